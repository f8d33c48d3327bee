"""The log."""

from dataclasses import dataclass
from datetime import date
from typing import Annotated

from fastapi import APIRouter, Body, Response

from scheduler import times
from scheduler.log import visits
from scheduler.log.entries import LogEntry, Receipt
from scheduler.observatory import Observatory
from scheduler.results import Result
from scheduler.service.api.backend import TheBackend
from scheduler.service.api.errors import documented
from scheduler.service.api.schemas import events as schemas
from scheduler.service.api.schemas.parameters import Night
from scheduler.service.api.strict import StrictRoute
from scheduler.store.logbook import closures_at

router = APIRouter(route_class=StrictRoute, tags=["events"])


@dataclass
class Log(Result):
    """One night's entries."""

    night: date
    events: list[LogEntry]
    closed: Annotated[bool, "Whether the dome is closed now, by an entry of any night."]


@router.get("/events", response_model=Log)
async def list_events(backend: TheBackend, night: Night = None) -> Response:
    """A night's log in order of time, with the entries that were undone. The night lasts until noon."""
    observatory = backend.observatory
    chosen = observatory.settings.site.night_of(times.now()) if night is None else observatory.night(night)
    return await backend.read(
        lambda: Log(chosen, observatory.entries(chosen), bool(closures_at(observatory, times.now())))
    )


@router.post("/events", response_model=Receipt, responses=documented(404, 413))
async def report_event(
    backend: TheBackend, body: Annotated[schemas.AnyReport, Body(discriminator="event")]
) -> Response:
    """Report on a target, a calibration, the dome, conditions or a forecast, or undo an entry."""
    return await backend.write(lambda: _record(backend.observatory, body))


def _record(observatory: Observatory, body: schemas.AnyReport) -> Receipt:
    shared = body.model_dump(include={"at", "note", "report_id"})
    match body:
        case schemas.UndoReport():
            return observatory.undo(body.id, **shared)
        case schemas.StepReport():
            return observatory.log(body.event, body.target, **shared)
        case schemas.DoneReport():
            return observatory.log("done", body.target, frames=body.frames, exposed=body.exposed_s, **shared)
        case schemas.RejectedReport():
            return observatory.log(body.event, body.target, frames=body.frames, **shared)
        case schemas.CalibratedReport():
            return observatory.log(body.event, body.calibration, **shared)
        case schemas.ReleasedReport():
            at = times.time_reported(observatory.settings.site, shared.pop("at"))
            return visits.release(observatory, [body.target], at, **shared)[0]
        case schemas.ClosedReport():
            return observatory.close(body.cause, until=body.until, **shared)
        case schemas.DomeReport():
            return (
                observatory.open(**shared) if body.event == "opened" else observatory.log("parked", **shared)
            )
        case schemas.ConditionsReport():
            return observatory.conditions(seeing=body.seeing_arcsec, transparency=body.transparency, **shared)
        case schemas.ForecastReport():
            return observatory.forecast([(row.start, row.end, row.clear) for row in body.forecast], **shared)
