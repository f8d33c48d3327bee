"""Reports for the log."""

from typing import Annotated, Literal

from pydantic import BaseModel, Field

from scheduler.log.dome import MAX_INTERVALS
from scheduler.log.entries import MAX_NOTE_LENGTH, MAX_REPORT_ID_LENGTH
from scheduler.service.api.schemas.parameters import STRICT, WHEN
from scheduler.service.api.schemas.targets import Name
from scheduler.store.events import LARGEST_ID

_When = Annotated[str, Field(examples=["2026-03-27T02:00:00Z"])]


class _Report(BaseModel):
    model_config = STRICT

    report_id: str | None = Field(
        None,
        min_length=1,
        max_length=MAX_REPORT_ID_LENGTH,
        description="Unique to this report, such as a UUID. Sending it again then counts once.",
    )


class _TimedReport(_Report):
    at: _When | None = Field(None, description=WHEN)


class _NotedReport(_TimedReport):
    note: str = Field("", max_length=MAX_NOTE_LENGTH)


class StepReport(_NotedReport):
    """A step on a target, or `skipped` to rule it out for the night."""

    event: Literal["slewing", "arrived", "acquired", "exposing", "failed", "skipped"]
    target: Name


class DoneReport(_NotedReport):
    """`frames` or `exposed_s` says how much was obtained, of a goal or if not the whole visit."""

    event: Literal["done"]
    target: Name
    frames: int | None = Field(None, ge=1)
    exposed_s: float | None = Field(None, gt=0)


class RejectedReport(_NotedReport):
    """Frames of a goal that are no good, and are owed again."""

    event: Literal["rejected"]
    target: Name
    frames: int = Field(ge=1)


class CalibratedReport(_NotedReport):
    """One of the configuration's calibrations has just been done."""

    event: Literal["calibrated"]
    calibration: Name


class ReleasedReport(_NotedReport):
    """Forget the target's failures, which ends its hold or its rest, and lift its skip."""

    event: Literal["released"]
    target: Name


class ClosedReport(_TimedReport):
    """The dome is closed."""

    event: Literal["closed"]
    note: str = Field(
        "", description=f"Any text. It is kept on one line, and cut to {MAX_NOTE_LENGTH} characters."
    )
    cause: Literal["weather", "fault"] = "weather"
    until: _When | None = Field(None, description="When it is expected to open. This opens nothing.")


class DomeReport(_NotedReport):
    """The dome is open, or the telescope is parked."""

    event: Literal["opened", "parked"]


class NewInterval(BaseModel):
    """One stretch of a forecast."""

    model_config = STRICT

    start: _When
    end: _When
    clear: float = Field(ge=0, le=1, description="The chance of clear sky.")


class ForecastReport(_TimedReport):
    """A forecast in place of the last. An empty one withdraws it."""

    event: Literal["forecast"]
    forecast: list[NewInterval] = Field(max_length=MAX_INTERVALS)


class ConditionsReport(_NotedReport):
    """What the sky is doing. A reading holds until the next of its kind, or noon."""

    event: Literal["conditions"]
    seeing_arcsec: float | None = Field(None, ge=0.01, le=60, description="At the zenith.")
    transparency: float | None = Field(None, ge=0, le=1)


class UndoReport(_Report):
    """Take back an entry."""

    event: Literal["undo"]
    id: int | None = Field(None, ge=1, le=LARGEST_ID, description="The entry reported last by default.")


AnyReport = (
    StepReport
    | DoneReport
    | RejectedReport
    | CalibratedReport
    | ReleasedReport
    | ClosedReport
    | DomeReport
    | ForecastReport
    | ConditionsReport
    | UndoReport
)
