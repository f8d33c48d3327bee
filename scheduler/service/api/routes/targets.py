"""The catalogue."""

from typing import Annotated, Any

from fastapi import APIRouter, Body, Path, Response

from catalog.errors import InputError
from catalog.target import Target
from scheduler import times
from scheduler.observatory import Observatory
from scheduler.service.api.backend import TheBackend
from scheduler.service.api.errors import documented
from scheduler.service.api.schemas.night import Opportunity
from scheduler.service.api.schemas.parameters import PAGE, Limit, Offset
from scheduler.service.api.schemas.targets import (
    NewTarget,
    StoredTarget,
    TargetChanges,
    TargetPage,
    UrgentTarget,
    target_fields,
)
from scheduler.service.api.strict import StrictRoute
from scheduler.targets import editing
from scheduler.targets.listing import with_progress
from scheduler.targets.opportunity import add_opportunity

router = APIRouter(route_class=StrictRoute, tags=["targets"])

Name = Annotated[str, Path(description="Percent-encoded. Case and spaces do not count.", examples=["M13"])]


@router.get("/targets", response_model=TargetPage)
async def list_targets(backend: TheBackend, offset: Offset = 0, limit: Limit = PAGE) -> Response:
    """The catalogue, disabled targets too."""

    def page() -> dict[str, Any]:
        every = editing.catalogue(backend.observatory)
        chosen = every[offset : offset + limit]
        return {"total": len(every), "targets": with_progress(backend.observatory, chosen)}

    return await backend.read(page)


@router.post("/targets", response_model=StoredTarget, status_code=201, responses=documented(413))
async def add_target(backend: TheBackend, body: Annotated[NewTarget, Body()]) -> Response:
    """Add a target, under a name that is not taken."""
    target = Target(**target_fields(body))

    def add() -> dict[str, Any]:
        editing.add(backend.observatory, target)
        return _as_json(backend.observatory, target)

    return await backend.edit(add, 201)


@router.get("/targets/{name:path}", response_model=StoredTarget, responses=documented(404))
async def get_target(backend: TheBackend, name: Name) -> Response:
    """One target, with its progress."""
    return await backend.read(lambda: _as_json(backend.observatory, editing.find(backend.observatory, name)))


@router.patch("/targets/{name:path}", response_model=StoredTarget, responses=documented(404, 413))
async def edit_target(backend: TheBackend, name: Name, body: Annotated[TargetChanges, Body()]) -> Response:
    """Change, rename, disable or enable a target. It keeps its progress."""
    observatory, changes = backend.observatory, target_fields(body)
    if not changes:
        raise InputError('Say what to change, such as {"enabled": false}.')
    return await backend.edit(lambda: _as_json(observatory, *editing.edit(observatory, [name], **changes)))


@router.delete("/targets/{name:path}", status_code=204, responses=documented(404))
async def remove_target(backend: TheBackend, name: Name) -> Response:
    """Take a target out of the catalogue. Its log stays."""
    await backend.edit(lambda: len(editing.remove(backend.observatory, [name])))
    return Response(status_code=204)


@router.post("/opportunities", response_model=Opportunity, responses=documented(413))
async def add_urgent_target(backend: TheBackend, body: Annotated[UrgentTarget, Body()]) -> Response:
    """Add or renew a target of opportunity, and say whether it is worth breaking off for."""
    fields = target_fields(body)
    name, at = fields.pop("name"), fields.pop("at", None)

    def add() -> dict[str, Any]:
        site, now = backend.observatory.settings.site, times.now()
        instant = now if at is None else times.parse_when(at, site, lambda: site.night_of(now))
        return add_opportunity(backend.observatory, name, fields, instant).as_json()

    return await backend.edit(add)


def _as_json(observatory: Observatory, target: Target) -> dict[str, Any]:
    return with_progress(observatory, [target])[0]
