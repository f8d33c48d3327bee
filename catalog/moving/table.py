"""An ephemeris table, and the one line of text in which a target holds it.

    from geocentre; 2022-06-10T00:00:00Z 101.73343 26.78554 3.5173; 2022-06-20T00:00:00Z ...

Each row is a time, an astrometric ICRS position in degrees and, if it is known, the distance in au.
"""

import math
from collections.abc import Iterable
from datetime import UTC, datetime
from itertools import pairwise
from typing import NamedTuple

from catalog.errors import InputError, quoted, require_between
from catalog.values import parse_time

MAX_ROWS = 2000
"""An export holds the table in one cell, and Python's csv reads cells of up to 128 kB."""
GEOCENTRE = "geocentre"
Observer = tuple[float, float, float] | str | None
"""A latitude, an east longitude and an elevation in metres; `GEOCENTRE`; or None for our own site."""


class Sighting(NamedTuple):
    """One row of a table."""

    time: datetime
    ra_deg: float
    dec_deg: float
    distance_au: float | None = None


class Ephemeris(NamedTuple):
    """Rows in order of time, as one observer sees them. `of` checks them."""

    rows: list[Sighting]
    observer: Observer = None

    @classmethod
    def of(cls, given: Iterable[Sighting], observer: Observer = None) -> "Ephemeris":
        rows = sorted(set(given), key=lambda row: row.time)
        if not 2 <= len(rows) <= MAX_ROWS:
            raise InputError(
                f"the ephemeris has {len(rows):,} time{'s' * (len(rows) != 1)}; give from 2 to {MAX_ROWS:,}"
            )
        for earlier, later in pairwise(rows):
            if stamp(earlier.time) == stamp(later.time):
                raise InputError(f"the ephemeris has two positions for {stamp(later.time)}; keep one")
        for row in rows:
            require_between("ra", row.ra_deg, 0, 360)
            require_between("dec", row.dec_deg, -90, 90)
            if row.distance_au is not None:
                require_between("the distance in au", row.distance_au, 1e-6, 2000)
        if any(row.distance_au is None for row in rows):
            rows = [row._replace(distance_au=None) for row in rows]
        if isinstance(observer, tuple):
            require_between("the observer's latitude", observer[0], -90, 90)
            require_between("the observer's longitude", observer[1], -180, 360)
            require_between("the observer's elevation in metres", observer[2], -500, 9000)
        return cls(rows, observer)

    @classmethod
    def parse(cls, text: str) -> "Ephemeris":
        parts = [part.split() for part in text.split(";") if part.strip()]
        observer: Observer = None
        if parts and parts[0][0] == "from":
            words = parts.pop(0)
            if words[1:] == [GEOCENTRE]:
                observer = GEOCENTRE
            else:
                latitude_deg, longitude_deg, elevation_m = _numbers(words, (3,))
                observer = latitude_deg, longitude_deg, elevation_m
        numbers = [_numbers(words, (2, 3)) for words in parts]
        rows = (Sighting(parse_time(words[0]), *row) for words, row in zip(parts, numbers, strict=True))
        return cls.of(rows, observer)

    @property
    def text(self) -> str:
        parts = [
            f"{stamp(time)} {ra_deg:.7f} {dec_deg:.7f}" + (f" {distance_au:.8g}" if distance_au else "")
            for time, ra_deg, dec_deg, distance_au in self.rows
        ]
        if isinstance(self.observer, tuple):
            parts.insert(0, "from {:.6f} {:.6f} {:.1f}".format(*self.observer))
        elif self.observer:
            parts.insert(0, f"from {GEOCENTRE}")
        return "; ".join(parts)

    @property
    def summary(self) -> str:
        place = "the geocentre" if self.observer else "this site"
        if isinstance(self.observer, tuple):
            place = "latitude {:.4f}, longitude {:.4f}".format(*self.observer)
        distances = "" if self.rows[0].distance_au else ", without distances"
        return f"{len(self.rows):,} positions from {self.span}, for {place}{distances}"

    @property
    def span(self) -> str:
        return f"{self.rows[0].time:%Y-%m-%d %H:%M} to {self.rows[-1].time:%Y-%m-%d %H:%M} UTC"


def checked(text: str) -> str:
    """A user's table, as it is stored."""
    return Ephemeris.parse(text).text


def stamp(time: datetime) -> str:
    return (
        time.astimezone(UTC).isoformat(timespec="milliseconds").removesuffix("+00:00").removesuffix(".000")
        + "Z"
    )


def _numbers(words: list[str], counts: tuple[int, ...]) -> list[float]:
    try:
        numbers = [float(word) for word in words[1:]]
    except ValueError:
        numbers = []
    if len(numbers) not in counts or not all(map(math.isfinite, numbers)):
        raise InputError(
            f"{quoted(' '.join(words))} is not a row of an ephemeris; write a time, and RA and Dec in "
            "degrees, like 2026-03-26T22:00 83.82 -5.39, with ; between rows"
        )
    return numbers
