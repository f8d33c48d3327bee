"""Where the telescope looks, and through what."""

import math
from typing import NamedTuple

from scheduler.telescope.numbers import Numbers, maths_for
from solver.arrays import Ints

RADIAN_DEG = 180 / math.pi


class Pointing(NamedTuple):
    """One direction or an array of them, in coordinates of date. In an array, filters are numbered."""

    hour_angle_deg: Numbers
    dec_deg: Numbers
    filter: str | int | Ints | None = None

    @classmethod
    def parked(cls, latitude_deg: float) -> "Pointing":
        """The zenith, which counts as azimuth 180."""
        return cls(0.0, latitude_deg)

    def horizontal_deg(self, latitude_deg: float) -> tuple[Numbers, Numbers]:
        """Azimuth from north through east, and altitude."""
        maths = maths_for(self.hour_angle_deg)
        hour_angle, dec = self.hour_angle_deg / RADIAN_DEG, self.dec_deg / RADIAN_DEG
        sin_latitude, cos_latitude = math.sin(latitude_deg / RADIAN_DEG), math.cos(latitude_deg / RADIAN_DEG)
        sin_dec, cos_dec = maths.sin(dec), maths.cos(dec)
        meridian, west = cos_dec * maths.cos(hour_angle), cos_dec * maths.sin(hour_angle)
        # The nudge to the south settles the azimuth of the zenith, whatever the rounding.
        south = meridian * sin_latitude - sin_dec * cos_latitude + 1e-6
        up = meridian * cos_latitude + sin_dec * sin_latitude
        azimuth, altitude = maths.atan2(west, south), maths.atan2(up, maths.hypot(west, south))
        return 180 + azimuth * RADIAN_DEG, altitude * RADIAN_DEG
