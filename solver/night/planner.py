"""Plan a night: find a policy, and a score that no policy can beat."""

import math
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from dataclasses import dataclass, replace

import numpy as np

from solver.jit import is_cached
from solver.night.bound.certificate import upper_bound
from solver.night.budget import Budget
from solver.night.evaluate import expected_score
from solver.night.fluid import clear_market
from solver.night.open_ended import solve_open_ended
from solver.night.ordered import LONG_ORDER, solve_in_order
from solver.night.policy import Policy
from solver.night.problem import Problem
from solver.night.search import lattice
from solver.night.search.order import Attempt, Search
from solver.night.slots import Slot, windows_s
from solver.tmdp.engine import sweep

Progress = Callable[[str, float], None]

SIMPLIFICATION = 0.008
"""The tolerance of each slot's value function, as a share of what one visit earns."""
SHORT_ORDER = 12
"""Up to this length, an order is solved with no simplification."""
FINALISTS = 5
MOST_OPEN_MOVES = 600_000
"""An open-ended night with more moves than this is solved for its most promising targets only."""
RESOLVE_EFFORT = 0.15
"""The share of the effort needed when there is an earlier order to start from."""


@dataclass(frozen=True)
class Plan:
    policy: Policy
    expected_score: float
    """Of the policy exactly as it stands."""
    upper_bound: float
    """On the expected score of every policy, however much it remembers."""
    simplification_error: float = 0.0
    """The most that simplified values and margins can have cost, against the best policy for this order."""


def is_compiled() -> bool:
    """False if the first plan may have to wait for the compiler."""
    return is_cached(lattice.price_insertions) or is_cached(sweep.sweep)


def plan(
    problem: Problem,
    *,
    seed: int = 0,
    effort: float = 1.0,
    time_limit_s: float | None = None,
    previous_order: Sequence[int] = (),
    progress: Progress | None = None,
) -> Plan:
    """Without a time limit, the same arguments always give the same plan.

    `effort` scales the number of iterations. `previous_order` lists requests as an earlier plan had them;
    the search then starts from there and is shorter. `progress` is called on this thread.
    """
    useful = [
        i
        for i, asked in enumerate(problem.requests)
        if asked.rates_per_s.any() and windows_s(problem, Slot(i))
    ]
    if not useful:
        return Plan(solve_in_order(problem, [])[0], 0.0, 0.0)
    # Ties are judged against rounding in scores near 1. A power of two changes no digit.
    scale = 2.0 ** round(math.log2(3600 * max(problem.requests[i].rates_per_s.max() for i in useful)))
    requests = tuple(replace(asked, rates_per_s=asked.rates_per_s / scale) for asked in problem.requests)
    deadline = math.inf if time_limit_s is None else time.monotonic() + time_limit_s
    run = _Run(replace(problem, requests=requests), useful, effort, deadline, progress or (lambda *_: None))
    found = (
        run.open_ended() if all(requests[i].open_ended for i in useful) else run.ordered(seed, previous_order)
    )

    arrays = found.policy.arrays()
    arrays["values"] = arrays["values"] * [1, scale]
    scores = found.expected_score, max(found.upper_bound, found.expected_score), found.simplification_error
    return Plan(Policy(arrays), *(scale * score for score in scores))


def _hurried(problem: Problem) -> Problem:
    """With rates that fall by a millionth a day, so that work which could be done now is not put off."""
    requests = (
        replace(
            asked, rates_per_s=asked.rates_per_s * (1 - 1e-11 * (asked.rate_edges_s[:-1] - problem.start_s))
        )
        for asked in problem.requests
    )
    return replace(problem, requests=tuple(requests))


