"""Windows that repeat with an ephemeris: transits, and ranges of phase."""

import math
from collections.abc import Sequence

import numpy as np

from catalog import ephemeris
from catalog.intervals import Floats, Intervals
from catalog.sky import Sky
from catalog.target import Target

_DAY_S = 86400.0
_PHASE_MARGIN_S = 0.1  # the light time across the Earth, and its curvature over a night, are 0.02 s each
_TRANSIT_SLACK_S = 0.001  # so that no rounding keeps a visit from filling its transit


def within_periodic_window(sky: Sky, targets: Sequence[Target]) -> Intervals:
    """A target with no periodic window has the whole night."""
    timed = np.flatnonzero([bool(target.phases or target.transit_s) for target in targets])
    cycles = _Cycles(sky, [targets[i] for i in timed.tolist()])
    # Over one night, barycentric time is as good as linear in the clock's.
    lead_s, later_lead_s = cycles.lead_s(0.0), cycles.lead_s(sky.duration_s)
    rate = 1 + (later_lead_s - lead_s) / sky.duration_s
    first_s, period_s = (cycles.middle_s - lead_s) / rate, cycles.period_s / rate
    half_s = np.where(
        cycles.is_transit, cycles.half_s + _TRANSIT_SLACK_S, cycles.half_s / rate - _PHASE_MARGIN_S
    )

    earliest = np.ceil((-half_s - first_s) / period_s)
    counts = (
        (np.floor((sky.duration_s + half_s - first_s) / period_s) - earliest + 1).clip(min=0).astype(np.intp)
    )
    row = np.repeat(np.arange(len(timed)), counts)
    cycle = earliest[row] + np.arange(len(row)) - (np.cumsum(counts) - counts)[row]
    middle_s = first_s[row] + cycle * period_s[row]
    windows = Intervals.union(len(targets), timed[row], middle_s - half_s[row], middle_s + half_s[row])
    return windows.narrowed(0, sky.duration_s).or_always(timed, sky.duration_s)


def next_window_s(sky: Sky, target: Target, after_s: float) -> tuple[float, float]:
    """The first periodic window that opens after a time, which may be years away."""
    cycles = _Cycles(sky, [target])
    opens_s = cycles.middle_s - cycles.half_s
    cycle = math.ceil(((after_s + cycles.lead_s(after_s) - opens_s) / cycles.period_s).item())
    middle_s = cycles.middle_s + cycle * cycles.period_s
    middle_s -= cycles.lead_s(middle_s)
    return (middle_s - cycles.half_s).item(), (middle_s + cycles.half_s).item()


class _Cycles:
    """Ephemerides in barycentric seconds, counted from what the sky's start reads as a Julian date."""

    def __init__(self, sky: Sky, targets: Sequence[Target]) -> None:
        self._start = sky.start
        rows = [(t.period_d, t.epoch_bjd, t.transit_s or 0, *(t.phases or (0, 0))) for t in targets]
        period_d, epoch_bjd, transit_s, first, last = np.reshape(np.array(rows, dtype=np.float64), (-1, 5)).T
        self._ra_deg, self._dec_deg = np.reshape([t.position_at(sky.start) for t in targets], (-1, 2)).T
        self.is_transit = transit_s > 0
        self.period_s: Floats = period_d * _DAY_S
        self.half_s: Floats = (transit_s + (last - first) * self.period_s) / 2
        phase_zero_s = (epoch_bjd - ephemeris.julian_date(sky.start)) * _DAY_S
        self.middle_s: Floats = phase_zero_s + (first + last) / 2 * self.period_s

    def lead_s(self, t_s: Floats | float) -> Floats:
        return ephemeris.barycentric_lead_s(self._ra_deg, self._dec_deg, self._start, t_s)
