"""Answers and plans."""

from datetime import date, datetime
from typing import Annotated, Literal

from pydantic import Field
from typing_extensions import TypedDict

from scheduler.service.api.schemas.targets import Span
from scheduler.why.finding import TargetStatus as Placing


class Choices(TypedDict):
    """What the night is worth if the exposure is broken off for `target`, and if it is finished first."""

    target: str
    break_off_score: float
    finish_score: float


class Answer(TypedDict):
    action: Literal["slew", "observe", "park"]
    target: str | None
    ra_deg: float | None
    dec_deg: float | None
    filter: str | None
    frames: int | None
    exposure_s: float | None
    start: Annotated[datetime | None, Field(description="If it is later than `at`, wait until then.")]
    end: datetime | None
    stop_tracking: Annotated[datetime | None, Field(description="When a waiting mount meets a limit.")]
    under_way: bool
    break_off: bool
    choices: Choices | None
    reason: str
    stale: Annotated[bool, Field(description="Whether solving again could give a better answer.")]
    at: datetime
    night: date


class Visit(TypedDict):
    target: str
    visit: int
    filter: str | None
    slew: datetime
    start: datetime
    end: datetime
    score: float
    chance: float


Plan = TypedDict(
    "Plan",
    {
        "night": date,
        "expected_score": float,
        "upper_bound": float,
        "simplification_error": float,
        "version": int,
        "from": Annotated[datetime, Field(description="The scores and the timeline count from here.")],
        "from_target": str | None,
        "dark": list[Span],
        "stale": Annotated[bool, Field(description="Whether the targets or the configuration have changed.")],
        "timeline": list[Visit],
        "chances": Annotated[dict[str, float], Field(description="Of being observed, by name.")],
        "done": Annotated[dict[str, int], Field(description="Visits logged on this night, by name.")],
    },
)


class TargetTonight(TypedDict):
    name: str
    status: Placing
    reason: str
    windows: list[Span]
    chance: float | None


class Roll(TypedDict):
    night: date
    total: int
    targets: list[TargetTonight]


class Opportunity(TypedDict):
    target: str
    priority: float
    added: Annotated[bool, Field(description="False if the catalogue had it already.")]
    obstacle: Annotated[str | None, Field(description="Why it cannot be observed tonight.")]
    answer: Annotated[Answer | None, Field(description="Null if the night has no policy yet.")]
