"""The best fixed route that annealing can find, with every move taking its mean time."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solver.arrays import Ints, Singles
from solver.night.budget import Budget
from solver.night.problem import Problem
from solver.night.search import annealing
from solver.night.search.annealing import END, LENGTH, NET, SCORE, START, Items, Route
from solver.night.search.terrain import Terrain

NEIGHBOURS = 32
OPEN_COPIES = 4
"""How many times a route may come back to an open-ended target."""
STEPS_PER_ROUND = 10_000


class Recipe(NamedTuple):
    first_temperature: float
    last_temperature: float
    """As shares of what a typical visit earns."""
    time_charge: float
    """The share of its market price that is charged for busy time."""


class Leg(NamedTuple):
    request: int
    start_s: float
    end_s: float


def find_route(
    problem: Problem,
    terrain: Terrain,
    recipe: Recipe,
    steps: int,
    seed: Sequence[int],
    budget: Budget,
    begin_with: Sequence[int],
    certain: bool,
) -> list[Leg]:
    """Where durations are `certain`, time left over is worth nothing, so routes are ranked by score alone."""
    requests = _item_requests(problem, terrain)
    slews = terrain.slews[len(terrain.slews) // 2]
    near = np.array([_nearest(row[requests]) for row in slews])
    items = Items(np.append(requests, len(problem.requests)), near, recipe.time_charge)
    route, trial, best = (_empty_route(len(requests)) for _ in range(3))
    route.choices[:-1, LENGTH] = terrain.longest[requests]

    unused = {request: list(np.flatnonzero(requests == request)) for request in begin_with}
    opening = [unused[request].pop() for request in begin_with if unused[request]]
    trial.items[1 : len(opening) + 1] = opening
    annealing.walk(terrain, items, route, trial, 1, len(opening), 1, -np.inf)

    scale = _typical_score(terrain)
    state = np.random.default_rng(seed).integers(1 << 62, size=1, dtype=np.uint64)
    for done in budget.rounds(steps // STEPS_PER_ROUND, at_least=2):
        temperature = scale * recipe.first_temperature ** (1 - done) * recipe.last_temperature**done
        annealing.anneal(
            terrain, items, route, trial, best, STEPS_PER_ROUND, temperature, state, SCORE if certain else NET
        )
    times_s = problem.start_s + terrain.cell_s * best.totals[1 : best.size[0], [START, END]]
    return [
        Leg(int(requests[item]), *span) for item, span in zip(best.items[1:], times_s.tolist(), strict=False)
    ]


def _nearest(slews: Singles) -> Ints:
    """Ties go to the lower index, so the result does not depend on how this machine partitions."""
    keys = (slews * 4096).astype(np.int64) * len(slews) + np.arange(len(slews))
    count = min(NEIGHBOURS, len(slews))
    return np.asarray(np.sort(np.partition(keys, count - 1)[:count]) % len(slews))


def _item_requests(problem: Problem, terrain: Terrain) -> Ints:
    """Each request, as many times as it could be visited."""
    open_cells = np.add.reduceat(np.diff(terrain.windows).ravel(), terrain.first_window[:-1])
    spans = terrain.windows[terrain.first_window[1:] - 1, 1] - terrain.windows[terrain.first_window[:-1], 0]
    fit = np.minimum(open_cells / terrain.shortest + 1e-6, 1 + spans / (terrain.shortest + terrain.gaps))
    wanted = [
        request.visits or (OPEN_COPIES if request.longest_s == np.inf else 100)
        for request in problem.requests
    ]
    return np.repeat(np.arange(len(wanted)), np.clip(np.minimum(wanted, fit), 1, 100).astype(np.int64))


def _empty_route(items: int) -> Route:
    return Route(
        np.ones(1, np.int64),
        np.full(items + 2, items),
        np.zeros((items + 2, 4)),
        np.zeros((items + 1, 2)),
        np.zeros(items + 1, np.int64),
    )


def _typical_score(terrain: Terrain) -> float:
    """What a visit earns, which sets the temperature. A visit of open length counts for a short one."""
    cells = np.minimum(terrain.longest, np.maximum(terrain.shortest, len(terrain.time_prices) / 30))
    return float(np.mean(np.diff(terrain.earned).max(axis=1) * cells))
