"""Solving, the state of the service, and a night's account."""

from dataclasses import dataclass
from datetime import date
from typing import Annotated

from fastapi import APIRouter, Body, Response
from pydantic import BaseModel, Field

from scheduler.history.night_report import Report
from scheduler.results import Result
from scheduler.service.api.backend import TheBackend
from scheduler.service.api.errors import documented
from scheduler.service.api.schemas.parameters import NIGHT, STRICT, Night
from scheduler.service.api.strict import StrictRoute
from scheduler.status.summary import Status, request_solve

router = APIRouter(route_class=StrictRoute, tags=["service"])


class SolveRequest(BaseModel):
    """The night to solve."""

    model_config = STRICT

    night: str | None = Field(None, description=NIGHT, examples=["2026-03-26"])


@dataclass
class SolveQueued(Result):
    """The night that will be solved."""

    night: date


@router.post("/solve", response_model=SolveQueued, status_code=202, responses=documented(413))
async def solve(backend: TheBackend, body: Annotated[SolveRequest | None, Body()] = None) -> Response:
    """Ask for a solve. The plan's `version` rises when it lands, and the status tells of a failure."""
    night = backend.observatory.night(body.night if body else None)
    return await backend.write(lambda: SolveQueued(request_solve(backend.observatory, night)), 202)


@router.get("/status", response_model=Status)
async def get_status(backend: TheBackend) -> Response:
    """The site, the server's time, and the state of tonight's plan and of the solves."""
    return await backend.read(backend.status)


@router.get("/report", response_model=Report)
async def get_report(backend: TheBackend, night: Night = None) -> Response:
    """A night's account: planned against done, and where the time went. By day, the last night's."""
    return await backend.read(lambda: backend.observatory.report(night))
