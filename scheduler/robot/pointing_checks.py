"""The robot's own geometry, from the clock and the configuration. Nothing here reads the policy."""

import math
from datetime import datetime
from enum import IntEnum
from functools import lru_cache
from itertools import pairwise

import erfa
import numpy as np

from catalog import ephemeris
from catalog.horizon import altitude_at
from scheduler.config import Settings
from scheduler.next.answer import ObservingCommand
from scheduler.robot.devices import Side
from scheduler.robot.motion import after
from scheduler.telescope import Pointing

SUNRISE_DEG = -0.833
TURN_STEP_S = 120.0
"""A mount tells a wrap only between places that are a few minutes apart."""
_SIDEREAL_DEG_S = 360 / 86164.0905
_J2050_DAYS = 50 * 365.25


class System(IntEnum):
    """ASCOM's numbers for the coordinates that a mount takes."""

    TOPOCENTRIC = 1
    J2000 = 2
    J2050 = 3
    B1950 = 4


def coordinates(aim: ObservingCommand, system: System, at: datetime) -> tuple[float, float]:
    """Right ascension in hours and declination in degrees. Refraction is left to the mount."""
    ra, dec = math.radians(aim.ra_deg), math.radians(aim.dec_deg)
    if system is System.TOPOCENTRIC:
        ra, dec = map(math.radians, _of_date_deg(aim, at))
    elif system is System.J2050:
        ra, dec = erfa.c2s(erfa.rxp(erfa.pmat06(erfa.DJ00, _J2050_DAYS), erfa.s2c(ra, dec)))
    elif system is System.B1950:
        ra, dec, _, _ = erfa.fk54z(ra, dec, erfa.epb(ephemeris.julian_date(at), 0.0))
    return math.degrees(ra) / 15 % 24, math.degrees(dec)


def rates_arcsec_s(aim: ObservingCommand, system: System, at: datetime) -> tuple[float, float]:
    """How fast the mount's own two coordinates change. That of right ascension is not times cos(dec)."""
    (ra_h, dec_deg), (next_ra_h, next_dec_deg) = (coordinates(after(aim, s), system, at) for s in (0, 1))
    return 15 * 3600 * ((next_ra_h - ra_h + 12) % 24 - 12), 3600 * (next_dec_deg - dec_deg)


def limit_broken(settings: Settings, aim: ObservingCommand, at: datetime, slack_deg: float = 0.0) -> str:
    """Why the mount may not point at a target at this time, or ""."""
    limits = settings.limits
    hour_angle_deg, azimuth_deg, altitude_deg = _seen_deg(settings, *_of_date_deg(aim, _hour_of(at)), at)
    floor_deg = max(
        limits.min_altitude_deg, altitude_at(limits.horizon, azimuth_deg) if limits.horizon else 0
    )
    east_h, west_h = limits.hour_angle_h or (-12, 12)
    if altitude_deg < floor_deg - slack_deg:
        return f"its altitude is {altitude_deg:.1f} degrees, and the lowest allowed there is {floor_deg:.1f}"
    if altitude_deg > limits.max_altitude_deg + slack_deg:
        return f"its altitude is {altitude_deg:.1f} degrees, above the limit of {limits.max_altitude_deg:g}"
    if not 15 * east_h - slack_deg <= hour_angle_deg <= 15 * west_h + slack_deg:
        return f"its hour angle is {hour_angle_deg / 15:.2f} h, outside {east_h:g} to {west_h:g}"
    return ""


def turn_between(
    settings: Settings,
    aim: ObservingCommand,
    start: datetime,
    end: datetime,
    moved_to: ObservingCommand | None = None,
) -> str:
    """The flip or the wrap that a mount would track through between these times, in words, or ""."""
    ra_deg, dec_deg = _of_date_deg(aim, _hour_of(end))
    last_ra_deg, last_dec_deg = _of_date_deg(moved_to or aim, _hour_of(end))
    first_deg, span_s = _seen_deg(settings, ra_deg, dec_deg, start)[0], (end - start).total_seconds()
    last_deg = first_deg + _SIDEREAL_DEG_S * span_s - ((last_ra_deg - ra_deg + 180) % 360 - 180)
    places = math.ceil(abs(span_s) / TURN_STEP_S) + 1
    steps = np.linspace((first_deg, dec_deg), (last_deg, last_dec_deg), places).tolist()
    path = (Pointing(*step) for step in steps)
    if not any(settings.telescope.mount.turns_between(*step) for step in pairwise(path)):
        return ""
    return "the cable wrap" if settings.limits.flip_hour_angle_h is None else "the meridian flip"


def safe_sides(settings: Settings, aim: ObservingCommand, at: datetime) -> set[Side]:
    """The sides of the pier on which the mount may track a target at this time.

    Many mounts change sides at the meridian, even if they can track past it. One that has done so ahead of
    our flip is moving away from the pier.
    """
    if (flip_h := settings.limits.flip_hour_angle_h) is None:
        return set(Side)
    hour_angle_deg = _seen_deg(settings, *_of_date_deg(aim, _hour_of(at)), at)[0]
    past_deg = [(hour_angle_deg - 15 * change_h) % 360 for change_h in (flip_h, min(flip_h, 0))]
    return {Side.EAST if each_deg < 180 else Side.WEST for each_deg in past_deg}


def is_daylight(settings: Settings, at: datetime) -> bool:
    return _seen_deg(settings, *_sun_deg(_hour_of(at)), at)[2] > SUNRISE_DEG


def _seen_deg(settings: Settings, ra_deg: float, dec_deg: float, at: datetime) -> tuple[float, float, float]:
    """Hour angle, azimuth and altitude."""
    site = settings.site
    hour_angle_deg = (ephemeris.sidereal_angle_deg(at) + site.longitude_deg - ra_deg + 180) % 360 - 180
    azimuth_deg, altitude_deg = Pointing(hour_angle_deg, dec_deg).horizontal_deg(site.latitude_deg)
    return hour_angle_deg, float(azimuth_deg), float(altitude_deg)


def _hour_of(at: datetime) -> datetime:
    """Places are kept for an hour, in which the Sun moves 0.04 degrees and a star next to nothing."""
    return at.replace(minute=30, second=0, microsecond=0)


@lru_cache(maxsize=16)
def _of_date_deg(aim: ObservingCommand, at: datetime) -> tuple[float, float]:
    ra_deg, dec_deg = ephemeris.apparent_deg(np.array([aim.ra_deg]), np.array([aim.dec_deg]), at)
    return float(ra_deg[0]), float(dec_deg[0])


@lru_cache(maxsize=2)
def _sun_deg(at: datetime) -> tuple[float, float]:
    ra, dec = erfa.c2s(ephemeris.sun_and_moon_km(at, np.zeros(1))[0][0])
    return math.degrees(ra), math.degrees(dec)
