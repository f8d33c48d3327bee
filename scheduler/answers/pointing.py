"""Altitude from a solved night's own numbers, for limits that have changed since it was solved."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from catalog.limits import Limits
from scheduler.planning.solved import Sight, SolvedNight
from solver.arrays import Floats, Interval

STEP_S = 30.0
LONGEST_NIGHT_S = 25 * 3600


def altitude_deg(solved: SolvedNight, sight: Sight, time_s: float | Floats) -> Floats:
    latitude, dec = math.radians(solved.site.latitude_deg), math.radians(sight.dec_of_date_deg)
    hour_angle = np.radians(solved.clock.hour_angle_deg(sight.ra_of_date_deg, time_s))
    sine = math.sin(latitude) * math.sin(dec) + math.cos(latitude) * math.cos(dec) * np.cos(hour_angle)
    return np.asarray(np.degrees(np.arcsin(np.clip(sine, -1, 1))))


def pointable_s(solved: SolvedNight, sight: Sight, limits: Limits, lowest_deg: float) -> list[Interval]:
    """When a target is above an altitude and inside the mount's other limits, rounded inwards."""
    times_s = np.arange(0.0, LONGEST_NIGHT_S + STEP_S, STEP_S)
    height_deg = altitude_deg(solved, sight, times_s)
    hour_angle_h = ((solved.clock.hour_angle_deg(sight.ra_of_date_deg, times_s) + 180) % 360 - 180) / 15
    east_h, west_h = limits.hour_angle_h or (-12, 12)
    inside = (lowest_deg <= height_deg) & (height_deg <= limits.max_altitude_deg)
    inside &= (east_h <= hour_angle_h) & (hour_angle_h <= west_h)
    flips = np.flatnonzero(np.diff(inside, prepend=False, append=False))
    return list(zip(times_s[flips[0::2]].tolist(), times_s[flips[1::2] - 1].tolist(), strict=True))


def intersect(these: Iterable[Interval], those: Sequence[Interval]) -> tuple[Interval, ...]:
    overlaps = ((max(one[0], other[0]), min(one[1], other[1])) for one in these for other in those)
    return tuple((start, end) for start, end in overlaps if start < end)
