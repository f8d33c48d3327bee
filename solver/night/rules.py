"""From value functions to the rows of a policy table."""

import numpy as np

from solver.arrays import Floats
from solver.night.policy import PARK
from solver.night.problem import Problem
from solver.piecewise.function import Envelope, Piecewise

EARLY_S = 5.0
"""An arrival aimed exactly at a deadline misses it half the time, so a wait ends this much sooner."""

ROUNDING_S = 1e-8
"""Rows reach this far past their end, so that a visit that exactly fits is allowed."""


def intervals(*changes: Floats) -> tuple[Floats, Floats]:
    """Cut time at all these changes. Returns each interval's end, and a time inside it."""
    cuts = np.unique(np.concatenate(changes))
    cuts = cuts[np.append(np.diff(cuts) > 4 * ROUNDING_S, True)]
    inside = np.concatenate(([cuts[0] - 1], (cuts[:-1] + cuts[1:]) / 2, [cuts[-1] + 1]))
    return np.append(cuts, np.inf), inside


def rows_at(rules: Floats, times_s: Floats) -> Floats:
    """The row that holds at each time."""
    return rules[np.searchsorted(rules[:, 0], times_s)]


def merged(rules: Floats) -> Floats:
    """Join neighbouring rows that say the same."""
    return np.compress(np.append(np.any(rules[:-1, 1:] != rules[1:, 1:], axis=1), True), rules, axis=0)


def closed(rules: Floats) -> Floats:
    """The finished table: each row owns its end despite rounding."""
    return np.column_stack([rules[:, 0] + ROUNDING_S, rules[:, 1:]])


def leaving_rules(problem: Problem, leaving_now: Envelope, dawdled: Piecewise | None = None) -> Floats:
    """When to leave and for where, given the value of each move if made at once and what waiting earns.

    Of equally good departures it takes the latest but for a margin: the telescope stays free for as long
    as that costs nothing.
    """
    value, margin_s = leaving_now.best if dawdled is None else leaving_now.best + dawdled, _margin_s(problem)
    earliest, latest = value.best_times(), value.best_times(latest=True)
    late_s = latest(latest.times, "left") - margin_s
    left_s = latest(value.times) - value.times
    bends_s = value.times[(left_s >= 0) & (left_s < margin_s)]
    until_s, inside_s = intervals(
        earliest.times, latest.times, leaving_now.changes, late_s[late_s > -np.inf], bends_s
    )

    def worth(leave_s: Floats) -> Floats:
        return value(np.maximum(inside_s, leave_s))

    no_loss = np.isclose(worth(latest(inside_s) - margin_s), worth(latest(inside_s)), rtol=1e-12, atol=0)
    leave_s = np.where(no_loss, latest(inside_s) - margin_s, earliest(inside_s))
    action = leaving_now.winners(np.maximum(inside_s, leave_s))
    start_s = np.where(action == PARK, -np.inf, leave_s)
    return merged(np.column_stack([until_s, action, start_s, np.zeros_like(until_s)]))


def _margin_s(problem: Problem) -> float:
    """Departures that tie for a condensed calibration need not tie for the times between its values."""
    if problem.planned_calibration_s == problem.calibration_s:
        return EARLY_S
    return EARLY_S + float(
        np.diff([*problem.planned_calibration_s.values, problem.longest_calibration_s]).max()
    )
