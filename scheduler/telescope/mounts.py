"""Slew times. Each formula broadcasts, so the solver's matrix and a single answer share it."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from solver.arrays import Floats


class Pointing(NamedTuple):
    """One direction or an array of them, in coordinates of date."""

    hour_angle_deg: float | Floats
    dec_deg: float | Floats

    @classmethod
    def parked(cls, latitude_deg: float) -> "Pointing":
        """The zenith."""
        return cls(0.0, latitude_deg)


class Mount(Protocol):
    def slew_s(self, origin: Pointing, destination: Pointing) -> Floats:
        """The time from leaving one pointing to being settled on the other."""


@dataclass(frozen=True)
class EquatorialMount:
    """Both axes move at once, at one rate."""

    slew_rate_deg_s: float
    settle_s: float

    def slew_s(self, origin: Pointing, destination: Pointing) -> Floats:
        turn_deg = np.abs((destination.hour_angle_deg - origin.hour_angle_deg + 180) % 360 - 180)
        travel_deg: Floats = np.maximum(turn_deg, np.abs(destination.dec_deg - origin.dec_deg))
        return self.settle_s + travel_deg / self.slew_rate_deg_s
