"""The log."""

from datetime import datetime
from typing import Annotated, Any

from fastapi import APIRouter, Body, Response

from scheduler import times
from scheduler.log import dome, visits
from scheduler.log.entries import Receipt
from scheduler.night.events import Cause, EventKind, ForecastInterval
from scheduler.night.twilight import coming_night
from scheduler.observatory import Observatory
from scheduler.service.api.backend import TheBackend
from scheduler.service.api.errors import documented
from scheduler.service.api.schemas import events as schemas
from scheduler.service.api.schemas.parameters import Night
from scheduler.service.api.strict import StrictRoute

router = APIRouter(route_class=StrictRoute, tags=["events"])


@router.get("/events", response_model=schemas.Log)
async def list_events(backend: TheBackend, night: Night = None) -> Response:
    """A night's log in order of time, with the entries that were undone. The night lasts until noon."""

    def entries() -> dict[str, Any]:
        site = backend.observatory.settings.site
        chosen = site.night_of(times.now()) if night is None else times.parse_night(night)
        listed = visits.entries(backend.observatory, chosen)
        return {"night": chosen.isoformat(), "events": [entry.as_json() for entry in listed]}

    return await backend.read(entries)


@router.post("/events", response_model=schemas.Receipt, responses=documented(404, 413))
async def report_event(
    backend: TheBackend, body: Annotated[schemas.AnyReport, Body(discriminator="event")]
) -> Response:
    """Report a step on a target, a release, a closure, an opening or a forecast, or undo an entry."""
    return await backend.write(lambda: _record(backend.observatory, body).as_json())


def _record(observatory: Observatory, body: schemas.AnyReport) -> Receipt:
    settings, now, report_id = observatory.settings, times.now(), body.report_id
    site = settings.site
    if isinstance(body, schemas.UndoReport):
        return visits.undo(observatory, body.id, report_id=report_id)
    at = None if body.at is None else times.parse_when(body.at, site, lambda: site.night_of(now))

    def ahead(text: str) -> datetime:
        return times.parse_when(text, site, lambda: coming_night(site, settings.limits, at or now))

    match body:
        case schemas.StepReport():
            kind = EventKind(body.event)
            return visits.record(observatory, kind, body.target, at, note=body.note, report_id=report_id)
        case schemas.DoneReport():
            details = body.model_dump(include={"frames", "exposed_s", "note", "report_id"})
            return visits.record(observatory, EventKind.DONE, body.target, at, **details)
        case schemas.ReleasedReport():
            return visits.release(observatory, [body.target], at, note=body.note, report_id=report_id)[0]
        case schemas.ClosedReport():
            until = None if body.until is None else ahead(body.until)
            return dome.close(
                observatory, Cause(body.cause), at, until=until, note=body.note, report_id=report_id
            )
        case schemas.DomeReport():
            report = dome.reopen if body.event == "opened" else dome.park
            return report(observatory, at, note=body.note, report_id=report_id)
        case schemas.ForecastReport():
            spells = [
                ForecastInterval(ahead(spell.start), ahead(spell.end), spell.clear) for spell in body.forecast
            ]
            return dome.forecast(observatory, spells, at, report_id=report_id)
