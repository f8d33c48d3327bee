"""When each target is usable on a night and how good it is, as that is stored and as clouds scale it."""

import math
from collections.abc import Iterable, Sequence
from datetime import datetime
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from catalog.path import SkyPath, motion_of
from catalog.target import Target
from scheduler.clock import NightClock
from scheduler.night.conditions import SkyLimits
from scheduler.night.events import ForecastInterval
from solver.arrays import Floats, Interval

NOT_OURS = "does not fit in the time that is ours"
Forecast = tuple[tuple[float, float, float], ...]
"""Rows of (start_s, end_s, chance of clear sky), in order. The sky is clear at other times."""


class Division(IntEnum):
    """Where a visit may be divided."""

    WHOLE = 0
    GOAL = 1
    """At any frame, and the plan chooses how many."""
    SERIES = 2
    """Between frames, but only for a flip or an unwrap."""
    TRANSIT = 3
    """For a flip or an unwrap, whose time is lost."""


class StoredVisibility(NamedTuple):
    """What a target asked for when the night was solved, and what the sky offered it."""

    ra_deg: float
    dec_deg: float
    """As `NightClock.position` gives them."""
    priority: float
    shortest_s: float
    longest_s: float
    gap_s: float
    moon_separation_deg: float
    filter: str | None
    terms: str
    ephemeris: str
    """These two are fingerprints."""
    ra_of_date_deg: float
    dec_of_date_deg: float
    windows_s: tuple[Interval, ...]
    reachable_s: tuple[Interval, ...]
    quality_edges_s: Floats
    quality: Floats
    reason: str
    """Why it cannot be observed, or "" if it can."""
    max_seeing_arcsec: float = math.inf
    min_transparency: float = 0.0
    division: float = Division.WHOLE
    frame_s: float = 0.0
    """With its readout, if a visit can be divided between frames."""
    calibrations: str = ""
    path: SkyPath | None = None
    """That of a moving target, which overrides the coordinates above."""

    @property
    def position(self) -> tuple[float, float]:
        return self.ra_deg, self.dec_deg

    def locates(self, clock: NightClock, target: Target) -> bool:
        """Whether it is for the position or the motion that a target now has."""
        if self.path or target.moves:
            return self.path is not None and self.path.motion == motion_of(target)
        return self.position == clock.position(target)

    @property
    def sky_limits(self) -> SkyLimits:
        return SkyLimits(self.max_seeing_arcsec, self.min_transparency)

    @property
    def rates(self) -> tuple[Floats, Floats]:
        """Edges, and the score of a second from each to the next."""
        return self.quality_edges_s, self.priority * self.quality / 3600

    def good_hours(self, start_s: float, end_s: float) -> float:
        """What an exposure earns for each unit of priority."""
        return float(np.diff(np.clip(self.quality_edges_s, start_s, end_s)) @ self.quality) / 3600


def forecast_for(
    noon: datetime, dark_s: Sequence[Interval], intervals: Sequence[ForecastInterval]
) -> Forecast:
    """The part of a forecast that can change this night's scores."""
    if not dark_s:
        return ()
    rows = (
        ((each.start - noon).total_seconds(), (each.end - noon).total_seconds(), each.clear)
        for each in intervals
    )
    return tuple(row for row in rows if row[2] < 1 and row[1] > dark_s[0][0] and row[0] < dark_s[-1][1])


def clouded(visibility: StoredVisibility, forecast: Forecast) -> StoredVisibility:
    if not (forecast and visibility.quality.size):
        return visibility
    before_s, (starts_s, ends_s, chances) = visibility.quality_edges_s, np.transpose(forecast)
    edges_s = np.union1d(before_s, np.clip([starts_s, ends_s], before_s[0], before_s[-1]))
    from_s = edges_s[:-1]
    spell = np.searchsorted(starts_s, from_s, side="right") - 1
    clear = np.where((spell >= 0) & (from_s < ends_s[spell]), chances[spell], 1.0)
    quality = visibility.quality[np.searchsorted(before_s, from_s, side="right") - 1]
    return visibility._replace(quality_edges_s=edges_s, quality=quality * clear)


def confined(
    visibility: StoredVisibility, ours_s: Sequence[Interval] | None, lead_s: float
) -> StoredVisibility:
    """Within the time that is ours. After a hand-over nothing is reached for `lead_s`, the longest slew."""
    if ours_s is None or not visibility.windows_s:
        return visibility
    arrivals_s = [(start_s + lead_s * bool(index), end_s) for index, (start_s, end_s) in enumerate(ours_s)]
    windows_s = intersect(visibility.windows_s, arrivals_s)
    fits = holding(windows_s, visibility.shortest_s) or (
        len(windows_s) > 1 and visibility.division > Division.GOAL
    )
    reason = visibility.reason or ("" if fits else NOT_OURS)
    return visibility._replace(
        windows_s=windows_s, reachable_s=intersect(visibility.reachable_s, arrivals_s), reason=reason
    )


def intersect(these: Iterable[Interval], those: Sequence[Interval]) -> tuple[Interval, ...]:
    overlaps = ((max(one[0], other[0]), min(one[1], other[1])) for one in these for other in those)
    return tuple((start, end) for start, end in overlaps if start < end)


def from_time(spans: Iterable[Interval], time_s: float) -> tuple[Interval, ...]:
    return tuple((max(start_s, time_s), end_s) for start_s, end_s in spans if end_s > time_s)


def holding(spans: Iterable[Interval], length_s: float) -> tuple[Interval, ...]:
    """Those that are long enough, to the microsecond in which times are given."""
    return tuple((start_s, end_s) for start_s, end_s in spans if end_s - start_s >= length_s - 1e-6)
