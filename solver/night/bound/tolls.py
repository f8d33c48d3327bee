"""Prices that change through the night, by which the bound takes account of gaps.

A request with a gap pays a toll for each visit, according to when it starts. It is handed beforehand the most
that any visits which keep the gap could be charged, so a real policy can always pay, whatever the tolls are.
"""

import numpy as np

from solver.arrays import Flags, Floats, Ints
from solver.jit import kernel
from solver.night.bound.relaxation import BLOCKS, Relaxation
from solver.night.problem import Problem
from solver.night.time_prices import TimePrices, typical_overhead_s

MOST_EXCESS = 5
SMOOTHING = 12
"""Visits are counted over at least this many blocks, or rents would be tuned to single ones."""


def paced(problem: Problem) -> Ints:
    """The requests that pay tolls."""
    wanted = [request.gap_s > 0 and (request.visits or 0) > 1 for request in problem.requests]
    return np.flatnonzero(wanted)


def refund(problem: Problem, night: Relaxation, tolls: Floats) -> float:
    """The most that visits which keep their gaps could pay. `tolls` is [block, request].

    A request whose cycle is shorter than a cell must have none.
    """
    total = 0.0
    for index in np.flatnonzero(tolls.any(axis=0)):
        request = problem.requests[index]
        cycle = max(1, int((request.shortest_s + request.gap_s) / night.cell_s))
        total += _dearest(tolls[night.blocks, index], night.can_start[:, index].copy(), cycle)
    return total


@kernel
def _dearest(tolls: Floats, can_start: Flags, cycle: int) -> float:
    most = np.zeros(len(tolls) + 1)
    for cell in range(len(tolls) - 1, -1, -1):
        starting = tolls[cell] + most[min(cell + cycle, len(tolls))] if can_start[cell] else 0.0
        most[cell] = max(most[cell + 1], starting)
    return float(most[0])


class Cadences:
    """Tunes tolls. A visit uses up its request's next cycle, and its toll is the mean rent on that time."""

    def __init__(self, problem: Problem, time_prices: TimePrices, prices: Floats) -> None:
        self._paced, self._count = paced(problem), len(problem.requests)
        requests, block_s = (
            [problem.requests[index] for index in self._paced],
            (problem.end_s - problem.start_s) / BLOCKS,
        )
        self._cycles = np.array([(request.shortest_s + request.gap_s) / block_s for request in requests])
        middles_s = problem.start_s + block_s * (np.arange(2 * BLOCKS) + 0.5)
        self._rents, self._direction = np.zeros((2, len(requests), 2 * BLOCKS))
        for rents, request, price in zip(self._rents, requests, prices[self._paced], strict=True):
            first_s, last_s = request.windows_s[0][0], request.windows_s[-1][1] - request.shortest_s
            starts_s = np.clip(middles_s - (request.shortest_s + request.gap_s) / 2, first_s, last_s)
            earned = request.earned_by(starts_s + request.shortest_s) - request.earned_by(starts_s)
            per_s = np.interp(starts_s, time_prices.times_s, time_prices.per_s)
            rent = per_s * (request.shortest_s + typical_overhead_s(problem))
            rents[:] = np.maximum(0, earned - rent - price)

    def tolls(self) -> Floats:
        """[block, request]"""
        tolls = np.zeros((BLOCKS, self._count))
        for index, rents, cycle in zip(
            self._paced, self._rents, np.minimum(self._cycles, BLOCKS), strict=True
        ):
            tolls[:, index] = _sums(rents, 0, cycle)[:BLOCKS] / cycle
        return tolls

    def step(self, starts: Floats, steps: Floats, momentum: float) -> None:
        """Raise each rent where over one visit began in the cycle before, and lower it where fewer did."""
        for row, (index, cycle) in enumerate(zip(self._paced, self._cycles, strict=True)):
            span = min(max(cycle, SMOOTHING), BLOCKS)
            ahead = (span - min(cycle, span)) / 2
            used = _sums(np.pad(starts[:, index], (0, BLOCKS)), ahead - span, ahead) * min(cycle / span, 1)
            self._direction[row] += (1 - momentum) * (
                np.minimum(used - 1, MOST_EXCESS) - self._direction[row]
            )
            self._rents[row] = np.maximum(0, self._rents[row] + steps[index] * self._direction[row])


def _sums(amounts: Floats, near: float, far: float) -> Floats:
    """For the middle of each block, the total of the amounts from `near` to `far` blocks after it."""
    edges, totals = np.arange(len(amounts) + 1), np.append(0.0, np.cumsum(amounts))
    before, after = (np.interp(edges[:-1] + 0.5 + offset, edges, totals) for offset in (near, far))
    return np.asarray(after - before)
