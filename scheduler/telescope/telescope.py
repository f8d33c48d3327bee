"""A mount, and the delays that cannot be known in advance."""

from dataclasses import dataclass

import numpy as np

from scheduler.telescope.mounts import Mount
from solver.arrays import Floats
from solver.distributions import Discrete


@dataclass(frozen=True)
class Telescope:
    """A move is the mount's slew time multiplied by a draw of `slew_factors`, and then a calibration."""

    mount: Mount
    slew_factors: Discrete
    calibration_s: Discrete

    def mean_move_s(self, slew_s: float) -> float:
        return slew_s * self.slew_factors.mean + self.calibration_s.mean

    def longest_move_s(self, slew_s: float) -> float:
        return slew_s * self.slew_factors.values[-1] + self.calibration_s.values[-1]

    def moves_s(self, slew_s: float) -> tuple[Floats, Floats]:
        """Every time that a move can take, and the probability of each."""
        factors, calibration = self.slew_factors, self.calibration_s
        durations_s = np.add.outer(slew_s * np.array(factors.values), calibration.values)
        return durations_s.ravel(), np.outer(factors.probabilities, calibration.probabilities).ravel()
