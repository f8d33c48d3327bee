"""When a horizon hides each target, however narrow its spikes and notches and however steep its walls.

Between the meridian and its greatest elongations, a target's altitude and azimuth each change one way only.
So the ends of a stretch of its track give a box that holds the whole stretch. A box that is wholly above or
below the horizon is settled, and any other is halved. What is still in doubt at half an arcsecond is hidden.

A moving target's box is instead drawn round the middle of a stretch, and reaches as far as its ends.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from catalog.horizon import Horizon
from catalog.intervals import Floats, Indices
from catalog.path import Places
from catalog.sky import MARGIN_DEG, MARGIN_S, SIDEREAL_RATE_DEG_S, Sky, separation_deg

_FINEST_DEG = MARGIN_DEG / 2
_FIRST_STRETCHES, _BEND = 288, 1.1  # of a moving target's day: so short that none bends out by a tenth

Boxes = Callable[[Indices, Floats], tuple[Floats, Floats, NDArray[np.bool_]]]
"""By owner and ends: each stretch's altitudes and azimuths, and whether it is too short to halve."""


class Skyline:
    """A horizon that can give its lowest and highest altitudes over many ranges of azimuth at once."""

    def __init__(self, horizon: Horizon) -> None:
        azimuth_deg, altitude_deg = np.array(horizon, dtype=np.float64).T
        self._azimuth_deg = np.concatenate([azimuth_deg - 360, azimuth_deg, azimuth_deg + 360])
        self._altitude_deg = np.tile(altitude_deg, 3)
        # Row k holds the extremes of the 2**k points that start at each column.
        lowest, highest = [self._altitude_deg], [self._altitude_deg]
        for level in range(len(self._altitude_deg).bit_length() - 1):
            lowest.append(np.minimum(lowest[-1], np.roll(lowest[-1], -(2**level))))
            highest.append(np.maximum(highest[-1], np.roll(highest[-1], -(2**level))))
        self._lowest, self._highest = np.array(lowest), np.array(highest)

    def extremes_deg(self, ends_deg: Floats) -> tuple[Floats, Floats]:
        """Over the azimuths from `ends_deg[0]` to `ends_deg[1]`."""
        at_ends_deg = np.interp(ends_deg, self._azimuth_deg, self._altitude_deg)
        lowest_deg, highest_deg = np.minimum(*at_ends_deg), np.maximum(*at_ends_deg)
        first, beyond = np.searchsorted(self._azimuth_deg, ends_deg)
        some = np.flatnonzero(first < beyond)
        level = np.log2(beyond[some] - first[some]).astype(np.intp)
        for column in (first[some], beyond[some] - 2**level):
            lowest_deg[some] = np.minimum(lowest_deg[some], self._lowest[level, column])
            highest_deg[some] = np.maximum(highest_deg[some], self._highest[level, column])
        return lowest_deg, highest_deg


def hidden_hour_angles(
    skyline: Skyline, latitude_deg: float, dec_deg: Floats, floor_deg: float
) -> tuple[Indices, Floats, Floats]:
    """Each hidden stretch's target, and its first and last hour angle in degrees from -180 to 180.

    What lies below the altitude `floor_deg` is not looked into, and may come out either way.
    """
    dec, latitude = np.radians(dec_deg), math.radians(latitude_deg)
    sin_dec, cos_dec = np.sin(dec), np.cos(dec)

    def boxes(owner: Indices, ends_deg: Floats) -> tuple[Floats, Floats, NDArray[np.bool_]]:
        tiny = (ends_deg[1] - ends_deg[0]) * cos_dec[owner] < _FINEST_DEG
        return *_boxes(latitude, sin_dec[owner], cos_dec[owner], ends_deg), tiny

    return _joined(*_hidden(skyline, floor_deg, boxes, *_one_way_stretches(latitude, dec)))


