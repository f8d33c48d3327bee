"""What next, and what is planned."""

from dataclasses import dataclass
from datetime import date
from typing import Annotated

from fastapi import APIRouter, Query, Response

from scheduler import times
from scheduler.next.alternatives import MOST_ALTERNATIVES
from scheduler.next.answer import Answer
from scheduler.next.query import NightReader
from scheduler.plan.season_calendar import SeasonCalendar, season_calendar
from scheduler.plan.timeline import Plan
from scheduler.plan.tracks import NightTracks, night_tracks
from scheduler.results import Result
from scheduler.season.outlook import SeasonPlan
from scheduler.service.api.backend import TheBackend
from scheduler.service.api.errors import documented
from scheduler.service.api.schemas.parameters import PAGE, SCREENFUL, At, Limit, Night, Offset, ShortLimit
from scheduler.service.api.strict import StrictRoute
from scheduler.why.target_statuses import TargetTonight, target_statuses

router = APIRouter(route_class=StrictRoute, tags=["night"], responses=documented(404))


@dataclass
class TargetStatusPage(Result):
    """Some of the targets, and how each stands on a night."""

    night: date
    total: int
    targets: list[TargetTonight]


@router.get("/next", response_model=Answer)
async def what_next(
    backend: TheBackend,
    at: At = None,
    parked: Annotated[bool, Query(description="The telescope is parked.")] = False,
    after: Annotated[str | None, Query(description="This target's exposure has just ended.")] = None,
    on: Annotated[str | None, Query(description="This target has just been acquired.")] = None,
    alternatives: Annotated[
        int, Query(ge=0, le=MOST_ALTERNATIVES, description="How many of the next best choices to give.")
    ] = 0,
) -> Response:
    """What to do. The log gives the state, unless one of `parked`, `after` and `on` does."""

    def question(reader: NightReader) -> Answer:
        instant = reader.time_of(at, times.now())
        return reader.next(instant, parked=parked, after=after, on=on, alternatives=alternatives)

    if alternatives:  # they take far longer, and must not hold up a telescope's question
        return await backend.read(lambda: question(backend.observatory.for_next))
    return await backend.answer(question)


@router.get("/plan", response_model=Plan)
async def get_plan(backend: TheBackend, night: Night = None) -> Response:
    """The likely timeline, what is done so far, and the score with its bound."""
    return await backend.read(lambda: backend.observatory.plan(night))


@router.get("/plan/targets", response_model=TargetStatusPage)
async def get_plan_targets(
    backend: TheBackend, night: Night = None, at: At = None, offset: Offset = 0, limit: Limit = PAGE
) -> Response:
    """Every target, with when it is planned or why it is out. A full time in `at` names its night."""

    def page() -> TargetStatusPage:
        observatory, now = backend.observatory, times.now()
        reader = observatory.for_browsing
        if night is None:
            instant = reader.time_of(at, now)
            loaded = reader.default_night(now) if at is None else reader.night_at(instant)
        else:
            loaded = reader.night(chosen := observatory.night(night))
            instant = now if at is None else times.parse_when(at, observatory.settings.site, lambda: chosen)
        every = list(loaded.plan.targets)
        found = target_statuses(loaded, every[offset : offset + limit], instant)
        return TargetStatusPage(loaded.plan.solved.night, len(every), found)

    return await backend.survey(page)


@router.get("/plan/tracks", response_model=NightTracks)
async def get_plan_tracks(
    backend: TheBackend,
    night: Night = None,
    also: Annotated[str | None, Query(description="One more target to follow.")] = None,
) -> Response:
    """Where the Sun, the Moon and the targets of the plan and the log are through the night, for charts."""

    def tracks() -> NightTracks:
        observatory = backend.observatory
        chosen = observatory.night(night)
        is_tonight = chosen == observatory.night(None)
        reader = observatory.for_next if is_tonight else observatory.for_browsing
        return night_tracks(reader.night(chosen), also)

    return await backend.view(tracks)


@router.get("/season", response_model=SeasonPlan)
async def get_season(backend: TheBackend, night: Night = None) -> Response:
    """What to expect of the season from a night on. It takes seconds, and is kept until something changes."""
    return await backend.survey(lambda: backend.season(night))


@router.get("/season/calendar", response_model=SeasonCalendar)
async def get_season_calendar(
    backend: TheBackend, night: Night = None, offset: Offset = 0, limit: ShortLimit = SCREENFUL
) -> Response:
    """The season plot as numbers: the nights on which each target is usable, and on which it is expected."""
    return await backend.survey(lambda: season_calendar(backend.season(night), offset, limit))
