"""The best fixed route that annealing can find, with every move taking its mean time."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solver.arrays import Ints, Singles
from solver.night.budget import Budget
from solver.night.problem import Problem
from solver.night.search import annealing
from solver.night.search.annealing import END, LENGTH, NET, RELEASE, SCORE, START, Items, Route
from solver.night.search.beam import beam_route
from solver.night.search.grid_problem import GridProblem
from solver.night.slots import room_for
from solver.night.time_prices import typical_overhead_s

NEIGHBOURS = 32
OPEN_COPIES = 4, 24
"""A route may come to an open-ended target between so many times, by how many others there are."""
MOST_COPIES = 200
"""Any further visits are left to the look-ahead."""
STEPS_PER_ROUND = 10_000
BEAM_MARGIN = 3
"""In visits: how far a route may trail the best so far, and still be extended."""


class Recipe(NamedTuple):
    """The settings of one run of annealing."""

    first_temperature: float
    last_temperature: float
    """As shares of what a typical visit earns."""
    time_charge: float
    """The share of its dual price that is charged for busy time."""


class Leg(NamedTuple):
    """One exposure of a fixed route."""

    request: int
    start_s: float = -np.inf
    end_s: float = np.inf


def find_route(
    problem: Problem,
    grid: GridProblem,
    recipe: Recipe,
    steps: int,
    seed: Sequence[int],
    budget: Budget,
    begin_with: Sequence[Leg],
    certain: bool,
) -> list[Leg]:
    """Where durations are `certain`, time left over is worth nothing, so routes are ranked by score alone."""
    requests = item_requests(problem)
    slews = grid.slews[len(grid.slews) // 2]
    near = np.array([_nearest(row[requests]) for row in slews])
    items = Items(np.append(requests, len(problem.requests)), near, recipe.time_charge)
    route, trial, best = (_empty_route(len(requests)) for _ in range(3))
    route.choices[:-1, LENGTH] = grid.longest[requests]

    opening = _adopt(problem, grid, requests, route, begin_with)
    trial.items[1 : len(opening) + 1] = opening
    annealing.walk(grid, items, route, trial, 1, len(opening), 1, -np.inf)

    scale = _typical_score(problem, grid)
    state = np.random.default_rng(seed).integers(1 << 62, size=1, dtype=np.uint64)
    for done in budget.rounds(steps // STEPS_PER_ROUND, at_least=2):
        temperature = scale * recipe.first_temperature ** (1 - done) * recipe.last_temperature**done
        annealing.anneal(
            grid, items, route, trial, best, STEPS_PER_ROUND, temperature, state, SCORE if certain else NET
        )
    times_s = problem.start_s + grid.cell_s * best.totals[1 : best.size[0], [START, END]]
    return [
        Leg(int(requests[item]), *span) for item, span in zip(best.items[1:], times_s.tolist(), strict=False)
    ]


def opening_route(problem: Problem, grid: GridProblem, work: float, seed: Sequence[int]) -> list[int]:
    return beam_route(grid, work, BEAM_MARGIN * _typical_score(problem, grid), seed)


def _adopt(
    problem: Problem, grid: GridProblem, requests: Ints, route: Route, legs: Sequence[Leg]
) -> list[int]:
    """An item for each leg. One with times keeps its length, and any wait that no gap explains."""
    unused = {leg.request: np.flatnonzero(requests == leg.request).tolist() for leg in legs}
    items, free_s, due_s = [], problem.start_s, dict[int, float]()
    for request, start_s, end_s in legs:
        if not unused[request]:
            continue
        items.append(unused[request].pop())
        if np.isfinite(end_s):
            route.choices[items[-1], LENGTH] = max((end_s - start_s) / grid.cell_s, grid.shortest[request])
            if start_s > max(free_s, due_s.get(request, free_s)) + problem.longest_calibration_s:
                route.choices[items[-1], RELEASE] = (start_s - problem.start_s) / grid.cell_s
            free_s, due_s[request] = end_s, end_s + problem.requests[request].gap_s
    return items


def _nearest(slews: Singles) -> Ints:
    """Ties go to the lower index, so the result does not depend on how this machine partitions."""
    keys = (slews * 4096).astype(np.int64) * len(slews) + np.arange(len(slews))
    count = min(NEIGHBOURS, len(slews))
    return np.asarray(np.sort(np.partition(keys, count - 1)[:count]) % len(slews))


def item_requests(problem: Problem) -> Ints:
    """Each request, as many times as it could be visited."""
    move_s, count = typical_overhead_s(problem) / 2, len(problem.requests)
    copies = np.array(
        [1 if asked.visits == 1 else room_for(problem, i, move_s) for i, asked in enumerate(problem.requests)]
    )
    endless = np.array([asked.longest_s == np.inf or asked.frame_s > 0 for asked in problem.requests])
    returns = np.clip((count + copies[~endless].sum()) // max(endless.sum(), 1), *OPEN_COPIES)
    return np.repeat(np.arange(count), np.minimum(copies, np.where(endless, returns, MOST_COPIES)))


def _empty_route(items: int) -> Route:
    return Route(
        np.ones(1, np.int64),
        np.full(items + 2, items),
        np.zeros((items + 2, 4)),
        np.zeros((items + 1, 2)),
        np.zeros(items + 1, np.int64),
    )


def _typical_score(problem: Problem, grid: GridProblem) -> float:
    """What a visit earns, which sets the temperature. A visit of open length counts for a short one."""
    cells = np.minimum(grid.longest, np.maximum(grid.shortest, len(grid.time_prices) / 30))
    bonuses = grid.cell_s * np.array([request.bonus_per_s for request in problem.requests])
    return float(np.mean(np.maximum(np.diff(grid.earned).max(axis=1) - bonuses, 1e-3 * bonuses) * cells))
