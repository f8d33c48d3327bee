"""Each limit as the times when it holds, for many targets at once, rounded inwards."""

import math
from collections.abc import Sequence

import numpy as np

from catalog.intervals import Floats, Indices, Intervals
from catalog.roots import where_positive
from catalog.sky import MARGIN_DEG, MARGIN_S, SIDEREAL_RATE_DEG_S, Sky, Values
from catalog.target import Target
from catalog.visibility.obstacles import Skyline, hidden_hour_angles

SIDE_MARGIN_S = 2.0  # on each side of a flip or a wrap, so that the mount's side is never in doubt


def sun_low_enough(sky: Sky, targets: Sequence[Target]) -> Intervals:
    """Each target's dark time, by its own twilight or else the site's."""
    most_deg = [sky.limits.sun_altitude_for_deg(target.max_sun_altitude_deg) for target in targets]
    distinct_deg = sorted(set(most_deg))
    dark_s = dict(zip(distinct_deg, sky.sun_below(distinct_deg).spans(), strict=True))
    owner = np.repeat(np.arange(len(targets)), [len(dark_s[each]) for each in most_deg])
    start_s, end_s = np.reshape([span_s for each in most_deg for span_s in dark_s[each]], (-1, 2)).T
    return Intervals(len(targets), owner, start_s, end_s)


def above(sky: Sky, ra_deg: Floats, dec_deg: Floats, altitude_deg: Values) -> Intervals:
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


def above_horizon(sky: Sky, ra_deg: Floats, dec_deg: Floats) -> Intervals:
    """This says nothing of times when a target is below the altitude limit."""
    if not sky.limits.horizon:
        return _always(sky, len(ra_deg))
    skyline, floor_deg = Skyline(sky.limits.horizon), sky.limits.min_altitude_deg
    hidden = hidden_hour_angles(skyline, sky.site.latitude_deg, dec_deg, floor_deg)
    return _outside_hour_angles(sky, ra_deg, *hidden, MARGIN_S)


def on_one_side(sky: Sky, ra_deg: Floats, dec_deg: Floats) -> Intervals:
    """All but the moments when a mount would have to change its side of the pier, or to unwind."""
    flip_h, wrap_deg = sky.limits.flip_hour_angle_h, sky.limits.wrap_azimuth_deg
    if flip_h is not None:
        owner = np.arange(len(ra_deg)).repeat(2)
        change_deg = np.tile(
            [15.0 * flip_h, 15.0 * flip_h + 180], len(ra_deg)
        )  # and back again under the pole
        return _outside_hour_angles(sky, ra_deg, owner, change_deg, change_deg, SIDE_MARGIN_S)
    if wrap_deg is not None:
        post = Skyline(((wrap_deg, -90), (wrap_deg, 90), (wrap_deg, -90)))  # of no width, up to the zenith
        hidden = hidden_hour_angles(post, sky.site.latitude_deg, dec_deg, sky.limits.min_altitude_deg)
        return _outside_hour_angles(sky, ra_deg, *hidden, SIDE_MARGIN_S)
    return _always(sky, len(ra_deg))


def clear_of_moon(sky: Sky, ra_deg: Floats, dec_deg: Floats, least_deg: Floats) -> Intervals:
    shy = np.flatnonzero(least_deg)
    if not len(shy):
        return _always(sky, len(ra_deg))

    def spare_deg(index: Indices, t_s: Floats) -> Floats:
        target = shy[index]
        return sky.moon_separation_deg(ra_deg[target], dec_deg[target], t_s) - least_deg[target] - MARGIN_DEG

    found = where_positive(spare_deg, len(shy), sky.duration_s)
    far = Intervals(len(ra_deg), shy[found.owner], found.start_s, found.end_s)
    return far.or_always(shy, sky.duration_s) | Intervals.shared(sky.moon_down_s, len(ra_deg))


