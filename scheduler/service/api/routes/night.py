"""What next, and what is planned."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Response

from scheduler import times
from scheduler.next.query import NightReader
from scheduler.plan.timeline import night_asked, whole_json
from scheduler.service.api.backend import TheBackend
from scheduler.service.api.errors import documented
from scheduler.service.api.schemas.night import Answer, Plan, Roll
from scheduler.service.api.schemas.parameters import PAGE, At, Limit, Night, Offset
from scheduler.service.api.strict import StrictRoute
from scheduler.why.target_statuses import roll_json

router = APIRouter(route_class=StrictRoute, tags=["night"], responses=documented(404))


@router.get("/next", response_model=Answer)
async def what_next(
    backend: TheBackend,
    at: At = None,
    parked: Annotated[bool, Query(description="The telescope is parked.")] = False,
    after: Annotated[str | None, Query(description="This target's exposure has just ended.")] = None,
    on: Annotated[str | None, Query(description="This target has just been acquired.")] = None,
) -> Response:
    """What to do. The log gives the state, unless one of `parked`, `after` and `on` does."""
    return await backend.answer(lambda: answer_json(backend.for_next, at, parked, after, on))


def answer_json(
    desk: NightReader, at: str | None, parked: bool, after: str | None, on: str | None
) -> dict[str, Any]:
    return desk.next(desk.time_of(at, times.now()), parked=parked, after=after, on=on).as_json()


@router.get("/plan", response_model=Plan)
async def get_plan(backend: TheBackend, night: Night = None) -> Response:
    """The likely timeline, what is done so far, and the score with its bound."""
    return await backend.read(lambda: whole_json(night_asked(backend.desk, night, times.now())))


@router.get("/plan/targets", response_model=Roll)
async def get_plan_targets(
    backend: TheBackend, night: Night = None, at: At = None, offset: Offset = 0, limit: Limit = PAGE
) -> Response:
    """Every target, with when it is planned or why it is out. A full time in `at` names its night."""

    def page() -> dict[str, Any]:
        desk, now = backend.desk, times.now()
        loaded = night_asked(desk, night, now) if night is not None or at is None else None
        if loaded and at is not None:
            solved = loaded.plan.solved
            instant = times.parse_when(at, solved.site, lambda: solved.night)
        else:
            instant = desk.time_of(at, now)
        loaded = loaded or desk.night_at(instant)
        every = list(loaded.plan.targets)
        return {
            "night": loaded.plan.solved.night.isoformat(),
            "total": len(every),
            "targets": roll_json(loaded, every[offset : offset + limit], instant),
        }

    return await backend.survey(page)
