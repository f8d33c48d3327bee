"""Which limit ends a target's window. Only the times are stored, so the cause is found from the geometry."""

from enum import Enum, auto
from typing import NamedTuple

from catalog.horizon import altitude_at
from catalog.limits import Limits
from catalog.target import Target
from scheduler.clock import SIDEREAL_DEG_PER_S
from scheduler.night.solved import SolvedNight
from scheduler.telescope.numbers import wrapped_deg
from scheduler.telescope.track import Track

BEYOND_S = 60.0
"""Windows are rounded inwards by less, so this long after its end the limit that ended one is broken."""


class Limit(Enum):
    """What ends a window."""

    ALTITUDE = auto()
    """The target sets: it sinks below the altitude limit or the airmass limit."""
    TIME_WINDOW = auto()
    HORIZON = auto()
    FLIP = auto()
    DAWN = auto()
    OTHER = auto()
    """Such as the Moon, the hour angle or a hand-over."""


class WindowEnd(NamedTuple):
    """When a window ends, in seconds and in words, and why."""

    time_s: float
    utc: str
    limit: Limit


def window_end(solved: SolvedNight, limits: Limits, target: Target, track: Track, time_s: float) -> WindowEnd:
    clock = solved.clock
    beyond = track.pointing(clock, time_s + BEYOND_S)
    azimuth_deg, altitude_deg = map(float, beyond.horizontal_deg(solved.site.latitude_deg))
    flip_h = limits.flip_hour_angle_h
    past_flip_deg = -1.0 if flip_h is None else wrapped_deg(float(beyond.hour_angle_deg) - 15 * flip_h)
    broken = {
        Limit.ALTITUDE: altitude_deg < limits.lowest_exposure_for_deg(target.max_airmass),
        Limit.TIME_WINDOW: any(abs(end_s - time_s) < BEYOND_S for _, end_s in clock.allowed_s(target)),
        Limit.HORIZON: bool(limits.horizon) and altitude_deg < altitude_at(limits.horizon, azimuth_deg),
        Limit.FLIP: 0 < past_flip_deg < 2 * BEYOND_S * SIDEREAL_DEG_PER_S,
        Limit.DAWN: any(abs(dawn_s - time_s) < BEYOND_S for _, dawn_s in solved.dark_s),
    }
    return WindowEnd(time_s, clock.utc(time_s), next(filter(broken.get, broken), Limit.OTHER))
