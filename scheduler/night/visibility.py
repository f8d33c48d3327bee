"""When each target is usable on a night and how good it is, as that is stored and as clouds scale it."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import NamedTuple

import numpy as np

from scheduler.night.events import ForecastInterval
from solver.arrays import Floats, Interval

Forecast = tuple[tuple[float, float, float], ...]
"""Rows of (start_s, end_s, chance of clear sky), in order. The sky is clear at other times."""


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

    @property
    def position(self) -> tuple[float, float]:
        return self.ra_deg, self.dec_deg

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


def intersect(these: Iterable[Interval], those: Sequence[Interval]) -> tuple[Interval, ...]:
    overlaps = ((max(one[0], other[0]), min(one[1], other[1])) for one in these for other in those)
    return tuple((start, end) for start, end in overlaps if start < end)


def from_time(spans: Iterable[Interval], time_s: float) -> tuple[Interval, ...]:
    return tuple((max(start_s, time_s), end_s) for start_s, end_s in spans if end_s > time_s)


def holding(spans: Iterable[Interval], length_s: float) -> tuple[Interval, ...]:
    """Those that are long enough, to the microsecond in which times are given."""
    return tuple((start_s, end_s) for start_s, end_s in spans if end_s - start_s >= length_s - 1e-6)