def dark_enough(sky: Sky, targets: Sequence[Target]) -> Intervals:
    """When the Moon is down, or is lit no more than each target allows."""
    most = np.array([1.0 if t.max_moon_illumination is None else t.max_moon_illumination for t in targets])
    shy = np.flatnonzero(most < 1)
    if not len(shy):
        return _always(sky, len(targets))
    found = where_positive(
        lambda index, t_s: most[shy[index]] - sky.moon_illumination(t_s), len(shy), sky.duration_s
    )
    dim = Intervals(len(targets), shy[found.owner], found.start_s, found.end_s).narrowed(
        MARGIN_S, sky.duration_s
    )
    return dim.or_always(shy, sky.duration_s) | Intervals.shared(sky.moon_down_s, len(targets))


def within_time_bounds(sky: Sky, targets: Sequence[Target]) -> Intervals:
    """These edges are the user's own, and are kept exactly."""
    start_s = [[sky.seconds(t.not_before) if t.not_before else 0.0] for t in targets]
    end_s = [[sky.seconds(t.not_after) if t.not_after else sky.duration_s] for t in targets]
    return Intervals.from_rows(np.maximum(start_s, 0), np.minimum(end_s, sky.duration_s))


def within_time_windows(sky: Sky, targets: Sequence[Target]) -> Intervals:
    """So are these. Windows that touch or overlap become one."""
    owner = np.repeat(np.arange(len(targets)), [len(target.time_windows) for target in targets])
    edges_s = [sky.seconds(edge) for target in targets for window in target.time_windows for edge in window]
    start_s, end_s = np.reshape(edges_s, (-1, 2)).T.clip(0, sky.duration_s)
    return Intervals.union(len(targets), owner, start_s, end_s).or_always(owner, sky.duration_s)


def _always(sky: Sky, count: int) -> Intervals:
    return Intervals.shared(((0.0, sky.duration_s),), count)


def _hour_angle_at(sky: Sky, dec_deg: Floats, altitude_deg: Values) -> Floats:
    """The hour angle at which a target sinks through an altitude: 0 if always below, 180 if always above."""
    dec, latitude = np.radians(dec_deg), math.radians(sky.site.latitude_deg)
    wanted = np.sin(np.radians(altitude_deg)) - math.sin(latitude) * np.sin(dec)
    swing = math.cos(latitude) * np.cos(dec)  # in floating point this is not quite zero, even at a pole
    return np.asarray(np.degrees(np.arccos(np.clip(wanted / swing, -1, 1))))


def _passages_s(sky: Sky, ra_deg: Floats, hour_angle_deg: Values) -> Floats:
    """A row for each target: when it reaches an hour angle, from the last time before the night onwards."""
    turns = np.arange(-1, math.ceil(sky.duration_s * SIDEREAL_RATE_DEG_S / 360))
    ahead_deg = (hour_angle_deg + ra_deg - sky.sidereal_deg(0)) % 360
    return (ahead_deg[:, None] + 360 * turns) / SIDEREAL_RATE_DEG_S


def _outside_hour_angles(
    sky: Sky, ra_deg: Floats, owner: Indices, first_deg: Floats, last_deg: Floats, margin_s: float
) -> Intervals:
    """When each target is at least a margin away from all the ranges of hour angle that it owns."""
    start_s = _passages_s(sky, ra_deg[owner], first_deg - margin_s * SIDEREAL_RATE_DEG_S)
    end_s = start_s + (last_deg - first_deg)[:, None] / SIDEREAL_RATE_DEG_S + 2 * margin_s
    barred = Intervals.union(len(ra_deg), owner.repeat(start_s.shape[1]), start_s.ravel(), end_s.ravel())
    return barred.gaps(sky.duration_s)


def _hour_angles(sky: Sky, ra_deg: Floats, first_deg: Values, last_deg: Values) -> Intervals:
    """When the hour angle is from `first_deg` to `last_deg`, on any turn of the sky."""
    width_deg = np.broadcast_to(last_deg - first_deg, ra_deg.shape)[:, None]
    start_s = _passages_s(sky, ra_deg, first_deg)
    end_s = start_s + width_deg / SIDEREAL_RATE_DEG_S
    # A whole turn is one interval with no edges, not several that touch.
    whole = width_deg >= 360
    start_s = np.where(whole, np.where(np.arange(start_s.shape[1]) == 0, -np.inf, np.inf), start_s)
    end_s = np.where(whole, np.inf, end_s)
    return Intervals.from_rows(start_s, end_s).narrowed(MARGIN_S, sky.duration_s)
