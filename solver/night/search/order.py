"""The search for an order: several attempts, each annealing a route, adding spares and polishing."""

import itertools
import time
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from solver.night.budget import Budget, OnProgress, side_by_side
from solver.night.problem import Problem
from solver.night.search.grid_problem import discretise
from solver.night.search.polish import Polisher, slots_for
from solver.night.search.route import Leg, Recipe, find_route, item_requests, opening_route
from solver.night.slots import Slot, whole_slot
from solver.night.time_prices import TimePrices, typical_overhead_s

MOST_SPARES = 300
MOST_COUNTED = 110
"""Repeat visits call for more work as requests do, up to this many."""
ROOMY_ORDER = 40
"""A short order is filled up to this length with unused requests, for nights that go far off the plan."""

COOL, WARM, HOT = Recipe(0.025, 0.001, 0.4), Recipe(0.15, 0.01, 0.4), Recipe(0.35, 0.1, 0.2)
"""Cool suits wide windows, where only slews and airmass differ. Narrow windows need heat to be untangled."""
PACED_RECIPES = COOL, HOT, WARM, HOT, WARM, COOL
LEAST_PACED_WORK = 1.2
FIRST_ANNEALING = 0.12
QUICK_BEAM = 30
"""With more requests than this, a beam search waits until annealing alone has disagreed with itself."""
NOTICEABLE, FEW_REQUESTS = 1e-4, 100
"""A search stops once its best three attempts agree to this share, or two if there are few requests."""
POLISHING_LEEWAY = 0.75


class Attempt(NamedTuple):
    """An order that the search found, with its value on the lattice."""

    order: list[Slot]
    value: float
    """Good for comparing attempts, not for reporting."""
    visits: int
    late_s: float = 0.0
    """How late a report its order is to allow for."""


