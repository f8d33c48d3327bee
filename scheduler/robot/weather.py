"""Whether the weather allows observing, and how good the sky is."""

import math
from collections import deque
from collections.abc import Callable
from statistics import median

from scheduler.night.conditions import NO_READINGS, SkyReadings
from scheduler.robot.devices import RobotClock

SAMPLE_S = 60.0
SAMPLES = 5
"""The median of these is reported, so that one gust does not end an exposure."""


class Weather:
    """The safety monitor's last warning, which stands until it has said safe for `calm_s`."""

    def __init__(self, read: Callable[[], str], clock: RobotClock, calm_s: float) -> None:
        self._read, self._clock, self._calm_s = read, clock, calm_s
        self.danger = ""
        self._safe_since_s: float | None = None

    def check(self) -> str:
        """Why it is unsafe to observe, or ""."""
        if danger := self._read():
            self.danger, self._safe_since_s = danger, None
        elif self._safe_since_s is None:
            self._safe_since_s = self._clock.elapsed_s()
        elif self._clock.elapsed_s() - self._safe_since_s >= self._calm_s:
            self.danger = ""
        return self.danger


class SkyWatch:
    """The seeing and the transparency, sampled now and then."""

    def __init__(self, read: Callable[[], SkyReadings], clock: RobotClock) -> None:
        self._read, self._clock = read, clock
        self._samples: deque[SkyReadings] = deque(maxlen=SAMPLES)
        self._due_s, self._last = -math.inf, NO_READINGS

    def news(self) -> SkyReadings | None:
        """The readings, if they have changed."""
        if self._clock.elapsed_s() < self._due_s:
            return None
        self._due_s = self._clock.elapsed_s() + SAMPLE_S
        self._samples.append(self._read())
        given = ([value for value in each if value is not None] for each in zip(*self._samples, strict=True))
        sky = SkyReadings(*(round(median(values), 2) if values else None for values in given))
        last, self._last = self._last, sky
        return None if sky in (last, NO_READINGS) else sky
