"""Plan a night: find a policy, and a score that no policy can beat."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from solver.arrays import Floats
from solver.night.bound.certificate import bound_of, upper_bound
from solver.night.bound.demands import Achieved
from solver.night.budget import Budget, OnProgress, in_background, side_by_side
from solver.night.candidates import Candidates, Found
from solver.night.delays import random_draws
from solver.night.likely import likely_night
from solver.night.open_ended import solve_open_ended
from solver.night.ordered import order_ceiling, solve_in_order
from solver.night.play import PlayedNight, PlayedNights, Player
from solver.night.playing import END, START
from solver.night.policy import Policy
from solver.night.problem import Problem
from solver.night.selection import SCORING, enough, nights_to_play
from solver.night.slots import Slot, useful_requests
from solver.night.time_prices import price_time

MOST_OPEN_MOVES = 600_000
"""An open-ended night with more moves than this is solved for its most promising targets only."""
MOST_ERRORS = 5
"""A score that passes the bound by more standard errors than this is no accident of sampling."""
NARROW_GAP = 0.007
"""Under this share of the score, a gap is not worth dividing. The work of that grows as its inverse."""
RESOLVE_EFFORT = 0.1
"""The share of the effort needed when there is an earlier order to start from."""
PROVING_TIME_SHARE = 0.9
CEILING_TIME_SHARE = 0.3
"""A ceiling is worked out only if this share of the time that planning took is still left."""


@dataclass(frozen=True)
class PlannedNight:
    """A policy, its expected score, and a score that none can beat."""

    policy: Policy
    expected_score: float
    """Of the policy exactly as it stands."""
    standard_error: float
    """Of that score, if it is the mean of played nights."""
    upper_bound: float
    """On the expected score of every policy, however much it remembers."""
    simplification_error: float
    """The most that simplified values and margins can have cost, against the best tables for this order.

    It is at most the gap, and equals it where nothing tighter was proved.
    """
    likely: PlayedNight
    chances: Floats
    """Of at least one visit to each request."""


def plan(
    problem: Problem,
    *,
    seed: int = 0,
    effort: float = 1.0,
    time_limit_s: float | None = None,
    previous_order: Sequence[int] = (),
    progress: OnProgress | None = None,
) -> PlannedNight:
    """Without a time limit, the same arguments always give the same plan.

    `effort` scales the number of iterations. `previous_order` lists requests as an earlier plan had them;
    the search then starts from there and is shorter. `progress` is called on this thread.
    """
    useful = useful_requests(problem.merged)
    if not useful:
        nothing = PlayedNight([]), np.zeros(len(problem.requests))
        return PlannedNight(solve_in_order(problem.merged, [])[0], 0.0, 0.0, 0.0, 0.0, *nothing)
    # Ties are judged against rounding in scores near 1. A power of two changes no digit.
    rows = [problem.merged.requests[i] for i in useful]
    best_rate = max(row.scored.rates_per_s.max() for row in rows) or max(row.bonus_per_s for row in rows)
    scale = 2.0 ** round(math.log2(3600 * best_rate))
    previous = [request for request in previous_order if request in useful]
    began, effort = time.monotonic(), effort * (RESOLVE_EFFORT if previous else 1)
    deadline = math.inf if time_limit_s is None else began + time_limit_s
    scaled, progress = _scaled(problem, scale), progress or (lambda *_: None)
    if problem.is_plain and all(row.open_ended for row in rows):
        find, prove = _open_ended(scaled, useful, progress)
    else:
        candidates = Candidates(scaled, useful, previous, seed, effort, deadline, progress)
        find, prove = (
            candidates.best,
            partial(bound_of, scaled, useful, candidates.time_prices, min(effort, 2)),
        )
    until = began + PROVING_TIME_SHARE * (deadline - began)
    with in_background(progress, "Proving the bound", until, prove) as proved:
        found = find()
        arrays = found.policy.arrays()
        arrays |= {
            "values": arrays["values"] * [1, scale],
            "surpluses": arrays["surpluses"] * np.float32(scale),
        }
        policy, player = Policy(arrays), Player(problem)
        # Fresh nights, since those on which the policy was chosen would flatter it.
        draws = random_draws(
            problem, nights_to_play(problem, found.visits, policy.method, effort, deadline), seed + 1
        )
        draws = enough(player, policy, draws, *SCORING)
        played = player.play(policy, draws)
        likely = likely_night(player, policy, draws, played)
        bound = scale * min(proved()[0], math.inf if found.exact_score is None else found.exact_score)
    score, error = float(played.scores.mean()), played.standard_error
    if any(row.bonus_per_s for row in rows):
        bound = min(bound, scale * bound_given(scaled, played, min(effort, 1), Budget(deadline)))
    if found.exact_score is not None:
        score, error = scale * found.exact_score, 0.0
    if score > bound * (1 + 1e-6) + MOST_ERRORS * max(error, played.scores.max() / played.count):
        raise ArithmeticError(f"the bound, {bound:.6g}, is below the score, {score:.6g}")
    score = min(score, bound)  # the bound is exact, so it is the sample that is too high
    ceiling = min(found.best_for_order, bound / scale)
    if problem.is_plain and deadline - time.monotonic() > CEILING_TIME_SHARE * (time.monotonic() - began):
        ceiling = _tightened(scaled, found, score / scale, bound / scale, ceiling)
    lost = max(0.0, scale * ceiling - score)
    return PlannedNight(policy, score, error, bound, lost, likely, played.chances(len(problem.requests)))


def _scaled(problem: Problem, scale: float) -> Problem:
    requests, stand_ins = (
        tuple(replace(r, rates_per_s=r.rates_per_s / scale, bonus_per_s=r.bonus_per_s / scale) for r in each)
        for each in (problem.requests, problem.stand_ins)
    )
    return replace(problem, requests=requests, stand_ins=stand_ins)


def bound_given(problem: Problem, played: PlayedNights, effort: float, budget: Budget) -> float:
    """A bound on the policies that give each required request at least what it has in these nights."""
    merged, lengths_s = problem.merged, played.rows[:, END] - played.rows[:, START]
    useful = useful_requests(merged)
    own = {index: played.requests == index for index in useful if merged.requests[index].bonus_per_s}
    achieved = {
        i: Achieved(each.sum() / played.count, lengths_s[each].sum() / played.count)
        for i, each in own.items()
    }
    return bound_of(problem, useful, price_time(merged.only(np.array(useful))), effort, budget, achieved)


def _tightened(problem: Problem, found: Found, score: float, bound: float, ceiling: float) -> float:
    """A lower ceiling on the tables for the policy's order, if this one says little more than the bound."""
    gap = bound - score
    order = [Slot(stop.request) for stop in found.policy.stops]
    # An order knows nothing of the gaps between visits, so its ceiling would lie far above the bound.
    if ceiling - score <= max(gap / 2, NARROW_GAP * score) or any(
        problem.requests[slot.request].gap_s for slot in order
    ):
        return ceiling
    # Rounding adds about a third of the tolerance at each visit, and so a third of the gap in all.
    tolerance = gap / max(found.visits, 1)
    return min(ceiling, order_ceiling(problem, order, tolerance))


def _open_ended(
    problem: Problem, useful: list[int], progress: OnProgress
) -> tuple[Callable[[], Found], Callable[[Budget], float]]:
    """How to solve and to bound the paper's model. It is its own bound, unless it must be made smaller."""
    night = problem if len(useful) == len(problem.requests) else problem.only(np.array(useful))
    time_prices = price_time(night)
    count = max(20, int(math.sqrt(MOST_OPEN_MOVES / len(night.slews.seconds))))
    kept = sorted(useful[i] for i in np.argsort(-time_prices.value_ratio, kind="stable")[:count])
    exact = (
        len(kept) == len(useful)
        and not problem.stand_ins
        and problem.planned_calibration_s == problem.calibration_s
    )

    def find() -> Found:
        [(policy, score)] = side_by_side(
            progress,
            "Solving the night",
            math.inf,
            lambda budget: solve_open_ended(problem, kept, budget.check),
        )
        return Found(policy, len(kept), score if exact else None)

    return find, lambda budget: math.inf if exact else upper_bound(night, time_prices, 1, budget)
