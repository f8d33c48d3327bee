"""The one route for monitors, which never needs the token."""

from typing import NotRequired

from fastapi import APIRouter, Request, Response
from fastapi.responses import JSONResponse
from typing_extensions import TypedDict

from scheduler.errors import OperationError
from scheduler.service.api.backend import TheBackend

router = APIRouter(tags=["service"])


class Health(TypedDict):
    """`detail` is the cause, for those who may read."""

    ok: bool
    detail: NotRequired[str]


@router.head("/healthz", include_in_schema=False)
@router.get(
    "/healthz", response_model=Health, responses={503: {"model": Health, "description": "Not sound."}}
)
async def health(backend: TheBackend, request: Request) -> Response:
    """200 while the service is sound."""
    try:
        problems = await backend.check(lambda: backend.status(warn=False).problems)
    except OperationError as error:
        problems = [str(error)]
    if not problems:
        return JSONResponse({"ok": True})
    return JSONResponse(
        {"ok": False} | ({"detail": " ".join(problems)} if request.state.may_read else {}), 503
    )
