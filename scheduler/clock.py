"""A night's own time, in seconds from local noon, and where the sky is at each second."""

import math
from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import NamedTuple

from catalog.target import Target
from solver.arrays import Floats, Interval

SIDEREAL_DEG_PER_S = 360 / 86164.0905


class NightClock(NamedTuple):
    """A night's times, which count seconds from local noon."""

    start: datetime
    start_sidereal_deg: float

    def seconds(self, instant: datetime) -> float:
        return (instant - self.start).total_seconds()

    def instant(self, time_s: float) -> datetime:
        return self.start + timedelta(seconds=time_s)

    def span(self, start_s: float, end_s: float) -> tuple[datetime, datetime]:
        return self.instant(start_s), self.instant(end_s)

    def spans(self, intervals_s: Iterable[Interval]) -> list[tuple[datetime, datetime]]:
        return [self.span(*interval_s) for interval_s in intervals_s]

    def utc(self, time_s: float) -> str:
        """Such as `03:15 UTC`."""
        instant = self.instant(time_s)
        return f"{instant.hour:02}:{instant.minute:02} UTC"  # quicker than strftime, and most answers need it

    def hour_angle_deg(self, ra_of_date_deg: float | Floats, time_s: float | Floats) -> float | Floats:
        """The hour angle, which is not wrapped."""
        return self.start_sidereal_deg + SIDEREAL_DEG_PER_S * time_s - ra_of_date_deg

    def position(self, target: Target) -> tuple[float, float]:
        """ICRS, with proper motion up to midnight. A moving target has a path instead, and zeros here."""
        return (0.0, 0.0) if target.moves else target.position_at(self.instant(12 * 3600))

    def allowed_s(self, target: Target) -> tuple[Interval, ...]:
        """A target's own time windows, which may be endless or overlap."""
        first_s = self.seconds(target.not_before) if target.not_before else -math.inf
        last_s = self.seconds(target.not_after) if target.not_after else math.inf
        spans_s = sorted((self.seconds(start), self.seconds(end)) for start, end in target.time_windows)
        return tuple((max(start, first_s), min(end, last_s)) for start, end in spans_s or [(first_s, last_s)])
