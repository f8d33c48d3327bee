"""Solves, and the state of the service."""

from datetime import date, datetime

from pydantic import BaseModel, Field
from typing_extensions import TypedDict

from scheduler.service.api.schemas.parameters import NIGHT, STRICT


class SolveRequest(BaseModel):
    model_config = STRICT

    night: str | None = Field(None, description=NIGHT, examples=["2026-03-26"])


class SolveQueued(TypedDict):
    night: date


class Site(TypedDict):
    name: str
    timezone: str
    latitude_deg: float
    longitude_deg: float


class Policy(TypedDict):
    version: int
    solved_at: datetime
    expected_score: float
    upper_bound: float
    stale: bool
    stale_reason: str | None


class LastSolve(TypedDict):
    night: date
    reason: str
    started_at: datetime
    finished_at: datetime | None
    error: str | None


class NextSolve(TypedDict):
    night: date
    at: datetime
    reason: str


class Service(TypedDict):
    url: str
    scheduling: bool
    seen_at: datetime


class Status(TypedDict):
    now: datetime
    site: Site
    healthy: bool
    problems: list[str]
    warnings: list[str]
    night: date
    policy: Policy | None
    solving: bool
    last_solve: LastSolve | None
    next_solve: NextSolve | None
    services: list[Service]
