"""A mount, and the delays that cannot be known in advance."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scheduler.telescope.mounts import Mount
from solver.arrays import Floats
from solver.distributions import Discrete, Distribution, condensed, longest

LOOK_AHEAD_VALUES = 24


@dataclass(frozen=True)
class Telescope:
    """A move is the mount's slew time multiplied by a draw of `slew_factors`, and then a calibration."""

    mount: Mount
    slew_factors: Discrete
    calibration_s: Distribution

    @cached_property
    def _condensed_s(self) -> Discrete:
        return condensed(self.calibration_s, LOOK_AHEAD_VALUES)

    @cached_property
    def _longest_calibration_s(self) -> float:
        return longest(self.calibration_s)

    def mean_move_s(self, slew_s: float) -> float:
        return slew_s * self.slew_factors.mean + self._condensed_s.mean

    def longest_move_s(self, slew_s: float) -> float:
        return slew_s * self.slew_factors.values[-1] + self._longest_calibration_s

    def moves_s(self, slew_s: float) -> tuple[Floats, Floats]:
        """The times that a move can take, a long list of calibrations being condensed, and their chances."""
        factors, calibration = self.slew_factors, self._condensed_s
        durations_s = np.add.outer(slew_s * np.array(factors.values), calibration.values)
        return durations_s.ravel(), np.outer(factors.probabilities, calibration.probabilities).ravel()
