"""What can be said of a target's window: which limit ends it, and when the target is highest in it.

Only its times are stored, so the rest is found from the geometry, once for each window that is asked about.
"""

from enum import Enum, auto
from typing import NamedTuple

from catalog.horizon import altitude_at
from catalog.limits import Limits
from scheduler.clock import SIDEREAL_DEG_PER_S
from scheduler.next.candidate import Candidate
from scheduler.night.solved import PlannedVisit, SolvedNight
from scheduler.telescope.numbers import wrapped_deg
from solver.arrays import Interval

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


class Window(NamedTuple):
    """Each time is in seconds, and in words."""

    closes_s: float
    closes_utc: str
    limit: Limit
    best_s: float
    best_utc: str
    """For a rising target: its meridian crossing, or the last start of a visit if that is sooner."""
    rival: PlannedVisit | None
    """What the likely timeline has then."""


def window_of(solved: SolvedNight, limits: Limits, candidate: Candidate, span_s: Interval) -> Window:
    clock, (opens_s, closes_s) = solved.clock, span_s
    last_s = closes_s - candidate.shortest_s
    past_deg = float(candidate.track.pointing(clock, last_s).hour_angle_deg) % 360
    crossing_s = last_s - past_deg / SIDEREAL_DEG_PER_S
    best_s = crossing_s if crossing_s >= opens_s else last_s
    rival = next((visit for visit in solved.timeline if visit.depart_s <= best_s <= visit.end_s), None)
    limit = _limit_at(solved, limits, candidate, closes_s)
    return Window(closes_s, clock.utc(closes_s), limit, best_s, clock.utc(best_s), rival)


def _limit_at(solved: SolvedNight, limits: Limits, candidate: Candidate, time_s: float) -> Limit:
    clock, target, track = solved.clock, candidate.target, candidate.track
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
    return next(filter(broken.get, broken), Limit.OTHER)
