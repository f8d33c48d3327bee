"""The catalogue."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import APIRouter, Body, Path, Query, Response

from catalog.errors import InputError
from scheduler import times
from scheduler.results import Result
from scheduler.service.api.backend import TheBackend
from scheduler.service.api.errors import documented
from scheduler.service.api.schemas.parameters import PAGE, SCREENFUL, Limit, Offset, Search, ShortLimit
from scheduler.service.api.schemas.targets import NewTarget, TargetChanges, UrgentTarget
from scheduler.service.api.strict import StrictRoute
from scheduler.service.catalogue import CataloguePage, Subset, catalogue_page
from scheduler.targets import listing
from scheduler.targets.listing import StoredTarget
from scheduler.targets.opportunity import Opportunity, add_opportunity
from scheduler.targets.placing import PlacedTarget

router = APIRouter(route_class=StrictRoute, tags=["targets"])

Name = Annotated[str, Path(description="Percent-encoded. Case and spaces do not count.", examples=["M13"])]


@dataclass
class TargetPage(Result):
    """Some of the catalogue."""

    total: int
    targets: list[StoredTarget]


@router.get("/targets", response_model=TargetPage)
async def list_targets(
    backend: TheBackend, search: Search = "", offset: Offset = 0, limit: Limit = PAGE
) -> Response:
    """The catalogue, disabled targets too."""
    return await backend.read(lambda: TargetPage(*listing.page(backend.observatory, search, offset, limit)))


@router.get("/catalogue", response_model=CataloguePage)
async def browse_catalogue(
    backend: TheBackend,
    search: Search = "",
    only: Annotated[Subset | None, Query(description="`planned` is in the order of tonight's plan.")] = None,
    offset: Offset = 0,
    limit: ShortLimit = SCREENFUL,
) -> Response:
    """A screenful of targets, each with its progress, its season, and why it is or is not planned tonight."""
    return await backend.view(lambda: catalogue_page(backend.observatory, search, only, offset, limit))


@router.post("/targets", response_model=StoredTarget, status_code=201, responses=documented(413))
async def add_target(backend: TheBackend, body: Annotated[NewTarget, Body()]) -> Response:
    """Add a target, under a name that is not taken."""
    return await backend.edit(lambda: backend.observatory.targets.add(**body), 201)


@router.get("/targets/{name:path}", response_model=StoredTarget | PlacedTarget, responses=documented(404))
async def get_target(
    backend: TheBackend,
    name: Name,
    at: Annotated[str | None, Query(description="When to give its position for, in ISO 8601.")] = None,
) -> Response:
    """One target, with its progress and, with `at`, where it is then."""
    return await backend.read(lambda: backend.observatory.targets.show(name, at))


@router.patch("/targets/{name:path}", response_model=StoredTarget, responses=documented(404, 413))
async def edit_target(backend: TheBackend, name: Name, body: Annotated[TargetChanges, Body()]) -> Response:
    """Change, rename, disable or enable a target. It keeps its progress."""
    if not body:
        raise InputError('Say what to change, such as {"enabled": false}.')
    return await backend.edit(lambda: backend.observatory.targets.edit(name, **body))


@router.delete("/targets/{name:path}", status_code=204, responses=documented(404))
async def remove_target(backend: TheBackend, name: Name) -> Response:
    """Take a target out of the catalogue. Its log stays."""
    await backend.edit(lambda: backend.observatory.targets.remove(name)[0])
    return Response(status_code=204)


@router.post("/opportunities", response_model=Opportunity, responses=documented(413))
async def add_urgent_target(backend: TheBackend, body: Annotated[UrgentTarget, Body()]) -> Response:
    """Add or renew a target of opportunity, and say whether it is worth breaking off for."""
    observatory, name, at = backend.observatory, body.pop("name"), body.pop("at", None)
    instant = times.time_reported(observatory.settings.site, at) or times.now()
    return await backend.edit(lambda: add_opportunity(observatory, name, body, instant, observatory.for_next))
