"""Where a target may be followed, without astropy, for limits that were edited after the solve."""

import numpy as np
from numpy.typing import NDArray

from catalog.horizon import altitude_at
from catalog.limits import Limits
from scheduler.clock import NightClock
from scheduler.telescope import Pointing
from scheduler.telescope.track import Track, places_of
from solver.arrays import Floats, Interval

STEP_S = 30.0
LONGEST_NIGHT_S = 25 * 3600


def pointable_s(
    limits: Limits, latitude_deg: float, clock: NightClock, track: Track, lowest_deg: float
) -> tuple[Interval, ...]:
    """When a target is above an altitude and inside the mount's other limits, rounded inwards."""
    times_s = np.arange(0.0, LONGEST_NIGHT_S + STEP_S, STEP_S)
    ra_deg, dec_deg = places_of([track]).at(0, times_s)
    hour_angle_deg = (np.asarray(clock.hour_angle_deg(ra_deg, times_s)) + 180) % 360 - 180
    path = Pointing(hour_angle_deg, dec_deg)
    azimuth_deg, altitude_deg = map(np.asarray, path.horizontal_deg(latitude_deg))
    east_h, west_h = limits.hour_angle_h or (-12, 12)
    inside = (lowest_deg <= altitude_deg) & (altitude_deg <= limits.max_altitude_deg)
    inside &= (15 * east_h <= hour_angle_deg) & (hour_angle_deg <= 15 * west_h)
    if limits.horizon:
        inside &= altitude_deg >= [altitude_at(limits.horizon, each) for each in azimuth_deg.tolist()]
    if limits.wrap_azimuth_deg is not None:
        inside &= ~_passing(azimuth_deg, limits.wrap_azimuth_deg)
    if limits.flip_hour_angle_h is not None:
        flip_deg = 15 * limits.flip_hour_angle_h
        inside &= ~(_passing(hour_angle_deg, flip_deg) | _passing(hour_angle_deg, flip_deg + 180))
    edges = np.flatnonzero(np.diff(inside, prepend=False, append=False))
    return tuple(zip(times_s[edges[0::2]].tolist(), times_s[edges[1::2] - 1].tolist(), strict=True))


def _passing(angle_deg: Floats, mark_deg: float) -> NDArray[np.bool_]:
    """The samples on either side of each passage through an angle."""
    beyond_deg = (angle_deg - mark_deg + 180) % 360 - 180
    passes = np.diff(beyond_deg > 0) & (np.abs(np.diff(beyond_deg)) < 180)
    return np.asarray(np.append(passes, False) | np.append(False, passes))
