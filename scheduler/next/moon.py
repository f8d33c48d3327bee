"""Where the Moon is, to a tenth of a degree, for processes that should not load astropy.

The terms are the largest of the lunar theory ELP-2000/82. They are shown to people, and decide nothing.
"""

from datetime import UTC, datetime
from functools import lru_cache
from math import atan2, cos, hypot, radians, sin
from typing import NamedTuple

from scheduler.clock import NightClock

STEP_S = 300.0
"""The Moon moves 0.02 degrees among the stars in half of this."""
EARTH_KM = 6378.14
_J2000 = datetime(2000, 1, 1, 12, tzinfo=UTC)


class Moon(NamedTuple):
    """The Moon from the site, in radians and coordinates of date, with the lit share of its disc."""

    ra: float
    sin_dec: float
    cos_dec: float
    illumination: float


def moon_at(clock: NightClock, latitude_deg: float, time_s: float) -> Moon:
    return _moon(clock, latitude_deg, round(time_s / STEP_S))


@lru_cache(maxsize=1024)
def _moon(clock: NightClock, latitude_deg: float, step: int) -> Moon:
    days = ((clock.start - _J2000).total_seconds() + step * STEP_S) / 86400
    longitude, beta, distance_km, from_sun = _ecliptic(days)
    obliquity, latitude = radians(23.4393 - 3.56e-7 * days), radians(latitude_deg)
    sidereal, parallax = radians(clock.hour_angle_deg(0.0, step * STEP_S)), EARTH_KM / distance_km
    across, up = cos(beta) * sin(longitude), sin(beta)
    x = cos(beta) * cos(longitude) - parallax * cos(latitude) * cos(sidereal)
    y = across * cos(obliquity) - up * sin(obliquity) - parallax * cos(latitude) * sin(sidereal)
    z = across * sin(obliquity) + up * cos(obliquity) - parallax * sin(latitude)
    dec = atan2(z, hypot(x, y))
    return Moon(atan2(y, x), sin(dec), cos(dec), round((1 - cos(beta) * cos(from_sun)) / 2, 2))


def _ecliptic(days: float) -> tuple[float, float, float, float]:
    """The geocentric longitude, latitude and distance, and the longitude east of the Sun."""
    mean = radians(218.3165 + 13.17639648 * days)
    elongation = radians(297.8502 + 12.19074912 * days)
    solar = radians(357.5291 + 0.98560028 * days)  # this and the next are mean anomalies
    lunar = radians(134.9634 + 13.06499295 * days)
    node = radians(93.2721 + 13.22935024 * days)  # the distance from it
    twice = 2 * elongation
    ahead_deg = (
        6.2888 * sin(lunar)
        + 1.2740 * sin(twice - lunar)
        + 0.6583 * sin(twice)
        + 0.2136 * sin(2 * lunar)
        - 0.1851 * sin(solar)
        - 0.1143 * sin(2 * node)
        + 0.0588 * sin(twice - 2 * lunar)
        + 0.0571 * sin(twice - solar - lunar)
        + 0.0533 * sin(twice + lunar)
        + 0.0458 * sin(twice - solar)
        - 0.0409 * sin(solar - lunar)
        - 0.0347 * sin(elongation)
        - 0.0304 * sin(solar + lunar)
    )
    beta_deg = (
        5.1281 * sin(node)
        + 0.2806 * sin(lunar + node)
        + 0.2777 * sin(lunar - node)
        + 0.1732 * sin(twice - node)
        + 0.0554 * sin(twice - lunar + node)
        + 0.0463 * sin(twice - lunar - node)
        + 0.0326 * sin(twice + node)
    )
    distance_km = 385001 - 20905 * cos(lunar) - 3699 * cos(twice - lunar) - 2956 * cos(twice)
    from_sun = elongation + radians(ahead_deg - 1.915 * sin(solar))
    return mean + radians(ahead_deg), radians(beta_deg), distance_km, from_sun
