"""Each limit as the times when it holds, for many targets at once, rounded inwards.

A fixed target meets a limit at an hour angle that is known in closed form. A moving one needs root finding.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from catalog.intervals import Floats, Indices, Intervals
from catalog.path import Places
from catalog.roots import where_positive
from catalog.sky import MARGIN_DEG, MARGIN_S, SIDEREAL_RATE_DEG_S, Sky, Values
from catalog.target import Target
from catalog.visibility.obstacles import Skyline, hidden_hour_angles, hidden_times

SIDE_MARGIN_S = 2.0  # on each side of a flip or a wrap, so that the mount's side is never in doubt

Spare = Callable[[Indices, Floats, Floats, Floats], Floats]
"""By target, right ascension, declination and time: a smooth number that is positive where a limit holds."""


def sun_low_enough(sky: Sky, targets: Sequence[Target]) -> Intervals:
    """Each target's dark time, by its own twilight or else the site's."""
    most_deg = [sky.limits.sun_altitude_for_deg(target.max_sun_altitude_deg) for target in targets]
    distinct_deg = sorted(set(most_deg))
    dark_s = dict(zip(distinct_deg, sky.sun_below(distinct_deg).spans(), strict=True))
    owner = np.repeat(np.arange(len(targets)), [len(dark_s[each]) for each in most_deg])
    start_s, end_s = np.reshape([span_s for each in most_deg for span_s in dark_s[each]], (-1, 2)).T
    return Intervals(len(targets), owner, start_s, end_s)


def above(sky: Sky, places: Places, altitude_deg: Values) -> Intervals:
    least_deg = np.broadcast_to(altitude_deg + MARGIN_DEG, places.count)
    reach_deg = _hour_angle_at(sky, places.dec_deg, least_deg)
    fixed = _hour_angles(sky, places.ra_deg, -reach_deg, reach_deg)
    return _or_moving(sky, places, fixed, lambda index, *at: sky.altitude_deg(*at) - least_deg[index])


def below(sky: Sky, places: Places, altitude_deg: float) -> Intervals:
    if altitude_deg >= 90:
        return _always(sky, places.count)
    most_deg = altitude_deg - MARGIN_DEG
    reach_deg = _hour_angle_at(sky, places.dec_deg, most_deg)
    fixed = _hour_angles(sky, places.ra_deg, reach_deg, 360 - reach_deg)
    return _or_moving(sky, places, fixed, lambda _, *at: most_deg - sky.altitude_deg(*at))


def within_hour_angles(sky: Sky, places: Places) -> Intervals:
    east_h, west_h = sky.limits.hour_angle_h or (-12, 12)
    fixed = _hour_angles(sky, places.ra_deg, 15 * east_h, 15 * west_h)
    if west_h - east_h >= 24:
        return fixed
    return _or_moving(sky, places, fixed, _inside_hour_angles(sky, 15 * east_h, 15 * west_h))


def above_horizon(sky: Sky, places: Places) -> Intervals:
    """This says nothing of times when a target is below the altitude limit."""
    if not sky.limits.horizon:
        return _always(sky, places.count)
    return _clear_of(sky, places, Skyline(sky.limits.horizon), MARGIN_S)


def on_one_side(sky: Sky, places: Places) -> Intervals:
    """All but the moments when a mount would have to change its side of the pier, or to unwind."""
    flip_h, wrap_deg = sky.limits.flip_hour_angle_h, sky.limits.wrap_azimuth_deg
    if flip_h is not None:
        owner, flip_deg = np.arange(places.count).repeat(2), 15.0 * flip_h
        change_deg = np.tile([flip_deg, flip_deg + 180], places.count)  # and back again under the pole
        fixed = _outside_hour_angles(sky, places.ra_deg, owner, change_deg, change_deg, SIDE_MARGIN_S)
        sides = (_inside_hour_angles(sky, first, first + 180) for first in (flip_deg, flip_deg + 180))
        return _or_moving(sky, places, fixed, *sides, margin_s=SIDE_MARGIN_S)
    if wrap_deg is not None:
        post = Skyline(((wrap_deg, -90), (wrap_deg, 90), (wrap_deg, -90)))  # of no width, up to the zenith
        return _clear_of(sky, places, post, SIDE_MARGIN_S)
    return _always(sky, places.count)


def clear_of_moon(sky: Sky, places: Places, least_deg: Floats) -> Intervals:
    shy = np.flatnonzero(least_deg)
    if not len(shy):
        return _always(sky, places.count)

    def spare_deg(index: Indices, t_s: Floats) -> Floats:
        target = shy[index]
        return sky.moon_separation_deg(*places.at(target, t_s), t_s) - least_deg[target] - MARGIN_DEG

    found = where_positive(spare_deg, len(shy), sky.duration_s)
    far = Intervals(places.count, shy[found.owner], found.start_s, found.end_s)
    return far.or_always(shy, sky.duration_s) | Intervals.shared(sky.moon_down_s, places.count)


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


def _or_moving(
    sky: Sky, places: Places, fixed: Intervals, *spares: Spare, margin_s: float = MARGIN_S
) -> Intervals:
    """`fixed` for the fixed targets, and for the others the times when any of `spares` is positive."""
    if not (moving := places.moving).size:
        return fixed

    def surely(spare: Spare, index: Indices, t_s: Floats) -> Floats:
        # A target may keep pace with the turning Earth, so a margin in time would not cover UT1 - UTC.
        ra_deg, dec_deg = places.at(moving[index], t_s)
        early, late = (spare(moving[index], ra_deg, dec_deg, t_s + off_s) for off_s in (-MARGIN_S, MARGIN_S))
        return np.asarray(np.minimum(early, late))

    allowed = _of_fixed(places, fixed)
    for spare in spares:
        found = where_positive(partial(surely, spare), len(moving), sky.duration_s)
        own = Intervals(places.count, moving[found.owner], found.start_s, found.end_s)
        allowed |= own.narrowed(margin_s, sky.duration_s)
    return allowed


def _of_fixed(places: Places, times: Intervals) -> Intervals:
    kept = ~np.isin(times.owner, places.moving)
    return Intervals(times.count, times.owner[kept], times.start_s[kept], times.end_s[kept])


def _inside_hour_angles(sky: Sky, first_deg: float, last_deg: float) -> Spare:
    middle_deg, edge = (first_deg + last_deg) / 2, math.cos(math.radians(last_deg - first_deg) / 2)

    def spare(_: Indices, ra_deg: Floats, dec_deg: Floats, t_s: Floats) -> Floats:
        nearness = np.cos(np.radians(sky.sidereal_deg(t_s) - ra_deg - middle_deg))
        return np.asarray((nearness - edge) * np.cos(np.radians(dec_deg)))  # which stays smooth by a pole

    return spare


def _clear_of(sky: Sky, places: Places, skyline: Skyline, margin_s: float) -> Intervals:
    hidden = hidden_hour_angles(skyline, sky.site.latitude_deg, places.dec_deg, sky.limits.min_altitude_deg)
    fixed = _outside_hour_angles(sky, places.ra_deg, *hidden, margin_s)
    if not places.moving.size:
        return fixed
    owner, first_s, last_s = hidden_times(skyline, sky, places)
    clear = Intervals.union(places.count, owner, first_s - margin_s, last_s + margin_s).gaps(sky.duration_s)
    return (
        _of_fixed(places, fixed).or_always(
            np.setdiff1d(np.arange(places.count), places.moving), sky.duration_s
        )
        & clear
    )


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
