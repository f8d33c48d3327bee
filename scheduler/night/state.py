"""Where the telescope is and what is done, as the log or the asker has it."""

from collections.abc import Mapping
from datetime import datetime
from types import MappingProxyType
from typing import NamedTuple

from catalog.site import Site
from scheduler.night.conditions import NO_READINGS, SkyReadings
from scheduler.night.events import Event, EventKind, ForecastInterval
from scheduler.night.progress import LogProgress
from scheduler.night.stale import Stale

ON_TARGET = (EventKind.ACQUIRED, EventKind.EXPOSING)
MOVING = (EventKind.SLEWING, EventKind.ARRIVED)


class LastStep(NamedTuple):
    """The last step that was reported of a target, and its time."""

    target_id: int
    kind: EventKind
    since_s: float


class Calibrated(NamedTuple):
    """When a calibration was last done, and the target that the telescope was on."""

    time_s: float
    target_id: int | None


class Pause(NamedTuple):
    """A visit that has stopped for a flip or an unwrap, with its open-shutter time so far."""

    target_id: int
    part_s: float


class NightState(NamedTuple):
    """Where the telescope is and what is done, at one moment of a night."""

    now_s: float
    last_step: LastStep | None
    """None when parked."""
    progress: LogProgress
    retry_s: Mapping[int, float]
    """When each target that failed tonight may be tried again."""
    logged: bool
    """Whether the log has any step of a target tonight."""
    closures: tuple[Event, ...] = ()
    """The latest for each cause, or none while the dome is open."""
    forecast: tuple[ForecastInterval, ...] = ()
    sky: SkyReadings = NO_READINGS
    trusts_log: bool = True
    """False if the asker gives the state and logs nothing, so that nobody knows what has been observed."""
    stale: Stale | None = None
    """Why the log has already outdated the policy, if it has."""
    calibrated: Mapping[str, Calibrated] = MappingProxyType({})
    """Tonight's latest of each kind."""
    pause: Pause | None = None
    acquired_s: float | None = None
    """When the last step's target was reported acquired or exposing, if it was."""

    @classmethod
    def untouched(cls, site: Site, noon: datetime) -> "NightState":
        """Parked at noon, with nothing ever logged."""
        return cls(0.0, None, LogProgress(site, noon, {}, {}, {}, {}), {}, logged=False)

    def in_block_from(self, start_s: float) -> "NightState":
        """The state in a block of our time. Others have had the telescope before it, so it begins parked."""
        return self._replace(last_step=None) if self.last_step and self.last_step.since_s < start_s else self

    def on(self, target_id: int) -> "NightState":
        """Told that this target has just been acquired."""
        return self._replace(last_step=LastStep(target_id, EventKind.ACQUIRED, self.now_s), acquired_s=None)

    def after(self, target_id: int, cycle_s: float) -> "NightState":
        """Told that a visit has just ended, which may be one that the log already has.

        It is the last one logged, unless the target has been acquired since, or there has been time for
        another: `cycle_s` is the least time from one visit's end to the next one's.
        """
        ends_s, last = self.progress.ends_s.get(target_id), self.last_step
        here = last if last and last.target_id == target_id else None
        if here and here.kind is EventKind.DONE and self.now_s - here.since_s < cycle_s:
            return self
        if ends_s and not (here and here.kind in ON_TARGET) and self.now_s - ends_s[-1] < cycle_s:
            return self._replace(last_step=LastStep(target_id, EventKind.DONE, ends_s[-1]))
        return self.having_observed(target_id, self.now_s)

    def having_observed(self, target_id: int, end_s: float) -> "NightState":
        """Free to leave, after a visit that ends at this time."""
        last_step, progress = (
            LastStep(target_id, EventKind.DONE, end_s),
            self.progress.with_visit(target_id, end_s),
        )
        same = self.last_step is not None and self.last_step.target_id == target_id
        state = self._replace(acquired_s=self.acquired_s if same else None, pause=None)
        return state._replace(now_s=max(self.now_s, end_s), last_step=last_step, progress=progress)