class Search:
    """Work is counted in nominal seconds, which come from the size of the night and never from a clock."""

    def __init__(self, problem: Problem, time_prices: TimePrices) -> None:
        self._problem, self._time_prices, self._grid = problem, time_prices, discretise(problem, time_prices)
        self._spares = np.argsort(-time_prices.value_ratio, kind="stable")[:MOST_SPARES].tolist()
        requests, likely = problem.requests, [problem.requests[index] for index in self._spares]
        visit_s = typical_overhead_s(problem) + np.mean([min(request.longest_s, 1800) for request in likely])
        owed = len(item_requests(problem))
        visits = max(2, min(owed, (problem.end_s - problem.start_s) / visit_s))
        self.visits = round(visits)
        size = max(len(requests), min(owed, visits, MOST_COUNTED))
        self.usual_work = float(np.interp(size, [0, 12, 70, 110, 300, 3000], [0, 0.2, 1.8, 2.2, 7, 18]))
        self._step_work = (100 + 6 * visits) * 1e-9
        self._polish_work = 1e-4 + 3e-5 * visits
        self._steps = (1000 * visits**2 + 5000 * len(requests)) * max(1, len(requests) / 150) ** 0.5
        self._polishes = 3 * visits + 30
        self._certain = len(problem.planned_calibration_s.values) == len(problem.slew_factors.values) == 1

    def attempts(
        self, work: float, seed: int, deadline: float, progress: OnProgress, begin_with: Sequence[int] = ()
    ) -> list[Attempt]:
        """Attempts in pairs, each with up to this much work in all. One pair mends `begin_with`, if given.

        Most nights are easy, so the first pair anneals briefly, and each later one for twice as long.
        """
        work = max(work, 1e-9)
        polishes = round(max(40, min(self._polishes, 0.75 * work / self._polish_work)))
        polishing, left, attempts = polishes * self._polish_work, work, list[Attempt]()
        for index in itertools.count():
            share = 1 if self._certain else min(FIRST_ANNEALING * 2**index, 1)
            annealing = min(share * self._steps * self._step_work, max(left - polishing, left / 4))
            steps, each = round(annealing / self._step_work), annealing + polishing
            attempt = partial(self._attempt, steps, polishes)
            hotter, cooler = (HOT, WARM) if self._certain else (WARM, COOL)
            beams = index > 0 or self._certain or len(self._problem.requests) <= QUICK_BEAM
            lanes = [
                partial(attempt, hotter, [seed, index, 0], (), 0.0),
                partial(attempt, cooler, [seed, index, 1], (), beams * annealing / 2),
            ]
            if begin_with:
                lanes = [
                    partial(self._revised, begin_with, [seed]),
                    partial(attempt, WARM, [seed], begin_with, 0.0),
                ]
            report = partial(_report, progress, 1 - left / work, min(each, left) / work)
            attempts += side_by_side(report, "Searching for an order", deadline, *lanes)
            left -= each
            # Under a time limit, a pair is dropped rather than made hasty. Nominal seconds are cautious.
            if (
                begin_with
                or left < each / 2
                or deadline - time.monotonic() < each / 4
                or self._is_settled(attempts)
            ):
                break
        return attempts

    def _is_settled(self, attempts: Sequence[Attempt]) -> bool:
        """Where nothing is random, attempts agree on routes that are far from the best."""
        needed, values = 2 + (len(self._problem.requests) > FEW_REQUESTS), sorted(a.value for a in attempts)
        return (
            not self._certain and len(values) >= needed and values[-needed] >= values[-1] * (1 - NOTICEABLE)
        )

    def _attempt(
        self,
        steps: int,
        polishes: int,
        recipe: Recipe,
        seed: Sequence[int],
        begin_with: Sequence[int],
        beam_work: float,
        budget: Budget,
    ) -> Attempt:
        problem = self._problem
        if beam_work:
            begin_with = opening_route(problem, self._grid, min(beam_work, budget.left_s / 8), seed)
        route = find_route(
            problem,
            self._grid,
            recipe,
            steps,
            seed,
            budget.part(0.6),
            list(map(Leg, begin_with)),
            self._certain,
        )
        slots, placed = slots_for(problem, route, self._spares), len(route)
        polisher = Polisher(problem, self._grid, slots, range(placed))
        if self._certain:
            # The lattice blurs deadlines, so it cannot improve on a route that needs to be exactly on time.
            score = self._score(route)
            if score > polisher.value * 1.002:
                return Attempt(slots[:placed], score, placed)
        polisher.add_spares(budget.part(0.2), 30)
        polisher.polish(budget.part(1), polishes, seed)
        return Attempt(polisher.order, polisher.value, placed)

    def paced_attempts(
        self, effort: float, seed: Sequence[int], begin_with: Sequence[Leg], budget: Budget
    ) -> list[Attempt]:
        """For a night with gaps, where one change shifts a whole cadence and good routes are hard to find.

        Each route starts from the best so far. The lattice misjudges gaps, so routes compete unpolished too.
        """
        problem, grid, work = self._problem, self._grid, effort * max(self.usual_work, LEAST_PACED_WORK)
        steps, best, most = round(0.8 * work / self._step_work / len(PACED_RECIPES)), begin_with, -1.0
        for index, recipe in enumerate(PACED_RECIPES):
            part = budget.part(1 / (len(PACED_RECIPES) + 1 - index))
            route = find_route(problem, grid, recipe, steps, [*seed, index], part, best, True)
            if self._score(route) > most:
                best, most = route, self._score(route)
        leeway_s = POLISHING_LEEWAY * typical_overhead_s(problem)
        slots = [slot.widened(leeway_s) for slot in slots_for(problem, best, self._spares)]
        polisher = Polisher(problem, grid, slots, range(len(best)))
        polisher.add_spares(budget.part(0.3), 30)
        polisher.polish(
            budget.part(1), round(min(self._polishes, max(40, 0.3 * work / self._polish_work))), seed
        )
        order = [slot.widened(-leeway_s) for slot in polisher.order]
        return [self._unpolished(best), Attempt(order, polisher.value, len(best))]

    def padded_attempt(
        self, effort: float, late_s: float, seed: Sequence[int], begin_with: Sequence[Leg], budget: Budget
    ) -> Attempt:
        """A route near one that plays well, with this much to spare in every move and every gap."""
        grid, route, late = self._grid, begin_with, late_s / self._grid.cell_s
        grid = grid._replace(calibration=grid.calibration + late, gaps=grid.gaps + late * (grid.gaps > 0))
        steps = round(0.2 * effort * max(self.usual_work, LEAST_PACED_WORK) / self._step_work)
        for recipe in (WARM, COOL):
            route = find_route(self._problem, grid, recipe, steps, seed, budget.part(0.6), route, True)
        return self._unpolished(route)._replace(late_s=late_s)

    def _unpolished(self, route: Sequence[Leg]) -> Attempt:
        return Attempt(slots_for(self._problem, route, ())[: len(route)], self._score(route), len(route))

    def _score(self, route: Sequence[Leg]) -> float:
        return sum(self._problem.requests[leg.request].earned(leg.start_s, leg.end_s) for leg in route)

    def _revised(self, order: Sequence[int], seed: Sequence[int], budget: Budget) -> Attempt:
        """An earlier order, mended for the night as it is now. Each request keeps its first place only."""
        slots = [whole_slot(self._problem, request) for request in dict.fromkeys([*order, *self._spares])]
        polisher = Polisher(self._problem, self._grid, slots, range(len(set(order))))
        polisher.polish(budget, min(round(self._polishes / 3), 60), seed)
        return Attempt(polisher.order, polisher.value, len(polisher.order))

    def with_fallbacks(self, order: list[Slot]) -> list[Slot]:
        """The order with the best unused requests added, each near the time at which it is best."""
        order, best_times_s = list(order), self._time_prices.best_times_s
        used = {slot.request for slot in order}
        for request in [index for index in self._spares if index not in used][
            : max(0, ROOMY_ORDER - len(order))
        ]:
            earlier = sum(best_times_s[slot.request] <= best_times_s[request] for slot in order)
            order.insert(earlier, whole_slot(self._problem, request))
        return order


def _report(progress: OnProgress, before: float, share: float, stage: str, done: float) -> None:
    progress(stage, before + share * done)
