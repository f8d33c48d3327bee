"""What a move is worth, over its slew and its calibration, and what an exposure earns."""

import numpy as np

from solver.arrays import Floats
from solver.distributions import Discrete
from solver.night.problem import Problem, Slews
from solver.night.request import Request
from solver.piecewise import knots
from solver.piecewise.function import Piecewise, total

EPOCH_SEAM_S = 1e-3
"""No slew starts in the last instant of an epoch, so the best time to leave is always attained."""


def expected_after(value: Piecewise, delay_s: Discrete) -> Piecewise:
    return total(probability * value.shift(delay) for delay, probability in delay_s)


def slew_spans(problem: Problem, slews: Slews, origin: int, request: int) -> tuple[Floats, Floats, Floats]:
    """The starts and ends of the spans in which this slew's time is constant, and those times."""
    seconds = slews.seconds[:, origin, request].astype(np.float64)
    first_s, last_s = min([problem.start_s, *slews.changes_s[:1]]) - 86400, problem.end_s
    if len(seconds) == 1:
        return np.array([first_s]), np.array([last_s]), seconds
    starts_s = np.array([first_s, *slews.changes_s])
    kept = np.append(True, np.diff(seconds) != 0) & (starts_s <= last_s)
    return starts_s[kept], np.append(starts_s[kept][1:] - EPOCH_SEAM_S, last_s), seconds[kept]


def departure_value(
    problem: Problem, slews: Slews, origin: int, request: int, landed: Piecewise
) -> Piecewise:
    """The value of starting this slew, given the value of ending it."""
    starts_s, ends_s, seconds = slew_spans(problem, slews, origin, request)
    factors = problem.slew_factors
    if len(factors.values) == 1:
        return landed.shift_within(starts_s, ends_s, factors.values[0] * seconds)
    return total(p * landed.shift_within(starts_s, ends_s, factor * seconds) for factor, p in factors)


def within_field_value(problem: Problem, origin: int, change_s: float, acquired: Piecewise) -> Piecewise:
    """The value of a move that needs no acquisition.

    A state does not know in which pass it began, so waiting out a flip must save no more than it takes.
    """
    passes = problem.requests[origin].reachable_s
    spans = [(rises_s + problem.planned_calibration_s.mean, sets_s) for rises_s, sets_s in passes]
    starts_s, ends_s = np.array([span for span in spans if span[0] <= span[1]]).reshape(-1, 2).T.copy()
    return acquired.shift_within(starts_s, ends_s, np.full_like(starts_s, change_s))


def earned_within(request: Request, opens_s: float, closes_s: float) -> Piecewise:
    """t -> what an exposure from `opens_s` has earned by t, which stops growing at `closes_s`."""
    # Not the integral of `Piecewise.steps`, which joins steps that differ only by rounding into a slope.
    times_s = np.unique(np.clip([opens_s, *request.rate_edges_s, closes_s], opens_s, closes_s))
    totals = request.earned_by(times_s) - request.earned_by(times_s[:1])
    return Piecewise(knots.tidy(np.column_stack([times_s, totals, totals, totals])))
