"""The most that going to a stop could bring, so that a look-ahead need try only a few."""

import math
from bisect import bisect_left

import numpy as np

from solver.night.policy import EXPOSE, StateTable

ROUNDING = 1 + 1e-9


class Ceiling:
    def __init__(self, acquired: StateTable) -> None:
        until_s, actions = acquired.rules[:, :2].T
        self._exposes_until_s = float(until_s[actions == EXPOSE].max(initial=-math.inf))
        self._times_s = np.ascontiguousarray(acquired.values[:, 0]).data
        self._highest_from = (ROUNDING * np.maximum.accumulate(acquired.values[::-1, 1])[::-1]).data

    def at_most(self, now_s: float) -> float:
        """On arriving at any time from now. Minus infinity if the policy would no longer expose there."""
        if now_s > self._exposes_until_s:
            return -math.inf
        return self._highest_from[max(bisect_left(self._times_s, now_s - 1e-6) - 1, 0)]
