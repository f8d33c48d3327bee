"""Positions between the rows of an ephemeris table, moved to our own site."""

from functools import lru_cache
from typing import NamedTuple

import erfa
import numpy as np

from catalog.intervals import Floats
from catalog.moving.solar_system import EARTH, Place, position_au, site_offset_au, tdb_days, utc_days
from catalog.moving.table import Ephemeris

_POINTS = 6
_SLACK_D = 1e-8  # a millisecond, so that a table's own first and last times are inside it
_FAR_AU = 1e6  # stands for an unknown distance, at which parallax vanishes
_SUN_PULL_AU_D2 = 3e-4  # at 1 au
_SAME_SITE_M = 10_000
_WAYS = ("by direction", "past the Earth", "about the Sun")
"""What to interpolate. Each is the smoothest for some table: with rounded distances, near, and far."""


class Interpolated(NamedTuple):
    """What a table gives for some times."""

    vectors: Floats
    """From the site: (times, 3)."""
    error_arcsec: Floats
    """An estimate, which is infinite outside the table."""


class GeocentricTable:
    """A table as vectors from the Earth's centre, which do not swing daily as those from a site do."""

    def __init__(self, ephemeris: Ephemeris, place: Place) -> None:
        times, ra_deg, dec_deg, distances_au = zip(*ephemeris.rows, strict=True)
        self.span, self.has_distances = ephemeris.span, distances_au[0] is not None
        observer = ephemeris.observer or place
        self.lacks_parallax = not self.has_distances and (
            isinstance(observer, str) or not _is_near(observer, place)
        )
        self._utc_d = np.array([utc_days(time) for time in times])
        lengths_au = np.array(distances_au) if self.has_distances else _FAR_AU
        self._vectors = erfa.s2p(np.radians(ra_deg), np.radians(dec_deg), lengths_au)
        if isinstance(observer, tuple):
            self._vectors += site_offset_au(observer, self._utc_d)
        # One way serves the whole table, so that the path has no jumps.
        self._earth = position_au(EARTH, tdb_days(self._utc_d))
        halves_d = (self._utc_d[1:] + self._utc_d[:-1]) / 2
        earth = position_au(EARTH, tdb_days(halves_d))
        ways = _WAYS if self.has_distances else _WAYS[:1]
        self._way = min(ways, key=lambda way: np.median(erfa.sepp(*self._between(way, halves_d, earth))))

    def at(self, utc_d: Floats, earth: Floats, offset: Floats) -> Interpolated:
        """Seen from a site that is `offset` from the Earth's centre."""
        held_d = np.clip(utc_d, self._utc_d[0], self._utc_d[-1])
        best, rough = self._between(self._way, held_d, earth)
        error_arcsec = erfa.sepp(best - offset, rough - offset) * erfa.DR2AS
        if len(self._utc_d) == 2:  # a straight line, from which the Sun's pull bends it
            bend_au = _SUN_PULL_AU_D2 * (held_d - self._utc_d[0]) * (self._utc_d[1] - held_d) / 2
            error_arcsec = bend_au / (erfa.pm(best) if self.has_distances else 1.0) * erfa.DR2AS
        return Interpolated(best - offset, np.where(np.abs(held_d - utc_d) <= _SLACK_D, error_arcsec, np.inf))

    def _between(self, way: str, utc_d: Floats, earth: Floats) -> list[Floats]:
        if way == "about the Sun":
            return [each - earth for each in _polynomials(self._utc_d, self._vectors + self._earth, utc_d)]
        if way == "past the Earth":
            return _polynomials(self._utc_d, self._vectors, utc_d)
        lengths_au, directions = erfa.pn(self._vectors)
        length_au = np.exp(np.interp(utc_d, self._utc_d, np.log(lengths_au)))[:, None]
        return [erfa.pn(each)[1] * length_au for each in _polynomials(self._utc_d, directions, utc_d)]


@lru_cache(maxsize=1000)
def track_of(text: str, place: Place) -> GeocentricTable:
    """A target's table, ready for use at a site."""
    return GeocentricTable(Ephemeris.parse(text), place)


def _polynomials(times: Floats, values: Floats, at: Floats) -> list[Floats]:
    """The polynomial through the nearest rows, and one through a row fewer, whose difference is its error."""
    count = min(_POINTS, len(times))
    # A gap, such as the day in a table of nights, is not reached across unless the time is in it.
    first = np.clip(np.searchsorted(times, at) - 1, 0, len(times) - 2)
    last, padded = first + 1, np.concatenate([times, [np.inf, -np.inf]])
    rows = [first, last]
    for _ in range(count - 2):
        middle = (times[rows[0]] + times[rows[1]]) / 2
        back = middle - padded[first - 1] <= padded[last + 1] - middle
        first, last = first - back, last + ~back
        rows.append(np.where(back, first, last))
    nodes, differences = times[rows][..., None], values[rows]
    sums, product = [differences[0].copy()], np.ones_like(nodes[0])
    for order in range(1, count):  # Newton's form
        differences = (differences[1:] - differences[:-1]) / (nodes[order:] - nodes[:-order])
        product = product * (at[:, None] - nodes[order - 1])
        sums.append(sums[-1] + product * differences[0])
    return [sums[-1], sums[max(1, count - 2)]]


def _is_near(one: Place, other: Place) -> bool:
    apart_au = site_offset_au(one, np.zeros(1)) - site_offset_au(other, np.zeros(1))
    return bool(erfa.pm(apart_au[0]) * erfa.DAU < _SAME_SITE_M)
