"""Fitting each moving target's path through a night, and finding when it can be trusted."""

from collections.abc import Sequence
from itertools import compress, pairwise
from typing import NamedTuple

import erfa
import numpy as np
from numpy.typing import NDArray

from catalog import ephemeris
from catalog.intervals import Floats, Indices, Intervals, slices_by_owner
from catalog.moving.positions import positions
from catalog.path import PIECE_SIZE, Places, SkyPath, motion_of
from catalog.sky import Sky
from catalog.target import Target

FIT_ARCSEC = 0.1
FASTEST_DEG_H = 60.0
"""Beyond this, an altitude could turn twice in half an hour, which `where_positive` does not allow."""
TOO_FAST = (
    f"it moves faster than {FASTEST_DEG_H:g} degrees an hour, which cannot be planned; check its motion"
)

_FIRST_PIECES = 12
_SHORTEST_S = 2.0
_SHARES = np.linspace(0, 1, 13)
"""Where a piece is sampled. Its cubic goes through every fourth sample, and the others check it."""
_TO_CUBIC = np.linalg.inv(np.vander(_SHARES[::4], increasing=True))
_TO_SAMPLES = np.vander(_SHARES, 4, increasing=True) @ _TO_CUBIC


class Followed(NamedTuple):
    """Where targets are through a night, and when that is known. A fixed target's place always is."""

    places: Places
    known: Intervals
    doubts: dict[int, str]
    """Why the place of each moving target is not known at other times."""


def follow(sky: Sky, targets: Sequence[Target]) -> Followed:
    """The coordinates of a moving target are those at the middle of the night, beside its path."""
    ra_deg, dec_deg = np.zeros((2, len(targets)))
    moves = np.array([target.moves for target in targets], dtype=np.bool_)
    ra_deg[~moves], dec_deg[~moves] = sky.of_date(list(compress(targets, ~moves)))
    paths: list[SkyPath | None] = [None] * len(targets)
    moving = np.flatnonzero(moves)
    if not moving.size:
        return Followed(
            Places(ra_deg, dec_deg, paths), Intervals.shared(((0, sky.duration_s),), len(paths)), {}
        )

    movers = list(compress(targets, moves))
    owner, pieces = _fitted(sky, movers)
    # A table need not cover the day, so only the dark earns a warning.
    dark_s = np.ravel([np.linspace(*span_s, 73) for span_s in sky.dark_s])
    in_dark = positions(movers, sky.site, sky.start, dark_s)
    all_day = positions(movers, sky.site, sky.start, np.linspace(0, sky.duration_s, 145))
    doubts = {}
    for row, (index, own) in enumerate(
        zip(moving.tolist(), slices_by_owner(owner, len(movers)), strict=True)
    ):
        paths[index] = path = SkyPath(
            _bridged(pieces[own]), motion_of(movers[row]), in_dark.warnings[row] or ""
        )
        ra_deg[index], dec_deg[index] = path.of_date_deg(sky.duration_s / 2)
        causes = (found.warnings[row] for found in (in_dark, all_day) if not found.trusted[row].all())
        doubts[index] = next(causes, None) or TOO_FAST
    known = Intervals.union(len(paths), moving[owner], pieces[:, 0], pieces[:, 1])
    return Followed(Places(ra_deg, dec_deg, paths), known.or_always(moving, sky.duration_s), doubts)


def _fitted(sky: Sky, targets: Sequence[Target]) -> tuple[Indices, Floats]:
    """The owners of the pieces that can be trusted, and those pieces. One that fits badly is divided."""
    t_s = _sampled_s(list(pairwise(np.linspace(0, sky.duration_s, _FIRST_PIECES + 1))))
    vectors, trusted = _vectors(sky, targets, t_s.ravel())
    owner, t_s = np.arange(len(targets)).repeat(_FIRST_PIECES), np.tile(t_s, (len(targets), 1))
    kept = []
    while len(owner):
        moved_deg = np.degrees(erfa.pm(np.diff(vectors, axis=1)))
        slow = moved_deg <= FASTEST_DEG_H / 3600 * np.diff(t_s)
        good = trusted[:, 1:] & trusted[:, :-1] & slow  # of each step between samples
        error_arcsec = erfa.pm(_TO_SAMPLES @ vectors[:, ::4] - vectors).max(axis=1) * erfa.DR2AS
        fits = good.all(axis=1) & (error_arcsec <= FIT_ARCSEC)
        kept.append((owner[fits], t_s[fits][:, [0, -1]], vectors[fits, ::4]))

        hopeful = ~fits & trusted.any(axis=1) & slow.any(axis=1) & (t_s[:, -1] - t_s[:, 0] > _SHORTEST_S)
        parts = [list(pairwise(t_s[row, _cuts(trusted[row])])) for row in np.flatnonzero(hopeful)]
        owner = owner[hopeful].repeat([len(each) for each in parts])
        t_s = _sampled_s([span_s for each in parts for span_s in each])
        vectors, trusted = _vectors(sky, [targets[index] for index in owner], t_s)

    owner, ends_s, icrs = map(np.concatenate, zip(*kept, strict=True))
    ra_deg, dec_deg = np.degrees(erfa.c2s(icrs.reshape(-1, 3)))
    apparent_deg = ephemeris.apparent_deg(ra_deg, dec_deg, sky.middle)
    of_date = erfa.s2c(*np.radians(apparent_deg)).reshape(icrs.shape)
    cubics = [(_TO_CUBIC @ nodes).transpose(0, 2, 1).reshape(-1, 12) for nodes in (icrs, of_date)]
    order = np.lexsort((ends_s[:, 0], owner))
    return owner[order], np.hstack([ends_s, *cubics])[order]


def _sampled_s(spans_s: Sequence[tuple[float, float]]) -> Floats:
    start_s, end_s = np.reshape(spans_s, (-1, 2)).T
    return np.linspace(start_s, end_s, len(_SHARES), axis=1)


def _vectors(sky: Sky, targets: Sequence[Target], t_s: Floats) -> tuple[Floats, NDArray[np.bool_]]:
    """Directions as `[piece, sample, axis]`, and whether each can be trusted."""
    found = positions(targets, sky.site, sky.start, t_s)
    vectors = erfa.s2c(np.radians(found.ra_deg), np.radians(found.dec_deg))
    return vectors.reshape(-1, len(_SHARES), 3), found.trusted.reshape(-1, len(_SHARES))


def _cuts(trusted: NDArray[np.bool_]) -> list[int]:
    """The samples at which to divide a piece: on both sides of where trust ends, or else at its thirds."""
    changes = np.flatnonzero(np.diff(trusted)).tolist()
    inner = [change + side for change in changes for side in (0, 1)] or [4, 8]
    return sorted({0, *inner, len(trusted) - 1})


def _bridged(pieces: Floats) -> tuple[tuple[float, ...], ...]:
    """With a straight line across each gap, since root finding needs a path with no jumps."""
    if not len(pieces):
        return ((0.0, 1.0, *[1.0, *[0.0] * 11] * 2),)  # anywhere will do
    gaps = np.flatnonzero(pieces[:-1, 1] < pieces[1:, 0])
    bridges = np.zeros((len(gaps), PIECE_SIZE))
    bridges[:, 0], bridges[:, 1] = pieces[gaps, 1], pieces[gaps + 1, 0]
    bridges[:, 2::4] = pieces[gaps, 2:].reshape(-1, 6, 4).sum(axis=2)
    bridges[:, 3::4] = pieces[gaps + 1, 2::4] - bridges[:, 2::4]
    return tuple(map(tuple, np.insert(pieces, gaps + 1, bridges, axis=0).tolist()))