class _Run:
    def __init__(
        self, problem: Problem, useful: list[int], effort: float, deadline: float, progress: Progress
    ) -> None:
        self.problem, self.useful, self.effort = problem, useful, effort
        self.deadline, self.progress = deadline, progress
        self.night = problem if len(useful) == len(problem.requests) else problem.only(np.array(useful))
        self.market = clear_market(self.night)

    def open_ended(self) -> Plan:
        count = max(20, int(math.sqrt(MOST_OPEN_MOVES / len(self.night.slews.seconds))))
        kept = sorted(self.useful[i] for i in np.argsort(-self.market.appeal, kind="stable")[:count])
        exact = (
            len(kept) == len(self.useful) and self.problem.planned_calibration_s == self.problem.calibration_s
        )
        solved: list[tuple[Policy, float]] = []
        bounds: list[float] = []
        self._side_by_side(
            "Solving the night",
            self.deadline,
            lambda budget: solved.append(solve_open_ended(self.problem, kept, budget.check)),
            lambda budget: None if exact else bounds.append(upper_bound(self.night, self.market, 0, budget)),
        )
        policy, score = solved[0]
        return Plan(policy, score, score if exact else bounds[0])

    def ordered(self, seed: int, previous_order: Sequence[int]) -> Plan:
        renumbered = {request: index for index, request in enumerate(self.useful)}
        previous = [renumbered[request] for request in previous_order if request in renumbered]
        effort = self.effort * (RESOLVE_EFFORT if previous else 1)
        search = Search(self.night, self.market)
        work = effort * search.usual_work
        attempts: dict[int, list[Attempt]] = {}
        bounds: list[float] = []

        def search_only(budget: Budget) -> None:
            attempts[0] = search.attempts(work, [seed, 0], budget, previous)

        def bound_then_search(budget: Budget) -> None:
            bounds.append(
                upper_bound(self.night, self.market, min(effort, 2), budget.part(0.9 if previous else 0.7))
            )
            spare_work = work - 0.7 * min(effort, 2) * search.usual_work
            if not previous and budget.left_s > 0.1:
                attempts[1] = search.attempts(spare_work, [seed, 1], budget.part(1))

        search_until = self.deadline if math.isinf(self.deadline) else self.deadline - self._reserve_s()
        self._side_by_side("Searching for an order", search_until, search_only, bound_then_search)
        ranked = sorted(
            (found for lane in sorted(attempts) for found in attempts[lane]), key=lambda a: -a.value
        )
        # The lattice blurs deadlines, so where exact solving is cheap it has the last word.
        finalists = list({tuple(found.order): found for found in ranked}.values())
        finalists = finalists[: FINALISTS if len(self.useful) <= SHORT_ORDER else 1]
        plans = [self._solved(search.with_fallbacks(found.order), found, bounds[0]) for found in finalists]
        return max(plans, key=lambda found: found.expected_score)

    def _solved(self, order: list[Slot], attempt: Attempt, bound: float) -> Plan:
        order = [slot._replace(request=self.useful[slot.request]) for slot in order]
        trifle = SIMPLIFICATION * attempt.value / max(attempt.visits, 25)
        tolerance = trifle if len(order) > SHORT_ORDER else 0.0
        # When time is short, a coarser tolerance is quicker and costs the policy very little.
        haste = 1.5e-4 * len(order) ** 2 / max(self.deadline - time.monotonic(), 1e-3)
        tolerance *= min(max(haste, 1), 3) ** 2
        policy, at_least = solve_in_order(
            _hurried(self.problem),
            order,
            tolerance,
            lambda done: self.progress("Solving the order exactly", done),
            margin_cost=max(tolerance, trifle),
        )
        score = expected_score(self.problem, policy)
        errors = 3 * tolerance * (len(order) + 1) if len(order) <= LONG_ORDER else math.inf
        best_for_order = min(at_least + errors, bound)
        return Plan(policy, score, bound, max(0.0, best_for_order - score))

    def _reserve_s(self) -> float:
        """Time kept back for solving the order that is found."""
        return min(0.4 * (self.deadline - time.monotonic()), 0.2 + 0.006 * len(self.useful))

    def _side_by_side(self, stage: str, deadline: float, *lanes: Callable[[Budget], None]) -> None:
        """Each lane has its own thread and its own work, so the number of cores changes only the speed."""
        abandoned = threading.Event()
        budgets = [Budget(deadline, abandoned) for _ in lanes]
        with ThreadPoolExecutor(len(lanes)) as pool:
            try:
                pending = {pool.submit(lane, budget) for lane, budget in zip(lanes, budgets, strict=True)}
                while pending:
                    self.progress(stage, sum(budget.done for budget in budgets) / len(budgets))
                    finished, pending = wait(pending, timeout=0.1, return_when=FIRST_EXCEPTION)
                    for future in finished:
                        future.result()
            finally:
                abandoned.set()
