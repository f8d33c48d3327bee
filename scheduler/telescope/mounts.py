"""How far each kind of mount has to turn its two axes, which move at once."""

import math
from dataclasses import dataclass
from typing import Protocol

from scheduler.telescope.motion import Drive
from scheduler.telescope.numbers import Numbers, longer, short_way_deg, wrapped_deg
from scheduler.telescope.pointing import Pointing


class Mount(Protocol):
    """How one kind of mount travels between two pointings."""

    @property
    def varies(self) -> bool:
        """Whether the travel between two targets changes as the sky turns."""

    @property
    def longest_s(self) -> float:
        """No travel takes longer."""

    def travel_s(self, origin: Pointing, destination: Pointing) -> Numbers: ...

    def turns_between(self, earlier: Pointing, later: Pointing) -> bool:
        """Whether a flip or a cable wrap lies between two places of one target, a few minutes apart."""


@dataclass(frozen=True)
class EquatorialMount:
    """A fork, yoke or horseshoe, which tracks through the meridian."""

    hour_angle: Drive
    dec: Drive
    hour_angle_limits_h: tuple[float, float] | None = None

    @property
    def varies(self) -> bool:
        """Limits can bar the short way round only if they are over 12 hours apart."""
        east_h, west_h = self.hour_angle_limits_h or (-12, 12)
        return 12 < west_h - east_h < 24

    @property
    def longest_s(self) -> float:
        return float(max(self.hour_angle.travel_s(360), self.dec.travel_s(180)))

    def travel_s(self, origin: Pointing, destination: Pointing) -> Numbers:
        start_deg, end_deg = origin.hour_angle_deg, destination.hour_angle_deg
        if self.hour_angle_limits_h and self.varies:
            middle_deg = 15 * sum(self.hour_angle_limits_h) / 2
            turn_deg = abs(wrapped_deg(end_deg - middle_deg) - wrapped_deg(start_deg - middle_deg))
        else:
            turn_deg = short_way_deg(start_deg, end_deg)
        rise_deg = abs(destination.dec_deg - origin.dec_deg)
        return longer(self.hour_angle.travel_s(turn_deg), self.dec.travel_s(rise_deg))

    def turns_between(self, earlier: Pointing, later: Pointing) -> bool:
        return False


@dataclass(frozen=True)
class GermanMount:
    """The tube is on one side of the pier for the 12 hours before the flip, and on the other after it."""

    hour_angle: Drive
    dec: Drive
    latitude_deg: float
    flip_hour_angle_h: float = 0.0
    flip_s: float = 0.0
    """What a change of side takes besides the travel."""

    varies = True

    @property
    def longest_s(self) -> float:
        return float(max(self.hour_angle.travel_s(180), self.dec.travel_s(360))) + self.flip_s

    def travel_s(self, origin: Pointing, destination: Pointing) -> Numbers:
        was_flipped, polar_from_deg, dec_from_deg = self._axes(origin)
        flipped, polar_deg, dec_deg = self._axes(destination)
        polar_s = self.hour_angle.travel_s(abs(polar_deg - polar_from_deg))
        dec_s = self.dec.travel_s(abs(dec_deg - dec_from_deg))
        return longer(polar_s, dec_s) + self.flip_s * abs(flipped - was_flipped)

    def turns_between(self, earlier: Pointing, later: Pointing) -> bool:
        return bool(self._axes(earlier)[0] != self._axes(later)[0])

    def _axes(self, pointing: Pointing) -> tuple[Numbers, Numbers, Numbers]:
        """1 after the flip and 0 before it, and the axes' angles. A flip swings the tube over the pole."""
        flipped, polar_deg = divmod(wrapped_deg(pointing.hour_angle_deg - 15 * self.flip_hour_angle_h), 180)
        from_pole_deg = 90 - pointing.dec_deg * math.copysign(1, self.latitude_deg)
        return flipped + 1, polar_deg, from_pole_deg * (2 * flipped + 1)


@dataclass(frozen=True)
class AltAzimuthMount:
    """A mount whose azimuth axis may have a cable wrap."""

    azimuth: Drive
    altitude: Drive
    latitude_deg: float
    wrap_azimuth_deg: float | None = None
    """The cables keep the mount from turning through this azimuth."""

    varies = True

    @property
    def longest_s(self) -> float:
        return float(max(self.azimuth.travel_s(360), self.altitude.travel_s(180)))

    def travel_s(self, origin: Pointing, destination: Pointing) -> Numbers:
        turn_deg, rise_deg = self._distances_deg(origin, destination)
        return longer(self.azimuth.travel_s(turn_deg), self.altitude.travel_s(rise_deg))

    def turns_between(self, earlier: Pointing, later: Pointing) -> bool:
        return bool(self._distances_deg(earlier, later)[0] > 180)

    def _distances_deg(self, origin: Pointing, destination: Pointing) -> tuple[Numbers, Numbers]:
        start_deg, low_deg = origin.horizontal_deg(self.latitude_deg)
        end_deg, high_deg = destination.horizontal_deg(self.latitude_deg)
        if (wrap_deg := self.wrap_azimuth_deg) is None:
            return short_way_deg(start_deg, end_deg), abs(high_deg - low_deg)
        return abs((end_deg - wrap_deg) % 360 - (start_deg - wrap_deg) % 360), abs(high_deg - low_deg)
