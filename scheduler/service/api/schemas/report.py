"""A night's account."""

from datetime import date, datetime
from typing import Annotated, Literal

from pydantic import Field
from typing_extensions import TypedDict

from scheduler.history.time_budget import Use
from scheduler.history.visits import Outcome
from scheduler.service.api.schemas.targets import Span


class PlannedVisit(TypedDict):
    target: str
    start: datetime
    end: datetime
    score: float


PlanAtDusk = TypedDict(
    "PlanAtDusk",
    {
        "version": int,
        "from": datetime,
        "expected_score": float,
        "upper_bound": float,
        "timeline": list[PlannedVisit],
    },
)


class LoggedVisit(TypedDict):
    target: str
    outcome: Outcome
    part_s: float | None
    first_report: datetime
    start: datetime | None
    end: datetime | None
    score: float | None
    planned: PlannedVisit | None


class Report(TypedDict):
    night: date
    state: Literal["not begun", "under way", "over"]
    dark: list[Span]
    dark_s: float
    planned: PlanAtDusk | None
    score: float
    visits: list[LoggedVisit]
    missed: list[PlannedVisit]
    to_come: list[PlannedVisit]
    time_s: Annotated[dict[Use, float], Field(description="Where the dark time went.")]
