"""One attempt at a good order: anneal a route, add spares, polish."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solver.night.budget import Budget
from solver.night.fluid import Market
from solver.night.problem import Problem
from solver.night.search.polish import Polisher, slots_for
from solver.night.search.route import find_route
from solver.night.search.terrain import Terrain
from solver.night.slots import Slot

MOST_SPARES = 300


class Attempt(NamedTuple):
    order: list[Slot]
    value: float
    """On the lattice: good for comparing attempts, not for reporting."""
    visits: int


def attempt_order(
    problem: Problem,
    market: Market,
    terrain: Terrain,
    effort: float,
    seed: Sequence[int],
    budget: Budget,
    begin_with: Sequence[int],
) -> Attempt:
    route = find_route(problem, terrain, round(3e6 * effort), seed, budget.part(0.7), begin_with)
    slots, placed = slots_for(
        problem, route, np.argsort(-market.appeal, kind="stable")[:MOST_SPARES].tolist()
    )
    polisher = Polisher(problem, terrain, slots, range(placed))
    polisher.add_spares(budget.part(0.2), 30)
    polisher.polish(budget.part(1), round(300 * effort), seed)
    return Attempt(polisher.order, polisher.value, placed)
