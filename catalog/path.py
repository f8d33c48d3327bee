"""A moving target's way across the sky on one night, as cubics that need no astropy to follow."""

import hashlib
import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from catalog.intervals import Floats, Indices
from catalog.target import Target

PIECE_SIZE = 26
"""A piece is its start and its end, then a cubic for each of x, y and z in ICRS, and then in axes of date.

A cubic's variable runs from 0 to 1 over the piece, and its constant comes first. Vectors neither wrap at
24 hours nor swing round at a pole, as right ascension does.
"""
_ICRS, _OF_DATE = 2, 14
_ARCSEC = 180 * 3600 / math.pi
_APART_S = 1e6  # longer than any night


class Position(NamedTuple):
    """Astrometric ICRS. The rates are on the sky, and are None for a fixed target."""

    ra_deg: float
    dec_deg: float
    ra_rate_arcsec_s: float | None = None
    dec_rate_arcsec_s: float | None = None


@dataclass(frozen=True)
class SkyPath:
    """Seen from the site, at seconds from the night's start. Beyond its pieces it stands still."""

    pieces: tuple[tuple[float, ...], ...] = field(repr=False)
    """In order, each starting where the last ends."""
    motion: str = ""
    """`motion_of` the target that it was worked out for."""
    warning: str = ""
    """What to know of its accuracy."""

    def position(self, time_s: float) -> Position:
        (x, y, z), (dx, dy, dz) = self._vector(time_s, _ICRS)
        across = math.hypot(x, y) or 1e-15
        length = math.hypot(across, z)
        east = (x * dy - y * dx) / across / length
        north = (dz * across - z * (x * dx + y * dy) / across) / length**2
        return Position(*_angles_deg(x, y, z), east * _ARCSEC, north * _ARCSEC)

    def of_date_deg(self, time_s: float) -> tuple[float, float]:
        """Apparent right ascension and declination."""
        return _angles_deg(*self._vector(time_s, _OF_DATE)[0])

    @cached_property
    def _starts_s(self) -> list[float]:
        return [piece[0] for piece in self.pieces]

    def _vector(self, time_s: float, first: int) -> tuple[list[float], list[float]]:
        """The direction, and its change in a second."""
        piece = self.pieces[max(bisect_right(self._starts_s, time_s) - 1, 0)]
        length_s = piece[1] - piece[0]
        u = min(max((time_s - piece[0]) / length_s, 0.0), 1.0)
        cubics = [piece[at : at + 4] for at in range(first, first + 12, 4)]
        return (
            [a + u * (b + u * (c + u * d)) for a, b, c, d in cubics],
            [(b + u * (2 * c + 3 * u * d)) / length_s for _, b, c, d in cubics],
        )


class Places:
    """Many targets in coordinates of date. Those that have a path follow it, and the rest stay put."""

    def __init__(self, ra_deg: Floats, dec_deg: Floats, paths: Sequence[SkyPath | None]) -> None:
        self.ra_deg, self.dec_deg, self.paths = ra_deg, dec_deg, paths
        self.count = len(paths)
        self.moving: Indices = np.array([i for i, path in enumerate(paths) if path], dtype=np.intp)
        pieces = [path.pieces for path in paths if path]
        self._pieces = np.reshape([piece for each in pieces for piece in each], (-1, PIECE_SIZE))
        owner = self.moving.repeat([len(each) for each in pieces])
        self._keys_s = owner * _APART_S + self._pieces[:, 0]
        self._first = np.full(self.count, -1)
        self._first[self.moving] = np.searchsorted(owner, self.moving)

    def at(self, index: Indices | int, t_s: Floats | float) -> tuple[Floats, Floats]:
        """The right ascension and declination of these targets at these times, which broadcast."""
        if not self.moving.size:
            return self.ra_deg[index], self.dec_deg[index]
        index, t_s = np.broadcast_arrays(index, t_s)
        ra_deg, dec_deg = np.array(self.ra_deg[index]), np.array(self.dec_deg[index])
        moves = self._first[index] >= 0
        index, t_s = index[moves], t_s[moves]
        found = np.searchsorted(self._keys_s, index * _APART_S + t_s, side="right") - 1
        pieces = self._pieces[np.maximum(found, self._first[index])].T
        u = ((t_s - pieces[0]) / (pieces[1] - pieces[0])).clip(0, 1)
        a, b, c, d = (pieces[_OF_DATE + power :: 4] for power in range(4))
        x, y, z = a + u * (b + u * (c + u * d))
        ra_deg[moves] = np.degrees(np.arctan2(y, x)) % 360
        dec_deg[moves] = np.degrees(np.arctan2(z, np.hypot(x, y)))
        return ra_deg, dec_deg


def motion_of(target: Target) -> str:
    """A fingerprint of how a target moves, which is stored and so must never change. "" if it is fixed."""
    if not target.moves:
        return ""
    words = target.body or target.ephemeris or " ".join(repr(float(each)) for each in target.elements)
    return hashlib.sha256(words.encode()).hexdigest()[:16]


def _angles_deg(x: float, y: float, z: float) -> tuple[float, float]:
    return math.degrees(math.atan2(y, x)) % 360, math.degrees(math.atan2(z, math.hypot(x, y)))
