"""The limits, put together into each target's windows."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from catalog.intervals import Floats, Intervals, Spans
from catalog.limits import Scoring
from catalog.path import Places, SkyPath
from catalog.sky import Sky
from catalog.target import Target
from catalog.visibility import constraints, reasons
from catalog.visibility.paths import Followed, follow
from catalog.visibility.periodic import within_periodic_window
from catalog.visibility.quality import quality_steps

_BATCH = 2000  # targets at a time, which bounds the working memory


@dataclass(frozen=True, slots=True, eq=False)
class Visibility:
    """One target's night, in seconds from the sky's start.

    Every limit holds in `windows_s`, and the pointing limits hold in `reachable_s`, day or night. Both have a
    gap at a meridian flip or a cable wrap. `reason` says why there is no window, and `too_short` that none
    holds a visit; otherwise they are None. `quality[i]` is the mean from `quality_edges_s[i]` to the next
    edge, times the share of a visit for which the shutter is open; with no window both are empty. A moving
    target has a `path`, and its coordinates are those at the middle of the night.
    """

    ra_of_date_deg: float
    dec_of_date_deg: float
    windows_s: Spans
    reachable_s: Spans
    reason: str | None
    too_short: str | None
    quality_edges_s: Floats
    quality: Floats
    path: SkyPath | None


def visibility(
    sky: Sky,
    targets: Sequence[Target],
    scoring: Scoring,
    default_exposure_s: float,
    readout_s: float = 0.0,
    allocated_s: Spans | None = None,
    calibrating_s: Spans = (),
) -> list[Visibility]:
    """One result for each target, enabled or not, in the same order.

    Only `allocated_s` is ours, if given. In `calibrating_s` no target is observed, nor pointed at.
    """
    batches = (targets[first : first + _BATCH] for first in range(0, len(targets), _BATCH))
    return [
        result
        for batch in batches
        for result in _batch(sky, batch, scoring, default_exposure_s, readout_s, allocated_s, calibrating_s)
    ]


class _Sieve:
    """The times that are left to each target, and the reason given by the limit that took the last."""

    def __init__(self, sky: Sky, targets: Sequence[Target]) -> None:
        self._duration_s = sky.duration_s
        self._dark = self.left = constraints.sun_low_enough(sky, targets)
        self.reasons: list[str | None] = [
            None if some else reasons.no_dark_time(sky, target)
            for target, some in zip(targets, self.left.nonempty(), strict=True)
        ]

    def dusk_s(self, index: int) -> float:
        return float(self._dark.start_s[np.searchsorted(self._dark.owner, index)])

    def keep_known(self, followed: Followed) -> dict[int, str]:
        """Keep the times when places are known. Gives the doubts that took only part of a night."""
        if not followed.doubts:
            return {}
        lost = (self.left & followed.known.gaps(self._duration_s)).nonempty()
        self.keep(followed.known, lambda i: reasons.no_position(followed.doubts[i]))
        return {i: followed.doubts[i] for i in np.flatnonzero(lost & self.left.nonempty()).tolist()}

    def keep(self, allowed: Intervals, explain: Callable[[int], str]) -> None:
        before, self.left = self.left, self.left & allowed
        for index in np.flatnonzero(before.nonempty() & ~self.left.nonempty()).tolist():
            self.reasons[index] = explain(index)


def _batch(
    sky: Sky,
    targets: Sequence[Target],
    scoring: Scoring,
    default_s: float,
    readout_s: float,
    allocated_s: Spans | None,
    calibrating_s: Spans,
) -> list[Visibility]:
    followed = follow(sky, targets)
    limits, places = sky.limits, followed.places
    low_enough = constraints.below(sky, places, limits.max_altitude_deg)
    hour_angles = constraints.within_hour_angles(sky, places)
    in_view = constraints.above_horizon(sky, places)
    one_side = constraints.on_one_side(sky, places)
    risen = constraints.above(sky, places, limits.min_altitude_deg)
    reachable = risen & low_enough & hour_angles & in_view & one_side
    if places.moving.size:
        reachable &= followed.known

    sieve = _Sieve(sky, targets)
    doubts = sieve.keep_known(followed)
    lowest_deg = np.array([limits.lowest_exposure_for_deg(target.max_airmass) for target in targets])
    high_enough = constraints.above(sky, places, lowest_deg)
    sieve.keep(high_enough, lambda i: reasons.too_low(sky, targets[i], places, i))
    sieve.keep(low_enough, lambda i: reasons.too_high(sky, targets[i]))
    sieve.keep(hour_angles, lambda _: reasons.BEYOND_HOUR_ANGLES)
    sieve.keep(in_view, lambda _: reasons.BEHIND_HORIZON)
    if allocated_s is not None:
        sieve.keep(Intervals.shared(allocated_s, len(targets)), lambda _: reasons.unallocated(allocated_s))
    _keep_times(sieve, sky, targets)
    _keep_from_moon(sieve, sky, targets, places)
    if calibrating_s:
        free = Intervals.shared(calibrating_s, len(targets)).gaps(sky.duration_s)
        sieve.keep(free, lambda _: reasons.CALIBRATING)
        reachable &= free
    uncut_s = sieve.left.longest_s()
    sieve.keep(one_side, lambda _: reasons.changing_sides(sky))
    for index, doubt in doubts.items():
        if reason := sieve.reasons[index]:
            sieve.reasons[index] = reasons.partly_no_position(reason, doubt)

    windows_s, reachable_s = sieve.left.spans(), reachable.spans()
    sensitive = np.array(
        [target.moon_sensitive and target.body != "Moon" for target in targets], dtype=np.bool_
    )
    share = np.array([target.shutter_share(default_s, readout_s) for target in targets])
    steps = quality_steps(sky, scoring, places, sieve.left, sensitive, share)
    return [
        Visibility(
            ra_of_date_deg=float(places.ra_deg[i]),
            dec_of_date_deg=float(places.dec_deg[i]),
            windows_s=windows_s[i],
            reachable_s=reachable_s[i],
            reason=sieve.reasons[i],
            too_short=reasons.too_short(sky, target, default_s, readout_s, windows_s[i], uncut_s[i]),
            quality_edges_s=steps[i][0],
            quality=steps[i][1],
            path=places.paths[i],
        )
        for i, target in enumerate(targets)
    ]


def _keep_times(sieve: _Sieve, sky: Sky, targets: Sequence[Target]) -> None:
    sieve.keep(constraints.within_time_bounds(sky, targets), lambda i: reasons.wrong_time(sky, targets[i]))
    listed = constraints.within_time_windows(sky, targets)
    sieve.keep(listed, lambda i: reasons.outside_time_windows(sky, targets[i], sieve.dusk_s(i)))
    sieve.keep(
        within_periodic_window(sky, targets), lambda i: reasons.out_of_phase(sky, targets[i], sieve.dusk_s(i))
    )


def _keep_from_moon(sieve: _Sieve, sky: Sky, targets: Sequence[Target], places: Places) -> None:
    least_deg = np.array([sky.limits.moon_separation_for_deg(t.min_moon_separation_deg) for t in targets])
    least_deg[[index for index in places.moving if targets[index].body == "Moon"]] = 0
    clear = constraints.clear_of_moon(sky, places, least_deg * sieve.left.nonempty())
    widest_deg = reasons.widest_moon_separation_deg(sky, places, sieve.left)
    sieve.keep(clear, lambda i: reasons.near_moon(sky, targets[i], widest_deg[i]))
    sieve.keep(constraints.dark_enough(sky, targets), lambda i: reasons.bright_moon(sky, targets[i]))
