"""Each limit as the times when it holds, for many targets at once, rounded inwards."""

import math
from collections.abc import Sequence

import numpy as np

from catalog.intervals import Floats, Intervals
from catalog.roots import where_positive
from catalog.sky import MARGIN_DEG, MARGIN_S, SIDEREAL_RATE_DEG_S, Sky, Values
from catalog.target import Target


def above(sky: Sky, ra_deg: Floats, dec_deg: Floats, altitude_deg: float) -> Intervals:
    reach_deg = _hour_angle_at(sky, dec_deg, altitude_deg + MARGIN_DEG)
    return _hour_angles(sky, ra_deg, -reach_deg, reach_deg)


def below(sky: Sky, ra_deg: Floats, dec_deg: Floats, altitude_deg: float) -> Intervals:
    if altitude_deg >= 90:
        return _always(sky, len(ra_deg))
    reach_deg = _hour_angle_at(sky, dec_deg, altitude_deg - MARGIN_DEG)
    return _hour_angles(sky, ra_deg, reach_deg, 360 - reach_deg)


def within_hour_angles(sky: Sky, ra_deg: Floats) -> Intervals:
    east_h, west_h = sky.limits.hour_angle_h or (-12, 12)
    return _hour_angles(sky, ra_deg, 15 * east_h, 15 * west_h)


def clear_of_moon(sky: Sky, ra_deg: Floats, dec_deg: Floats) -> Intervals:
    if sky.limits.min_moon_separation_deg == 0:
        return _always(sky, len(ra_deg))
    least_deg = sky.limits.min_moon_separation_deg + MARGIN_DEG
    far = where_positive(
        lambda index, t_s: sky.moon_separation_deg(ra_deg[index], dec_deg[index], t_s) - least_deg,
        len(ra_deg),
        sky.duration_s,
    )
    return far | Intervals.shared(sky.moon_down_s, len(ra_deg))


def within_time_window(sky: Sky, targets: Sequence[Target]) -> Intervals:
    """These edges are the user's own, and are kept exactly."""
    start_s = [[sky.seconds(t.not_before) if t.not_before else 0.0] for t in targets]
    end_s = [[sky.seconds(t.not_after) if t.not_after else sky.duration_s] for t in targets]
    return Intervals.from_rows(np.maximum(start_s, 0), np.minimum(end_s, sky.duration_s))


def _always(sky: Sky, count: int) -> Intervals:
    return Intervals.shared(((0.0, sky.duration_s),), count)


def _hour_angle_at(sky: Sky, dec_deg: Floats, altitude_deg: float) -> Floats:
    """The hour angle at which a target sinks through an altitude: 0 if always below, 180 if always above."""
    dec, latitude = np.radians(dec_deg), math.radians(sky.site.latitude_deg)
    wanted = math.sin(math.radians(altitude_deg)) - math.sin(latitude) * np.sin(dec)
    swing = math.cos(latitude) * np.cos(dec)  # in floating point this is not quite zero, even at a pole
    return np.asarray(np.degrees(np.arccos(np.clip(wanted / swing, -1, 1))))


def _hour_angles(sky: Sky, ra_deg: Floats, first_deg: Values, last_deg: Values) -> Intervals:
    """When the hour angle is from `first_deg` to `last_deg`, on any turn of the sky."""
    width_deg = np.broadcast_to(last_deg - first_deg, ra_deg.shape)[:, None]
    turns = np.arange(-1, math.ceil(sky.duration_s * SIDEREAL_RATE_DEG_S / 360))
    entry_deg = ((first_deg + ra_deg - sky.sidereal_deg(0)) % 360)[:, None] + 360 * turns
    start_s, end_s = entry_deg / SIDEREAL_RATE_DEG_S, (entry_deg + width_deg) / SIDEREAL_RATE_DEG_S
    # A whole turn is one interval with no edges, not several that touch.
    whole = width_deg >= 360
    start_s = np.where(whole, np.where(turns == 0, -np.inf, np.inf), start_s)
    end_s = np.where(whole, np.inf, end_s)
    return Intervals.from_rows(start_s, end_s).narrowed(MARGIN_S, sky.duration_s)
