"""A first route by dynamic programming, which keeps a few of the best routes to each request and time.

Annealing settles early on which part of the sky to work in at each hour, and with narrow windows it often
settles wrongly. This weighs them all, but cannot save a request for later, which annealing then mends.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.arrays import Floats, Ints, Singles
from solver.jit import no_alloc
from solver.night.search.annealing import earned_by
from solver.night.search.grid_problem import GridProblem

MOST_ROUTES = 8_000_000
MOVE_WORK, LEAST_WORK = 1.5e-9, 0.005
"""In nominal seconds, for each move from each route that there is room for, and in all."""
NONE = -1


class _Routes(NamedTuple):
    """[cell, request, variant] of a route's last exposure, flattened. The very first is the empty route."""

    scores: Singles
    ends: Floats
    before: NDArray[np.int32]
    used_by: Ints
    """[request]: the latest route that was found to hold it."""


def beam_route(grid: GridProblem, work: float, margin: float, seed: Sequence[int]) -> list[int]:
    """The requests of a good route that visits each at most once, or none if `work` is too little.

    Routes that trail the leader at their time by more than `margin` are dropped.
    """
    cells, count = len(grid.time_prices), len(grid.shortest)
    variants = int(min(max(work, LEAST_WORK) / (MOVE_WORK * count), MOST_ROUTES) / (cells * count))
    if not variants:
        return []
    # Routes that hold different requests are kept apart by a hash of those that are still open.
    salts = np.random.default_rng(seed).integers(1 << 30, size=count)
    size = 1 + cells * count * variants
    routes = _Routes(
        np.zeros(size, np.float32), np.zeros(size), np.zeros(size, np.int32), np.full(count, NONE)
    )
    _extend(grid, routes, variants, margin, salts)
    found, index = [], int(routes.scores.argmax())
    while index:
        found.append((index - 1) // variants % count)
        index = int(routes.before[index])
    return found[::-1]


@no_alloc
def _extend(grid: GridProblem, routes: _Routes, variants: int, margin: float, salts: Ints) -> None:
    count, windows, earned, leader = len(grid.shortest), grid.windows, grid.earned, 0.0
    for index in range(len(routes.scores)):
        score, time = routes.scores[index], routes.ends[index]
        leader = max(leader, score)
        if index and (score == 0 or score < leader - margin):
            continue
        key, earlier = 0, index
        while earlier:
            request = (earlier - 1) // variants % count
            routes.used_by[request], earlier = index, routes.before[earlier]
            key ^= salts[request] * (windows[grid.first_window[request + 1] - 1, 1] > time)
        slews = grid.slews[int(time) // grid.epoch_cells, (index - 1) // variants % count if index else count]
        for request in range(count):
            ready = max(time + slews[request], grid.rises[request]) + grid.calibration
            for w in range(grid.first_window[request], grid.first_window[request + 1]):
                start = max(ready, windows[w, 0])
                end = start + grid.shortest[request] + windows[w, 2]
                if end > windows[w, 1] + 1e-9 or routes.used_by[request] == index:
                    continue
                gain = earned_by(earned, request, end) - earned_by(earned, request, start)
                cell = max(int(end), int(time) + 1)
                slot = 1 + (cell * count + request) * variants + key % variants
                if slot < len(routes.scores) and score + gain > routes.scores[slot]:
                    routes.scores[slot], routes.ends[slot], routes.before[slot] = score + gain, end, index
                break