def hidden_times(skyline: Skyline, sky: Sky, places: Places) -> tuple[Indices, Floats, Floats]:
    """The same for the moving targets, as times, in no order."""

    def boxes(owner: Indices, ends_s: Floats) -> tuple[Floats, Floats, NDArray[np.bool_]]:
        t_s = np.array([*ends_s, ends_s.mean(axis=0)])
        ra_deg, dec_deg = places.at(owner, t_s)
        east_deg = ra_deg - sky.sidereal_deg(t_s)
        moved_deg = separation_deg(east_deg[:2], dec_deg[:2], east_deg[2], dec_deg[2]).max(axis=0)
        # The Earth's turn is in doubt by UT1 - UTC, and there is no use in stretches much shorter than that.
        doubt_deg = MARGIN_DEG + MARGIN_S * SIDEREAL_RATE_DEG_S * np.cos(np.radians(dec_deg[2]))
        radius_deg, middle = _BEND * moved_deg + doubt_deg, (ra_deg[2], dec_deg[2], t_s[2])
        altitude_deg = sky.altitude_deg(*middle)
        sine = np.sin(np.radians(radius_deg)) / np.cos(np.radians(altitude_deg))
        spread_deg = np.where(sine < 1, np.degrees(np.arcsin(sine.clip(max=1))), 180)
        sides = np.array([[-1], [1]])
        tiny = moved_deg < doubt_deg / 4
        return altitude_deg + sides * radius_deg, sky.azimuth_deg(*middle) + sides * spread_deg, tiny

    edges_s = np.linspace(0, sky.duration_s, _FIRST_STRETCHES + 1)
    first = places.moving.repeat(_FIRST_STRETCHES), np.tile([edges_s[:-1], edges_s[1:]], len(places.moving))
    owner, ends_s = _hidden(skyline, sky.limits.min_altitude_deg, boxes, *first)
    return owner, ends_s[0], ends_s[1]


def _hidden(
    skyline: Skyline, floor_deg: float, boxes: Boxes, owner: Indices, ends: Floats
) -> tuple[Indices, Floats]:
    """The owners and the ends of the hidden parts of some stretches."""
    hidden_owners, hidden_ends = [], []
    while len(owner):
        altitude_deg, azimuth_deg, tiny = boxes(owner, ends)
        lowest_deg, highest_deg = skyline.extremes_deg(azimuth_deg)
        clear = (np.maximum(altitude_deg[0], floor_deg) >= highest_deg) | (altitude_deg[1] < floor_deg)
        hidden = ~clear & (tiny | (altitude_deg[1] < lowest_deg))
        hidden_owners.append(owner[hidden])
        hidden_ends.append(ends[:, hidden])

        doubtful = ~clear & ~hidden
        first, last = ends[:, doubtful]
        middle = (first + last) / 2
        owner = owner[doubtful].repeat(2)
        ends = np.stack([(first, middle), (middle, last)], axis=-1).reshape(2, -1)
    return np.concatenate(hidden_owners), np.concatenate(hidden_ends, axis=1)


def _one_way_stretches(latitude: float, dec: Floats) -> tuple[Indices, Floats]:
    """Azimuth turns back where cos(hour angle) is tan(latitude) / tan(dec), if it ever is."""
    over, under = math.sin(latitude) * np.cos(dec), math.cos(latitude) * np.sin(dec)
    turn_deg = np.degrees(np.arctan2(np.sqrt((under**2 - over**2).clip(min=0)), over * np.sign(under)))
    knots_deg = np.stack(np.broadcast_arrays(-180.0, -turn_deg, 0.0, turn_deg, 180.0), axis=1)
    owner, piece = np.nonzero(np.diff(knots_deg) > 0)
    return owner, np.array([knots_deg[owner, piece], knots_deg[owner, piece + 1]])


def _boxes(latitude: float, sin_dec: Floats, cos_dec: Floats, ends_deg: Floats) -> tuple[Floats, Floats]:
    """The least and greatest altitude and azimuth of each stretch, widened by the margin."""
    hour_angle = np.radians(ends_deg)
    along = cos_dec * np.cos(hour_angle)
    sideways = np.abs(cos_dec * np.sin(hour_angle))
    north = sin_dec * math.cos(latitude) - along * math.sin(latitude)
    up = sin_dec * math.sin(latitude) + along * math.cos(latitude)
    level = np.sqrt(sideways**2 + north**2)
    altitude_deg, from_north_deg = np.degrees(np.arctan2(up, level)), np.degrees(np.arctan2(sideways, north))
    azimuth_deg = np.where(ends_deg[0] >= 0, 360 - from_north_deg, from_north_deg)
    # Near the zenith, an arcsecond on the sky is a long way round in azimuth.
    spread_deg = MARGIN_DEG / np.minimum(*level).clip(min=MARGIN_DEG / 180)
    return _widened(altitude_deg, MARGIN_DEG), _widened(azimuth_deg, spread_deg)


def _widened(ends: Floats, margin: Floats | float) -> Floats:
    return np.array([np.minimum(*ends) - margin, np.maximum(*ends) + margin])


def _joined(owner: Indices, ends_deg: Floats) -> tuple[Indices, Floats, Floats]:
    order = np.argsort(owner * 720 + ends_deg[0])
    owner, first_deg, last_deg = owner[order], ends_deg[0, order], ends_deg[1, order]
    opens = np.ones(len(owner), dtype=np.bool_)
    opens[1:] = (owner[1:] != owner[:-1]) | (first_deg[1:] != last_deg[:-1])
    return owner[opens], first_deg[opens], last_deg[np.roll(opens, -1)]
