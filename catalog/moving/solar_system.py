"""Where the Sun, the planets and a site are, by JPL's DE421.

Positions are barycentric, on ICRS axes, in au. Times are days from J2000, in TDB unless they are called UTC.
"""

import atexit
from datetime import UTC, datetime, timedelta
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import erfa
import numpy as np

from catalog.intervals import Floats

AU_KM = erfa.DAU / 1000
LIGHT_AU_D = erfa.DC
J2000 = datetime(2000, 1, 1, 12, tzinfo=UTC)
YEARS = range(1900, 2053)
FIRST_D, LAST_D = -36524.5, 19358.5
"""The start and the end of those years. DE421 runs on for over 150 days either side."""
SUN, EARTH, MOON = 10, 399, 301
_EARTH_AND_MOON = 3
_TT_MINUS_TAI_S = 32.184

Place = tuple[float, float, float]
"""Latitude and east longitude in degrees, and elevation in metres."""


def de421_path() -> Path | None:
    """The file that skyfield-data ships. Importing that package would warn of another file's age."""
    package = find_spec("skyfield_data")
    if not (package and package.origin and find_spec("jplephem")):
        return None
    return Path(package.origin).parent / "data" / "de421.bsp"


def position_au(body: int, t_d: Floats) -> Floats:
    """Of shape (*times, 3)."""
    km = sum(segment.compute(erfa.DJ00, t_d.ravel()) for segment in _segments(body))
    return np.reshape(np.transpose(km) / AU_KM, (*t_d.shape, 3))


def velocity_au_d(body: int, t_d: Floats) -> Floats:
    """Of shape (*times, 3)."""
    km_d = sum(segment.compute_and_differentiate(erfa.DJ00, t_d.ravel())[1] for segment in _segments(body))
    return np.reshape(np.transpose(km_d) / AU_KM, (*t_d.shape, 3))


def site_offset_au(place: Place, utc_d: Floats) -> Floats:
    """From the Earth's centre. UT1 is taken as UTC, which is within 0.4 km."""
    latitude_deg, longitude_deg, elevation_m = place
    fixed_m = erfa.gd2gc(erfa.WGS84, np.radians(longitude_deg), np.radians(latitude_deg), elevation_m)
    to_earth = erfa.c2t00b(erfa.DJ00, utc_d, erfa.DJ00, utc_d, 0.0, 0.0)
    return np.asarray(erfa.trxp(to_earth, fixed_m) / erfa.DAU)


def utc_days(instant: datetime) -> float:
    """Days from J2000, not counting leap seconds."""
    return (instant - J2000) / timedelta(days=1)


def tdb_minus_utc_s(utc_d: Floats | float) -> Floats:
    """TDB is taken as TT, which is within 2 ms."""
    # The bare ufuncs do not warn of years beyond the table, for which they give the last known value.
    year, month, day, _, _ = erfa.ufunc.jd2cal(erfa.DJ00, utc_d)
    return np.asarray(erfa.ufunc.dat(year, month, day, 0.0)[0] + _TT_MINUS_TAI_S)


def tdb_days(utc_d: Floats) -> Floats:
    """The same instants in TDB, held within the years of the ephemeris."""
    return np.asarray(np.clip(utc_d + tdb_minus_utc_s(utc_d) / erfa.DAYSEC, FIRST_D, LAST_D))


def _segments(body: int) -> list[Any]:
    if body in (EARTH, MOON):
        return [_kernel()[0, _EARTH_AND_MOON], _kernel()[_EARTH_AND_MOON, body]]
    return [_kernel()[0, body]]


@cache
def _kernel() -> Any:
    if (path := de421_path()) is None:
        raise ModuleNotFoundError("Moving targets need skyfield-data and jplephem. Install Dawdle again.")
    from jplephem.spk import SPK

    kernel = SPK.open(str(path))
    atexit.register(kernel.close)
    for segment in kernel.segments:  # each reads the file on first use, which threads cannot do at once
        segment.compute(erfa.DJ00)
    return kernel
