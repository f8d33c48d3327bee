"""When a horizon hides each target, however narrow its spikes and notches and however steep its walls.

Between the meridian and its greatest elongations, a target's altitude and azimuth each change one way only.
So the ends of a stretch of its track give a box that holds the whole stretch. A box that is wholly above or
below the horizon is settled, and any other is halved. What is still in doubt at half an arcsecond is hidden.
"""

import math

import numpy as np

from catalog.horizon import Horizon
from catalog.intervals import Floats, Indices
from catalog.sky import MARGIN_DEG

_FINEST_DEG = MARGIN_DEG / 2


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
    owner, ends_deg = _one_way_stretches(latitude, dec)
    hidden_owners, hidden_ends_deg = [], []
    while len(owner):
        altitude_deg, azimuth_deg = _boxes(latitude, sin_dec[owner], cos_dec[owner], ends_deg)
        lowest_deg, highest_deg = skyline.extremes_deg(azimuth_deg)
        clear = (np.maximum(altitude_deg[0], floor_deg) >= highest_deg) | (altitude_deg[1] < floor_deg)
        tiny = (ends_deg[1] - ends_deg[0]) * cos_dec[owner] < _FINEST_DEG
        hidden = ~clear & (tiny | (altitude_deg[1] < lowest_deg))
        hidden_owners.append(owner[hidden])
        hidden_ends_deg.append(ends_deg[:, hidden])

        doubtful = ~clear & ~hidden
        first_deg, last_deg = ends_deg[:, doubtful]
        middle_deg = (first_deg + last_deg) / 2
        owner = owner[doubtful].repeat(2)
        ends_deg = np.stack([(first_deg, middle_deg), (middle_deg, last_deg)], axis=-1).reshape(2, -1)
    return _joined(np.concatenate(hidden_owners), np.concatenate(hidden_ends_deg, axis=1))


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
