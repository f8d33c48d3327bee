"""The operator's page. Its files hold no data, so anyone may load them."""

from collections.abc import Awaitable, Callable
from pathlib import Path

from fastapi import APIRouter, Response

# Not left to `mimetypes`, which on some systems has scripts as plain text.
_MEDIA_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
# With trusted types, the browser itself refuses to make markup of a string.
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "form-action 'none'; require-trusted-types-for 'script'"
)

_STATIC = Path(__file__).with_name("static")
FILES = {
    "/" if file.suffix == ".html" else f"/console/{file.relative_to(_STATIC).as_posix()}": file
    for file in _STATIC.rglob("*")
    if file.suffix in _MEDIA_TYPES
}


def router() -> APIRouter:
    routes = APIRouter(include_in_schema=False)
    for path, file in FILES.items():
        routes.add_api_route(path, _sender(file), methods=["GET", "HEAD"])
    return routes


def _sender(file: Path) -> Callable[[], Awaitable[Response]]:
    content = file.read_bytes()

    async def send() -> Response:
        return Response(content, 200, {"Content-Security-Policy": _POLICY}, _MEDIA_TYPES[file.suffix])

    return send
