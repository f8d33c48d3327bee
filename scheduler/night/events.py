"""An entry in the log, which is the truth about where the telescope is and what is done."""

from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from typing import NamedTuple

from scheduler.results import Result


class EventKind(StrEnum):
    """What an entry of the log reports."""

    SLEWING = "slewing"
    ARRIVED = "arrived"
    ACQUIRED = "acquired"
    EXPOSING = "exposing"
    DONE = "done"
    FAILED = "failed"
    RELEASED = "released"
    REJECTED = "rejected"
    SKIPPED = "skipped"
    CALIBRATED = "calibrated"
    CLOSED = "closed"
    OPENED = "opened"
    PARKED = "parked"
    FORECAST = "forecast"
    CONDITIONS = "conditions"
    UNDO = "undo"


TARGET_KINDS = (
    EventKind.SLEWING,
    EventKind.ARRIVED,
    EventKind.ACQUIRED,
    EventKind.EXPOSING,
    EventKind.DONE,
    EventKind.FAILED,
)


class Cause(StrEnum):
    """Why the dome is closed."""

    WEATHER = "weather"
    FAULT = "fault"


@dataclass(frozen=True, order=True)
class ForecastInterval(Result):
    """A stretch of a forecast, with its chance of clear sky from 0 to 1."""

    start: datetime
    end: datetime
    clear: float


class Event(NamedTuple):
    """One entry of the log, as it is stored."""

    at: datetime
    kind: EventKind
    target_id: int | None = None
    part_s: float | None = None
    """The open-shutter time of a `done` that leaves its visit unfinished."""
    cause: Cause | None = None
    until: datetime | None = None
    """When a closure is expected to end."""
    forecast: tuple[ForecastInterval, ...] = ()
    note: str = ""
    undoes: int | None = None
    report_id: str | None = None
    """Chosen by the reporter, so that a retry counts once."""
    seeing_arcsec: float | None = None
    transparency: float | None = None
    frames: int | None = None
    exposed_s: float | None = None
    """These two are what a goal gains by a `done`, or loses by a `rejected`."""
    calibration: str | None = None
    paused: bool = False
    """Whether this part ends at a flip or an unwrap, after which its visit goes on."""
    id: int = 0
    """Given by the store, in the order reported."""

    @property
    def is_step(self) -> bool:
        """Whether it says what the telescope did with a target. A release names one, and moves nothing."""
        return self.kind in TARGET_KINDS
