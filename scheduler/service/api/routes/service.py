"""Solving, the state of the service, and a night's account."""

from typing import Annotated

from fastapi import APIRouter, Body, Response

from scheduler import times
from scheduler.history.report import report
from scheduler.service.api.backend import TheBackend
from scheduler.service.api.errors import documented
from scheduler.service.api.schemas.parameters import Night
from scheduler.service.api.schemas.report import Report
from scheduler.service.api.schemas.service import SolveQueued, SolveRequest, Status
from scheduler.service.api.strict import StrictRoute
from scheduler.status.summary import request_solve

router = APIRouter(route_class=StrictRoute, tags=["service"])


@router.post("/solve", response_model=SolveQueued, status_code=202, responses=documented(413))
async def solve(backend: TheBackend, body: Annotated[SolveRequest | None, Body()] = None) -> Response:
    """Ask for a solve. The plan's `version` rises when it lands, and the status tells of a failure."""
    night = None if body is None or body.night is None else times.parse_night(body.night)
    return await backend.write(lambda: {"night": request_solve(backend.observatory, night).isoformat()}, 202)


@router.get("/status", response_model=Status)
async def get_status(backend: TheBackend) -> Response:
    """The site, the server's time, and the state of tonight's policy and of the solves."""
    return await backend.read(lambda: backend.status().as_json())


@router.get("/report", response_model=Report)
async def get_report(backend: TheBackend, night: Night = None) -> Response:
    """A night's account: planned against done, and where the time went. By day, the last night's."""
    chosen = None if night is None else times.parse_night(night)
    return await backend.read(lambda: report(backend.observatory, chosen).as_json())
