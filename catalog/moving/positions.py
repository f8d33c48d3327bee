"""Where moving targets are, as seen from a site."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

import erfa
import numpy as np
from numpy.typing import ArrayLike, NDArray

from catalog.intervals import Floats
from catalog.moving import orbits, solar_system
from catalog.moving.bodies import BODIES
from catalog.moving.interpolation import GeocentricTable, track_of
from catalog.moving.solar_system import EARTH, J2000, LIGHT_AU_D, YEARS, position_au
from catalog.moving.table import Ephemeris
from catalog.site import Site
from catalog.target import Target

CLOSE_AU = 0.02
"""Inside this, the small errors of an orbit come to tens of arcseconds."""
STALE_D = 3 * 365.25
"""As far from their date as an asteroid's elements have been checked against JPL."""
STALE_COMET_D = 183.0
"""A comet's jets, which are not modelled, move it by several arcseconds in this time."""
ROUGH_ARCSEC, UNUSABLE_ARCSEC = 2.0, 60.0
"""Errors between the rows of a table that earn a warning, and that give no position."""

_COMET = re.compile(r"\d*[PCDI](?:-[A-Z]+)?(?:/|$)|comet\b", re.IGNORECASE)
_POINTS_AT_ONCE = 200_000  # keeps the arrays of many orbits to tens of megabytes
_ORBITS_AT_ONCE = 1000
Mask = NDArray[np.bool_]


class Positions(NamedTuple):
    """Astrometric ICRS positions from a site. Each array has the shape (targets, times)."""

    ra_deg: Floats
    dec_deg: Floats
    trusted: Mask
    """Where this is false the position is finite, but means nothing."""
    warnings: list[str | None]
    """For each target: why some times are not trusted, or else why to be wary. It follows `NAME: `."""


def positions(targets: Sequence[Target], site: Site, start: datetime, t_s: ArrayLike) -> Positions:
    """Where moving targets are at `t_s` seconds after `start`: (times,), or (targets, times) if they differ.

    Ask for many targets in one call, which integrates their orbits together.
    """
    utc_d = solar_system.utc_days(start) + np.atleast_2d(np.asarray(t_s, dtype=float)) / erfa.DAYSEC
    place, shape = (site.latitude_deg, site.longitude_deg, site.elevation_m), (len(targets), utc_d.shape[1])
    found = Positions(np.zeros(shape), np.zeros(shape), np.ones(shape, dtype=bool), [None] * len(targets))
    if not found.trusted.size:
        return found
    t_d, offset = solar_system.tdb_days(utc_d), solar_system.site_offset_au(place, utc_d)
    earth = position_au(EARTH, t_d)

    def keep(rows: int | list[int], vectors: Floats) -> None:
        ra, dec = erfa.c2s(vectors)
        found.ra_deg[rows], found.dec_deg[rows] = np.degrees(ra) % 360, np.degrees(dec)

    orbiting = []
    for row, target in enumerate(targets):
        own = row % len(t_d)
        if target.body:
            keep(row, _body(BODIES[target.body], t_d[own], earth[own] + offset[own]))
        elif target.ephemeris:
            track = track_of(target.ephemeris, place)
            vectors, error_arcsec = track.at(utc_d[own], earth[own], offset[own])
            keep(row, vectors)
            found.trusted[row] = error_arcsec <= UNUSABLE_ARCSEC
            found.warnings[row] = _table_warning(track, error_arcsec)
        else:
            orbiting.append(row)

    batch = int(np.clip(_POINTS_AT_ONCE // shape[1], 1, _ORBITS_AT_ONCE))
    for first in range(0, len(orbiting), batch):
        rows = orbiting[first : first + batch]
        owns = rows if len(t_d) > 1 else [0]
        elements = [targets[row].elements for row in rows]
        vectors, nearest_au = orbits.seen_from(elements, t_d[owns], earth[owns] + offset[owns])
        keep(rows, vectors)
        found.trusted[rows] = nearest_au >= 0
        epochs_d = np.array([each[-1] for each in elements]) - erfa.DJ00
        ages_d = np.abs(t_d[owns] - epochs_d[:, None]).max(axis=1)
        doubts = epochs_d, ages_d, nearest_au.min(axis=1), erfa.pm(vectors).min(axis=1)
        for row, *doubt in zip(rows, *(each.tolist() for each in doubts), strict=True):
            found.warnings[row] = _orbit_warning(targets[row].name, *doubt)

    covered = np.broadcast_to((utc_d >= solar_system.FIRST_D) & (utc_d < solar_system.LAST_D), shape)
    found.trusted[~covered] = False
    for beyond in np.flatnonzero(~covered.all(axis=1)):
        found.warnings[beyond] = f"moving targets have positions only from {YEARS[0]} to {YEARS[-1]}"
    return found


def is_out_of_date(target: Target, now: datetime) -> bool:
    """Whether its ephemeris has ended, or its elements are stale. This integrates nothing."""
    if target.ephemeris:
        return Ephemeris.parse(target.ephemeris).rows[-1].time < now
    today_jd = erfa.DJ00 + solar_system.utc_days(now)
    return bool(target.elements_jd and today_jd - target.elements_jd > _stale_d(target.name))


def _stale_d(name: str) -> float:
    return STALE_COMET_D if _COMET.match(name) else STALE_D


def _body(number: int, t_d: Floats, observer: Floats) -> Floats:
    vectors = position_au(number, t_d) - observer
    for _ in range(2):  # each round leaves v/c of the error
        vectors = position_au(number, t_d - erfa.pm(vectors) / LIGHT_AU_D) - observer
    return vectors


def _table_warning(track: GeocentricTable, error_arcsec: Floats) -> str | None:
    worst = error_arcsec.max()
    if np.isinf(worst):
        return f"its ephemeris covers only {track.span}; import one for other times"
    if worst > UNUSABLE_ARCSEC:
        return "its ephemeris has rows too far apart to give a position; import one with shorter steps"
    if track.lacks_parallax:
        return (
            'its ephemeris is not for this site and has no distances, so it is out by up to 9" at 1 au, and '
            "more if nearer; import one for this site, or with distances"
        )
    if worst > ROUGH_ARCSEC:
        return f'it may be {worst:.0f}" out between the rows of its ephemeris; import one with shorter steps'
    return None


def _orbit_warning(name: str, epoch_d: float, age_d: float, nearest_au: float, now_au: float) -> str | None:
    def dated() -> str:
        return f"its elements are for {J2000 + timedelta(days=epoch_d):%Y-%m-%d}"

    if age_d > orbits.MAX_YEARS * erfa.DJY:
        return f"{dated()}, and give no position over {orbits.MAX_YEARS} years from then; import newer ones"
    if nearest_au < 0:
        return "its orbit runs into a planet or the Sun, and cannot be followed; check its elements"
    if now_au < CLOSE_AU:
        return f"it is only {now_au:.2g} au away, where elements can be arcminutes out; import an ephemeris"
    if nearest_au < CLOSE_AU:
        return (
            f"{dated()}, and a pass {nearest_au:.2g} au from the Earth magnifies their errors; "
            "import newer ones, or an ephemeris"
        )
    if age_d > _stale_d(name):
        return f"{dated()}, {age_d / erfa.DJY:.1f} years from this time; import newer ones"
    return None
