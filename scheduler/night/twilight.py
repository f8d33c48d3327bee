"""Roughly when a night is dark, for processes that should not load astropy.

The Sun comes from the Astronomical Almanac's low-precision formulae. Nothing that points a telescope uses it.
"""

from collections.abc import Callable, Sequence
from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache

import numpy as np

from catalog.limits import Limits
from catalog.quantities import aware
from catalog.site import Site, require_calendar
from scheduler import times
from solver.arrays import Floats, Interval

STEP = timedelta(minutes=1)
MARGIN_DEG = 0.03  # the formulae are good to 0.01 degrees, so dusk is never late nor dawn early
JUST_PAST = timedelta(hours=1)
_J2000 = datetime(2000, 1, 1, 12, tzinfo=UTC)
_DAY = timedelta(days=1)


def coming_night(site: Site, limits: Limits, now: datetime) -> date:
    """The night that is under way, or after dawn the one that begins this evening."""
    night = site.night_of(now)
    return night if now < dusk_and_dawn(site, limits.sun_altitude_deg, night)[1] else night + _DAY


def night_meant(
    site: Site, limits: Limits, night: times.WhichNight | None, tonight: Callable[[], date]
) -> date:
    """A date names its evening, and so does midnight UTC. Any other time means its coming night."""
    if isinstance(night, str):
        return times.parse_night(night, tonight)
    if type(night) is date:
        require_calendar(night)
        return night
    if night is None:
        return tonight()
    instant = aware(night)
    return instant.date() if instant.time() == time() else coming_night(site, limits, instant)


def time_ahead(site: Site, limits: Limits, when: times.When, now: datetime) -> datetime:
    """A time of day falls in the night under way, or after dawn, if it is long past, in the coming one."""
    instant = times.parse_when(when, site, lambda: site.night_of(now))
    if instant > now - JUST_PAST:
        return instant
    return times.parse_when(when, site, lambda: coming_night(site, limits, now))


@lru_cache(maxsize=16)
def dusk_and_dawn(site: Site, sun_altitude_deg: float, night: date) -> tuple[datetime, datetime]:
    """Rounded outwards. A night with no dark time, like one with no day, runs from noon to noon."""
    start, end = site.night_span(night)
    dark = np.flatnonzero(sun_altitudes_deg(site, night)[1] < sun_altitude_deg + MARGIN_DEG)
    if not dark.size:
        return start, end
    return max(start + int(dark[0] - 1) * STEP, start), min(start + int(dark[-1] + 1) * STEP, end)


@lru_cache(maxsize=16)
def is_dark(site: Site, sun_altitude_deg: float, instant: datetime) -> bool:
    """Whether the Sun is below this altitude."""
    return bool(_altitude_deg(site, np.array([(instant - _J2000) / _DAY]))[0] < sun_altitude_deg + MARGIN_DEG)


def sun_altitudes_deg(site: Site, night: date) -> tuple[Floats, Floats]:
    """Seconds from the night's noon, a minute apart, and the Sun's altitude at each."""
    start, end = site.night_span(night)
    times_s = np.arange((end - start) // STEP + 1, dtype=np.float64) * STEP.total_seconds()
    return times_s, _altitude_deg(site, (start - _J2000) / _DAY + times_s / _DAY.total_seconds())


def without_twilight(
    site: Site, limits: Limits, night: date, dark_s: Sequence[Interval]
) -> tuple[Interval, ...]:
    """The site's own dark time, from a policy's, which includes any twilight that its targets may use.

    An edge that no target has moved is kept exactly.
    """
    times_s, altitudes_deg = sun_altitudes_deg(site, night)
    above_deg = altitudes_deg - limits.sun_altitude_deg
    spans_s = []
    for start_s, end_s in dark_s:
        inside_s = np.r_[start_s:end_s:1.0, end_s]
        inside_deg = np.asarray(np.interp(inside_s, times_s, above_deg))
        if max(inside_deg[0], inside_deg[-1]) < MARGIN_DEG:
            spans_s.append((start_s, end_s))
        elif (dark := inside_s[inside_deg < 0]).size:
            spans_s.append((float(dark[0]), float(dark[-1])))
    return tuple(spans_s)


def sidereal_deg(site: Site, instant: datetime) -> float:
    """The local mean sidereal time."""
    return float(_sidereal_deg(site, np.array((instant - _J2000) / _DAY))) % 360


def _sidereal_deg(site: Site, days: Floats) -> Floats:
    return 280.46062 + 360.98564737 * days + site.longitude_deg


def _altitude_deg(site: Site, days: Floats) -> Floats:
    """`days` count from J2000."""
    anomaly = np.radians(357.528 + 0.9856003 * days)
    longitude = np.radians(280.460 + 0.9856474 * days + 1.915 * np.sin(anomaly) + 0.020 * np.sin(2 * anomaly))
    obliquity = np.radians(23.439 - 4e-7 * days)
    ra = np.arctan2(np.cos(obliquity) * np.sin(longitude), np.cos(longitude))
    dec = np.arcsin(np.sin(obliquity) * np.sin(longitude))
    hour_angle = np.radians(_sidereal_deg(site, days)) - ra
    latitude = np.radians(site.latitude_deg)
    sine = np.sin(dec) * np.sin(latitude) + np.cos(dec) * np.cos(latitude) * np.cos(hour_angle)
    return np.asarray(np.degrees(np.arcsin(sine.clip(-1, 1))))
