"""A cloud forecast, which scales quality by the chance of clear sky."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np

from scheduler.night.events import ForecastInterval
from scheduler.night.solved import Forecast, StoredVisibility
from solver.arrays import Interval


def forecast_for(noon: datetime, dark_s: Sequence[Interval], spells: Sequence[ForecastInterval]) -> Forecast:
    """The part of a forecast that can change this night's scores."""
    if not dark_s:
        return ()
    rows = (
        ((start - noon).total_seconds(), (end - noon).total_seconds(), clear) for start, end, clear in spells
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
