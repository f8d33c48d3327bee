"""Targets. Their ranges are checked by `catalog.target`, whose messages name the cure."""

import math
from datetime import datetime
from typing import Annotated, Any, Literal, NotRequired

from pydantic import AfterValidator, Field, with_config
from typing_extensions import TypedDict

from catalog.target import MAX_NAME_LENGTH
from catalog.values import parse_time
from scheduler.service.api.schemas.parameters import STRICT, WHEN

Name = Annotated[str, Field(min_length=1, max_length=MAX_NAME_LENGTH, examples=["M13"])]
Ra = Annotated[float, Field(ge=0, le=360, description="ICRS.")]
Dec = Annotated[float, Field(ge=-90, le=90, description="ICRS.")]
_PAIR = Field(min_length=2, max_length=2)
Span = Annotated[list[datetime], _PAIR]
_Time = Annotated[
    str, AfterValidator(parse_time), Field(description="ISO 8601.", examples=["2026-03-27T02:00:00Z"])
]


class _Terms(TypedDict, total=False):
    priority: float
    exposure_s: Annotated[
        float | Literal["open"] | None, Field(description="Of one frame. Null is the site's default.")
    ]
    not_before: _Time | None
    not_after: _Time | None
    enabled: bool
    pm_ra_mas_yr: float
    pm_dec_mas_yr: float
    epoch_year: float
    frames: int
    max_exposure_s: float | None
    filter: str | None
    max_airmass: float | None
    min_moon_separation_deg: float | None
    moon_sensitive: bool
    time_windows: list[Annotated[list[_Time], _PAIR]]
    period_d: float | None
    epoch_bjd: float | None
    phases: Annotated[list[float], _PAIR] | None
    transit_s: float | None
    visits: int
    gap_s: float
    visits_per_night: int | None
    gap_nights: int


@with_config(STRICT)
class NewTarget(_Terms):
    name: Name
    ra_deg: Ra
    dec_deg: Dec


@with_config(STRICT)
class TargetChanges(_Terms, total=False):
    """A field that is left out stays as it is, and null clears one."""

    name: Name
    ra_deg: Ra
    dec_deg: Dec


@with_config(STRICT)
class UrgentTarget(_Terms):
    """A known target needs only its name. By default it outranks every other tenfold."""

    name: Name
    ra_deg: NotRequired[Ra]
    dec_deg: NotRequired[Dec]
    at: NotRequired[Annotated[str, Field(description=WHEN, examples=["2026-03-27T02:00:00Z"])]]


class StoredTarget(TypedDict):
    name: str
    ra_deg: float
    dec_deg: float
    priority: float
    exposure_s: float | Literal["open"]
    not_before: datetime | None
    not_after: datetime | None
    enabled: bool
    pm_ra_mas_yr: float
    pm_dec_mas_yr: float
    epoch_year: float
    frames: int
    max_exposure_s: float | None
    filter: str | None
    max_airmass: float | None
    min_moon_separation_deg: float | None
    moon_sensitive: bool
    time_windows: list[Span]
    period_d: float | None
    epoch_bjd: float | None
    phases: Annotated[list[float], _PAIR] | None
    transit_s: float | None
    visits: int
    gap_s: float
    visits_per_night: int | None
    gap_nights: int
    visits_done: int
    last_visit: datetime | None
    finished: bool


class TargetPage(TypedDict):
    total: int
    targets: list[StoredTarget]


def target_fields(body: NewTarget | TargetChanges | UrgentTarget) -> dict[str, Any]:
    """As `catalog.target.Target` takes them."""
    fields: dict[str, Any] = dict(body)
    if fields.get("exposure_s") == "open":
        fields["exposure_s"] = math.inf
    if "time_windows" in fields:
        fields["time_windows"] = tuple(map(tuple, fields["time_windows"]))
    if fields.get("phases"):
        fields["phases"] = tuple(fields["phases"])
    return fields
