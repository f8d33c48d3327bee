"""Uploading a list of targets."""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Request, Response
from starlette.requests import ClientDisconnect

from catalog.errors import InputError, quoted
from catalog.lists.options import DateOrder, Format, PriorityOrder
from catalog.text import MAX_BYTES
from scheduler.errors import OperationError
from scheduler.service.api.backend import TheBackend
from scheduler.service.api.errors import documented
from scheduler.service.api.strict import StrictRoute
from scheduler.service.uploads import UploadedList, import_upload

router = APIRouter(route_class=StrictRoute, tags=["targets"])

_FILE = {
    "description": "The file itself, in any format that `dawdle targets import` reads.",
    "required": True,
    "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}},
}


@router.post(
    "/imports", response_model=UploadedList, responses=documented(413), openapi_extra={"requestBody": _FILE}
)
async def import_list(
    backend: TheBackend,
    request: Request,
    column: Annotated[list[str], Query(default_factory=list, description="FIELD=HEADER")],
    unit: Annotated[list[str], Query(default_factory=list, description="FIELD=UNIT")],
    values: Annotated[list[str], Query(default_factory=list, alias="set", description="FIELD=VALUE")],
    ignore: Annotated[list[str], Query(default_factory=list, description="A header or a field.")],
    name: Annotated[str, Query(max_length=255, description="What messages call the file.")] = "The list",
    dry_run: bool = False,
    skip_bad: bool = False,
    enable: bool = False,
    goals: bool | None = None,
    format: Format | None = None,
    encoding: str | None = None,
    table: str | None = None,
    ra_unit: str | None = None,
    equinox: str | None = None,
    priority_order: PriorityOrder | None = None,
    date_order: DateOrder | None = None,
    prefix: str = "",
) -> Response:
    """Add or update targets from a list, whole or not at all. The parameters are the command's flags."""
    options = {
        "column": _pairs("column", column),
        "unit": _pairs("unit", unit),
        "set": {
            field: None if text.lower() in ("", "none", "default") else text
            for field, text in _pairs("set", values).items()
        },
        "ignore": ignore,
        "dry_run": dry_run,
        "skip_bad": skip_bad,
        "enable": enable,
        "goals": goals,
        "format": format,
        "encoding": encoding,
        "table": table,
        "ra_unit": ra_unit,
        "equinox": equinox,
        "priority_order": priority_order,
        "date_order": date_order,
        "prefix": prefix,
    }
    if request.headers.get("content-type", "").lower().startswith("multipart/"):
        raise InputError("Send the file itself as the body, as `curl --data-binary @FILE` does, and no form.")
    if (declared := request.headers.get("content-length", "")).isdecimal():
        _require_size(float(declared))
    with _scratch_file() as file:
        await _receive(request, file)
        return await backend.upload(lambda: import_upload(backend.observatory, file, name, options))


def _pairs(parameter: str, texts: list[str]) -> dict[str, str]:
    for text in texts:
        if "=" not in text:
            raise InputError(f"{parameter} is {quoted(text)}. Give a field, then =, then its value.")
    return {field.strip(): value.strip() for field, _, value in (text.partition("=") for text in texts)}


@contextmanager
def _scratch_file() -> Iterator[Path]:
    try:
        with TemporaryDirectory(prefix="dawdle-upload-", ignore_cleanup_errors=True) as folder:
            yield Path(folder) / "list"
    except OSError as error:
        raise OperationError(f"The temporary folder cannot hold the list ({error.strerror}).") from None


async def _receive(request: Request, file: Path) -> None:
    """The bytes are counted as they come, since a chunked body declares no length."""
    with file.open("wb") as out:
        try:
            async for chunk in request.stream():
                _require_size(out.tell() + len(chunk))
                await asyncio.to_thread(out.write, chunk)
        except ClientDisconnect:
            raise InputError("The upload was broken off. Nothing was imported.") from None


def _require_size(size_bytes: float) -> None:
    if size_bytes > MAX_BYTES:
        raise HTTPException(
            413,
            f"The list is larger than the limit of {MAX_BYTES // 10**6} MB. Split it, or drop some columns.",
        )
