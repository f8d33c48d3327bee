"""A mount with its dome and camera, and the delays that cannot be known in advance."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scheduler.telescope.motion import Drive
from scheduler.telescope.mounts import Mount
from scheduler.telescope.numbers import Numbers, longer, short_way_deg
from scheduler.telescope.pointing import Pointing
from solver.arrays import Floats
from solver.distributions import Discrete, Distribution, condensed, longest

LOOK_AHEAD_VALUES = 24


@dataclass(frozen=True)
class Telescope:
    """A move is `slew_s` multiplied by a draw of `slew_factors`, and then a calibration."""

    mount: Mount
    latitude_deg: float
    settle_s: float
    slew_factors: Discrete
    calibration_s: Distribution
    dome: Drive | None = None
    readout_s: float = 0.0
    filter_change_s: float = 0.0
    filter_change_during_slew: bool = False

    @cached_property
    def varies(self) -> bool:
        """Whether the slew between two targets changes as the sky turns."""
        return self.mount.varies or self.dome is not None

    @cached_property
    def longest_slew_s(self) -> float:
        travel_s = max(self.mount.longest_s, self.dome.travel_s(180) if self.dome else 0.0)
        return float(self._with_filter_change(travel_s + self.settle_s, self.filter_change_s))

    def slew_s(self, origin: Pointing, destination: Pointing) -> Numbers:
        """The time from leaving one pointing to being settled on the other, with its filter in place."""
        travel_s = self.mount.travel_s(origin, destination)
        if self.dome:
            start_deg, _ = origin.horizontal_deg(self.latitude_deg)
            end_deg, _ = destination.horizontal_deg(self.latitude_deg)
            travel_s = longer(travel_s, self.dome.travel_s(short_way_deg(start_deg, end_deg)))
        if not self.filter_change_s:
            return travel_s + self.settle_s
        change_s = self.filter_change_s * (origin.filter != destination.filter)
        return self._with_filter_change(travel_s + self.settle_s, change_s)

    def _with_filter_change(self, moving_s: Numbers, change_s: Numbers) -> Numbers:
        return longer(moving_s, change_s) if self.filter_change_during_slew else moving_s + change_s

    @cached_property
    def _condensed_s(self) -> Discrete:
        return condensed(self.calibration_s, LOOK_AHEAD_VALUES)

    @cached_property
    def _longest_calibration_s(self) -> float:
        return longest(self.calibration_s)

    @property
    def usual_move_s(self) -> float:
        """A move to a neighbour in a well-planned night, which is some 20 degrees away."""
        dec_deg = 0.75 * self.latitude_deg
        return self.mean_move_s(float(self.slew_s(Pointing(20.0, dec_deg), Pointing(35.0, dec_deg / 2))))

    def mean_move_s(self, slew_s: float) -> float:
        return slew_s * self.slew_factors.mean + self._condensed_s.mean

    def longest_move_s(self, slew_s: float) -> float:
        return slew_s * self.slew_factors.values[-1] + self._longest_calibration_s

    def moves_s(self, slew_s: float) -> tuple[Floats, Floats]:
        """The times that a move can take, a long list of calibrations being condensed, and their chances."""
        factors, calibration = self.slew_factors, self._condensed_s
        durations_s = np.add.outer(slew_s * np.array(factors.values), calibration.values)
        return durations_s.ravel(), np.outer(factors.probabilities, calibration.probabilities).ravel()
