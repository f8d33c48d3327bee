"""Chores: calibrations that follow an acquisition only when they are due, such as focusing.

One that a move is sure to bring on has its least time in the slew tables. Plans allow for the rest as a
random delay, play does each when it falls due, and the bound leaves that rest out, so it stays a true one.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solver.distributions import Discrete, Distribution, condensed, longest
from solver.night.request import Request

PLANNED_VALUES = 10
LONG_VISIT_S = 3600.0


class Chore(NamedTuple):
    """It is due every so often, after a change of filter, or before each visit that asks for it."""

    duration_s: Distribution
    every_s: float = math.inf
    after_change: bool = False

    @property
    def least_s(self) -> float:
        return self.duration_s.cells(1)[0].low


def sure_s(chores: Sequence[Chore], changes: bool, asked: Sequence[int]) -> float:
    """The least time of the chores that a move brings on, if it `changes` the filter or not."""
    return sum(c.least_s for k, c in enumerate(chores) if k in asked or (changes and c.after_change))


def planned_delay_s(
    calibration_s: Distribution, chores: Sequence[Chore], requests: Sequence[Request]
) -> Discrete:
    """A calibration and what chores add to it at their usual rates, with few enough values to plan with."""
    delay_s = condensed(calibration_s, PLANNED_VALUES)
    if not (chores and requests):
        return delay_s
    visit_s = delay_s.mean + float(np.median([min(each.longest_s, LONG_VISIT_S) for each in requests]))
    changing = 0.5 * (len({each.setup for each in requests}) > 1)
    for number, chore in enumerate(chores):
        sure = max(
            float(np.mean([number in each.chores for each in requests])), changing * chore.after_change
        )
        timed = (1 - sure) * min(1.0, visit_s / max(chore.every_s, 1.0))
        durations_s = condensed(chore.duration_s, PLANNED_VALUES)
        added = [(0.0, max(0.0, 1 - sure - timed)), *((s, p * timed) for s, p in durations_s)]
        added += [(max(0.0, s - chore.least_s), p * sure) for s, p in durations_s]
        sums = Discrete((a + b, p * q) for a, p in delay_s for b, q in added if q > 0)
        delay_s = condensed(sums, PLANNED_VALUES)
    return delay_s


def longest_delay_s(calibration_s: Distribution, chores: Sequence[Chore]) -> float:
    return longest(calibration_s) + sum(longest(chore.duration_s) for chore in chores)
