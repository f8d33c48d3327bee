"""From value functions to the rows of a policy table."""

import numpy as np

from solver.arrays import Floats
from solver.night.policy import PARK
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


def leaving_rules(leaving_now: Envelope, dawdled: Piecewise | None = None) -> Floats:
    """When to leave and for where, given the value of each move if made at once and what waiting earns.

    Of equally good departures it takes the latest: the telescope stays free for as long as that is free.
    """
    value = leaving_now.best if dawdled is None else leaving_now.best + dawdled
    best_times = value.best_times(latest=True)
    waits_end_s = best_times(best_times.times, "left")
    left_s = best_times(value.times) - value.times
    margins_s = (
        waits_end_s[np.isfinite(waits_end_s)] - EARLY_S,
        value.times[(left_s >= 0) & (left_s < EARLY_S)],
    )
    until_s, inside_s = intervals(best_times.times, leaving_now.changes, *margins_s)
    latest_s = best_times(inside_s)
    no_loss = np.isclose(
        value(np.maximum(inside_s, latest_s - EARLY_S)), value(np.maximum(inside_s, latest_s)), 1e-12, 0
    )
    leave_s = latest_s - EARLY_S * no_loss
    action = leaving_now.winners(np.maximum(inside_s, leave_s))
    start_s = np.where(action == PARK, -np.inf, leave_s)
    return merged(np.column_stack([until_s, action, start_s, np.zeros_like(until_s)]))
