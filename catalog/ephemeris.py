"""Everything that is asked of astropy: places on the true equator and equinox of date.

UT1 is taken as UTC (within 0.9 s) and polar motion as zero (within 0.6"). Times are handed over as TDB, and
no frame fixed to the Earth is used. So astropy never opens its Earth-orientation or leap-second tables,
which are slow to load, go stale, and are what it would download. None of its settings is touched.
"""

import warnings
from datetime import datetime

import astropy.units as u
import erfa
import numpy as np
from astropy.coordinates import GCRS, ICRS, EarthLocation, get_body_barycentric, get_sun
from astropy.time import Time

from catalog.intervals import Floats
from catalog.moving.solar_system import YEARS, de421_path, tdb_minus_utc_s, utc_days
from catalog.site import Site

_MOON_LIGHT_TIME = 1.28 * u.s


def sidereal_angle_deg(instant: datetime) -> float:
    """Greenwich apparent sidereal time."""
    time = _dynamical(instant)
    return float(np.degrees(erfa.gst06a(erfa.DJ00, utc_days(instant), time.jd1, time.jd2)))


def site_offsets_km(site: Site) -> tuple[float, float]:
    """A site's distance from the Earth's axis, and its height above the equator's plane."""
    place = EarthLocation.from_geodetic(lon=0, lat=site.latitude_deg, height=site.elevation_m)
    return float(place.x.to_value(u.km)), float(place.z.to_value(u.km))


def sun_and_moon_km(start: datetime, t_s: Floats) -> tuple[Floats, Floats]:
    """Apparent geocentric positions, each of shape (times, 3)."""
    times = _dynamical(start, t_s)
    # Seen from the Earth's centre, light time and aberration together amount to an earlier position.
    earlier, source = times - _MOON_LIGHT_TIME, _moon_ephemeris(start)
    with warnings.catch_warnings(action="ignore"):  # outside 1900 to 2100, about a slow loss of accuracy
        sun = get_sun(times).cartesian
        moon = get_body_barycentric("moon", earlier, source) - get_body_barycentric("earth", earlier, source)
    to_date = erfa.pnm06a(times.jd1, times.jd2)
    return erfa.rxp(to_date, sun.xyz.to_value(u.km).T), erfa.rxp(to_date, moon.xyz.to_value(u.km).T)


def apparent_deg(ra_deg: Floats, dec_deg: Floats, instant: datetime) -> tuple[Floats, Floats]:
    """ICRS positions with aberration, precession and nutation applied."""
    time = _dynamical(instant)
    with warnings.catch_warnings(action="ignore"):  # as above
        seen = ICRS(ra_deg * u.deg, dec_deg * u.deg).transform_to(GCRS(obstime=time))
    ra, dec = erfa.c2s(erfa.rxp(erfa.pnm06a(time.jd1, time.jd2), seen.cartesian.xyz.value.T))
    return np.degrees(ra) % 360, np.degrees(dec)


def julian_date(instant: datetime) -> float:
    """In UTC."""
    return float(erfa.DJ00 + utc_days(instant))


def barycentric_lead_s(ra_deg: Floats, dec_deg: Floats, start: datetime, later_s: Floats | float) -> Floats:
    """BJD(TDB) less JD(UTC), for light from ICRS positions that reaches the Earth `later_s` after `start`."""
    clock_s = float(tdb_minus_utc_s(utc_days(start)))
    # The bare ufunc does not warn outside 1900 to 2100.
    _, earth, _ = erfa.ufunc.epv00(erfa.DJ00, utc_days(start) + (later_s + clock_s) / erfa.DAYSEC)
    towards = erfa.s2c(np.radians(ra_deg), np.radians(dec_deg))
    return np.asarray(clock_s + erfa.pdp(towards, earth["p"]) * erfa.AULT)


def _moon_ephemeris(instant: datetime) -> str:
    """JPL's DE421 where it reaches. The built-in Moon is up to 20" out, which takes it a minute to cross."""
    path = de421_path()
    return str(path) if path and instant.year in YEARS else "builtin"


def _dynamical(instant: datetime, later_s: Floats | float = 0.0) -> Time:
    days = utc_days(instant) + (later_s + tdb_minus_utc_s(utc_days(instant))) / erfa.DAYSEC
    return Time(erfa.DJ00, days, format="jd", scale="tdb")
