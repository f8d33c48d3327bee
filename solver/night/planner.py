"""Plan a night: find a policy, and a score that no policy can beat."""

import math
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from solver.arrays import Ints
from solver.jit import is_cached
from solver.night.bound.certificate import upper_bound
from solver.night.budget import Budget
from solver.night.evaluate import expected_score
from solver.night.fluid import Market, clear_market
from solver.night.open_ended import solve_open_ended
from solver.night.ordered import solve_in_order
from solver.night.policy import Policy
from solver.night.problem import Problem
from solver.night.search import lattice
from solver.night.search.order import Attempt, attempt_order
from solver.night.search.terrain import survey
from solver.night.slots import Slot, windows_s

Result = TypeVar("Result")
Progress = Callable[[str, float], None]

SIMPLIFICATION = 0.008
"""The tolerance of each slot's value function, as a share of what one visit earns."""


@dataclass(frozen=True)
class Plan:
    policy: Policy
    expected_score: float
    upper_bound: float


def is_compiled() -> bool:
    """False if the first plan will have to wait for the compiler."""
    return is_cached(lattice.price_insertions)


def plan(
    problem: Problem,
    *,
    seed: int = 0,
    effort: float = 1.0,
    time_limit_s: float | None = None,
    previous_order: Sequence[int] = (),
    progress: Progress | None = None,
) -> Plan:
    useful = [i for i, request in enumerate(problem.requests) if windows_s(problem, Slot(i)) and request.rates_per_s.any()]
    if not useful:
        return Plan(solve_in_order(problem, [])[0], 0.0, 0.0)
    if all(problem.requests[i].open_ended for i in useful):
        policy, score = solve_open_ended(problem)
        return Plan(policy, score, score)
    night = problem.only(np.array(useful))
    market = clear_market(night)
    terrain = survey(night, market)
    with ThreadPoolExecutor(2) as pool:
        bound = pool.submit(upper_bound, night, market, 100, Budget())
        best = attempt_order(night, market, terrain, effort, seed, Budget(), ())
    order = [slot._replace(request=useful[slot.request]) for slot in best.order]
    policy, _ = solve_in_order(problem, order, SIMPLIFICATION * best.value / max(best.visits, 1))
    return Plan(policy, expected_score(problem, policy), bound.result())
