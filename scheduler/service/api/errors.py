"""Every failure as JSON, `{"detail": "the cause and the cure"}`."""

import json
from collections.abc import Mapping
from typing import Any, Literal, NotRequired

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from typing_extensions import TypedDict

from catalog.errors import InputError, quoted
from scheduler.errors import NoSeasonError, NotFoundError, OperationError, for_operators
from scheduler.night.events import EventKind

MOST_FAULTS = 5
_MEANINGS = {
    400: "The request is malformed, or cannot be carried out as it stands. Nothing was changed.",
    401: "The token is missing or wrong.",
    404: "The target, the event or the night's plan is not there.",
    413: "The body is too large.",
    503: "The database cannot be used at the moment, or the service is busy. Try again.",
}


class Error(TypedDict):
    """The cause of a failure, and its cure."""

    detail: str
    code: NotRequired[Literal["no_season"]]


def refusal(status: int, detail: str, headers: Mapping[str, str] | None = None, **more: str) -> Response:
    printable = detail.encode(errors="backslashreplace").decode()  # it may quote a lone surrogate
    return Response(json.dumps({"detail": printable, **more}), status, headers, "application/json")


def documented(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """Errors, for the OpenAPI document."""
    return {status: {"model": Error, "description": _MEANINGS[status]} for status in statuses}


def handle_errors(app: FastAPI) -> None:
    @app.exception_handler(InputError)
    async def bad_input(_: Request, error: InputError) -> Response:
        return refusal(404 if isinstance(error, NotFoundError) else 400, for_operators(error))

    @app.exception_handler(NoSeasonError)
    async def no_season(_: Request, error: NoSeasonError) -> Response:
        return refusal(404, str(error), code="no_season")

    @app.exception_handler(OperationError)
    async def unavailable(_: Request, error: OperationError) -> Response:
        return refusal(503, for_operators(error))

    @app.exception_handler(RequestValidationError)
    async def invalid(_: Request, error: RequestValidationError) -> Response:
        return refusal(400, " ".join(_in_words(fault) for fault in error.errors()[:MOST_FAULTS]))

    @app.exception_handler(HTTPException)
    async def unrouted(request: Request, error: HTTPException) -> Response:
        path = request.scope["path"]
        if error.status_code == 404:
            return refusal(404, f"There is nothing at {quoted(path)}. /openapi.json lists the routes.")
        if error.status_code == 405:
            allowed = _methods(app, path) or (error.headers or {})["Allow"]
            return refusal(405, f"{quoted(path)} takes only {allowed}.", {"Allow": allowed})
        return refusal(error.status_code, error.detail)

    @app.exception_handler(Exception)
    async def unexpected(_: Request, error: Exception) -> Response:
        return refusal(500, f"Unexpected {type(error).__name__}. The service's log shows where.")


def _in_words(fault: Mapping[str, Any]) -> str:
    parts = fault["loc"][1:]
    if parts[1:] and parts[0] in list(EventKind):  # which kind of report it was read as
        parts = parts[1:]
    if parts and str(parts[-1]).startswith(("constrained-", "literal[")):
        parts = parts[:-1]  # which of a field's types it failed
    where = ".".join(map(str, parts))
    if fault["type"].startswith("union_tag"):
        return f"event: Give one of {', '.join(EventKind)}."
    if fault["type"] == "string_unicode":
        return f"{where or 'A key'} is not valid unicode: it holds half of a surrogate pair."
    if not where:
        return "The body must be a JSON object."
    if fault["type"] == "extra_forbidden":
        return f"There is no field {quoted(where)}; /openapi.json lists them."
    return f"{where}: {fault['msg']}."


def _methods(app: FastAPI, path: str) -> str:
    """The router names only the first route that has this path."""
    for template, operations in app.openapi()["paths"].items():
        stem, parameter, _ = template.partition("{")
        if path.startswith(stem) if parameter else path == stem:
            return ", ".join(operations).upper()
    return ""
