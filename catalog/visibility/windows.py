"""The limits, put together into each target's windows."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from catalog.intervals import Floats, Intervals, Spans
from catalog.limits import Scoring
from catalog.sky import Sky
from catalog.target import Target
from catalog.visibility import constraints, reasons
from catalog.visibility.quality import quality_steps

_BATCH = 2000  # targets at a time, which bounds the working memory


@dataclass(frozen=True, slots=True, eq=False)
class Visibility:
    """One target's night, in seconds from the sky's start.

    Every limit holds in `windows_s`, and the pointing limits hold in `reachable_s`, day or night.
    `reason` says why there is no window, and `too_short` that none holds the exposure; otherwise they are
    None. `quality[i]` is the mean from `quality_edges_s[i]` to the next edge; with no window both are empty.
    """

    ra_of_date_deg: float
    dec_of_date_deg: float
    windows_s: Spans
    reachable_s: Spans
    reason: str | None
    too_short: str | None
    quality_edges_s: Floats
    quality: Floats


def visibility(
    sky: Sky, targets: Sequence[Target], scoring: Scoring, default_exposure_s: float
) -> list[Visibility]:
    """One result for each target, enabled or not, in the same order."""
    return [
        result
        for first in range(0, len(targets), _BATCH)
        for result in _batch(sky, targets[first : first + _BATCH], scoring, default_exposure_s)
    ]


class _Sieve:
    """The times that are left to each target, and the reason given by the limit that took the last."""

    def __init__(self, sky: Sky, count: int) -> None:
        self.left = Intervals.shared(sky.dark_s, count)
        self.reasons: list[str | None] = [None if sky.dark_s else reasons.no_dark_time(sky)] * count

    def keep(self, allowed: Intervals, explain: Callable[[int], str]) -> None:
        before, self.left = self.left, self.left & allowed
        for index in np.flatnonzero(before.nonempty() & ~self.left.nonempty()).tolist():
            self.reasons[index] = explain(index)


def _batch(sky: Sky, targets: Sequence[Target], scoring: Scoring, default_s: float) -> list[Visibility]:
    ra_deg, dec_deg = sky.of_date(targets)
    high_enough = constraints.above(sky, ra_deg, dec_deg, sky.limits.lowest_exposure_deg)
    low_enough = constraints.below(sky, ra_deg, dec_deg, sky.limits.max_altitude_deg)
    hour_angles = constraints.within_hour_angles(sky, ra_deg)
    reachable = (
        constraints.above(sky, ra_deg, dec_deg, sky.limits.min_altitude_deg) & low_enough & hour_angles
    )

    sieve = _Sieve(sky, len(targets))
    sieve.keep(high_enough, lambda i: reasons.too_low(sky, dec_deg[i]))
    sieve.keep(low_enough, lambda _: reasons.too_high(sky))
    sieve.keep(hour_angles, lambda _: reasons.BEYOND_HOUR_ANGLES)
    sieve.keep(constraints.within_time_window(sky, targets), lambda i: reasons.wrong_time(sky, targets[i]))
    moon_deg = reasons.widest_moon_separation_deg(sky, ra_deg, dec_deg, sieve.left)
    sieve.keep(constraints.clear_of_moon(sky, ra_deg, dec_deg), lambda i: reasons.near_moon(sky, moon_deg[i]))

    windows_s, reachable_s = sieve.left.spans(), reachable.spans()
    steps = quality_steps(sky, scoring, ra_deg, dec_deg, sieve.left)
    return [
        Visibility(
            ra_of_date_deg=float(ra_deg[i]),
            dec_of_date_deg=float(dec_deg[i]),
            windows_s=windows_s[i],
            reachable_s=reachable_s[i],
            reason=sieve.reasons[i],
            too_short=reasons.too_short(target.exposure_s or default_s, windows_s[i]),
            quality_edges_s=steps[i][0],
            quality=steps[i][1],
        )
        for i, target in enumerate(targets)
    ]
