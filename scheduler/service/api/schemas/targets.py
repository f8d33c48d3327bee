"""Targets. `catalog.target` has the last word, and checks that the fields fit together."""

import math
from datetime import datetime
from typing import Annotated, Any, Literal, NotRequired

from pydantic import AfterValidator, Field, with_config
from typing_extensions import TypedDict

from catalog import target
from catalog.values import parse_time
from scheduler.service.api.schemas.parameters import STRICT, WHEN

Name = Annotated[str, Field(min_length=1, max_length=target.MAX_NAME_LENGTH, examples=["M13"])]
Ra = Annotated[float, Field(ge=0, le=360, description="ICRS.")]
Dec = Annotated[float, Field(ge=-90, le=90, description="ICRS.")]
_Count = Annotated[int, Field(ge=1, le=target.MAX_COUNT)]
_Seconds = Annotated[float, Field(gt=0, le=target.MAX_EXPOSURE_S)]
_Motion = Annotated[float, Field(ge=-target.MAX_PROPER_MOTION_MAS_YR, le=target.MAX_PROPER_MOTION_MAS_YR)]
_PAIR = Field(min_length=2, max_length=2)
Span = Annotated[list[datetime], _PAIR]
_Time = Annotated[
    str, AfterValidator(parse_time), Field(description="ISO 8601.", examples=["2026-03-27T02:00:00Z"])
]


class _Terms(TypedDict, total=False):
    priority: Annotated[float, Field(ge=0, le=target.MAX_PRIORITY)]
    exposure_s: Annotated[
        _Seconds | Literal["open"] | None, Field(description="Of one frame. Null is the site's default.")
    ]
    not_before: _Time | None
    not_after: _Time | None
    enabled: bool
    pm_ra_mas_yr: _Motion
    pm_dec_mas_yr: _Motion
    epoch_year: Annotated[float, Field(ge=1600, le=2400)]
    frames: _Count
    max_exposure_s: _Seconds | None
    filter: Annotated[str, Field(min_length=1, max_length=target.MAX_FILTER_LENGTH)] | None
    max_airmass: Annotated[float, Field(ge=1, le=target.MAX_AIRMASS)] | None
    min_moon_separation_deg: Annotated[float, Field(ge=0, le=180)] | None
    moon_sensitive: bool
    time_windows: list[Annotated[list[_Time], _PAIR]]
    period_d: float | None
    epoch_bjd: float | None
    phases: Annotated[list[float], _PAIR] | None
    transit_s: float | None
    visits: _Count
    gap_s: Annotated[float, Field(ge=0)]
    visits_per_night: _Count | None
    gap_nights: Annotated[int, Field(ge=0, le=target.MAX_GAP_NIGHTS)]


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
    failures: int
    held: bool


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
