"""What a request must pass before it reaches a route. Plain ASGI, which costs microseconds."""

import hmac
import ipaddress
import re
import socket
from collections.abc import Callable, Iterable
from functools import lru_cache

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from catalog.errors import quoted
from scheduler.service import console
from scheduler.service.api.errors import refusal

MAX_BODY_BYTES = 256 * 1024
OPEN_PATHS = ("/healthz", *console.FILES)
UPLOAD_PATH = "/api/v1/imports"
READS = ("GET", "HEAD", "OPTIONS")

_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9_.-]+?)\.?)(?::\d{1,5})?")
_SAFE_HEADERS = (
    (b"cache-control", b"no-store"),
    (b"content-security-policy", b"default-src 'self'; base-uri 'none'; frame-ancestors 'none'"),
    (b"cross-origin-resource-policy", b"same-origin"),
    (b"referrer-policy", b"no-referrer"),
    (b"x-content-type-options", b"nosniff"),
)


class Guards:
    """`host` is the address that the server listens on. Routes find `request.state.may_read` set."""

    def __init__(
        self, app: ASGIApp, host: str, token: str, allowed_hosts: Callable[[], Iterable[str]]
    ) -> None:
        self._app, self._token, self._allowed_hosts = app, token.encode(), allowed_hosts
        self._local = is_loopback(host)
        machine = socket.gethostname().lower()
        self._own_names = () if self._local else (host.lower(), machine, f"{machine}.local")

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        headers, send = Headers(scope=scope), _with_safe_headers(send)
        if not self._is_ours(host := ", ".join(headers.getlist("host"))):
            detail = f"The host {quoted(host)} is not known here. Add it to [service] allowed_hosts."
            return await refusal(400, detail)(scope, receive, send)

        holds_token, reads = self._holds_token(headers), scope["method"] in READS
        may_read = scope.setdefault("state", {})["may_read"] = self._local or holds_token
        if not (holds_token or (reads and (may_read or scope["path"] in OPEN_PATHS))):
            fault = "The token is wrong" if "authorization" in headers else "This needs the token"
            detail = f"{fault}. Send the header `Authorization: Bearer TOKEN`; `dawdle token` prints it."
            return await refusal(401, detail, {"WWW-Authenticate": "Bearer"})(scope, receive, send)

        if reads or scope["path"] == UPLOAD_PATH:  # no read looks at its body, and an upload counts its own
            return await self._app(scope, receive, send)
        return await self._with_whole_body(headers, scope, receive, send)

    def _is_ours(self, host_header: str) -> bool:
        """A web page can point its own name at this machine. It cannot do that with a bare address."""
        if not (found := _HOST.fullmatch(host_header.lower())):
            return False
        name = found[1] or found[2]
        if is_loopback(name) or name in self._own_names or (not self._local and _address(name) is not None):
            return True
        return any(name == allowed.lower().strip("[].") for allowed in self._allowed_hosts())

    def _holds_token(self, headers: Headers) -> bool:
        scheme, _, given = headers.get("authorization", "").partition(" ")
        return scheme.lower() == "bearer" and hmac.compare_digest(given.strip().encode(), self._token)

    async def _with_whole_body(self, headers: Headers, scope: Scope, receive: Receive, send: Send) -> None:
        """The bytes are counted as they come, since a chunked body declares no length."""
        declared = headers.get("content-length", "")
        too_large, body, more = declared.isdecimal() and float(declared) > MAX_BODY_BYTES, bytearray(), True
        while more and not too_large:
            message = await receive()
            if message["type"] == "http.disconnect":
                return None
            body += message.get("body", b"")
            too_large, more = len(body) > MAX_BODY_BYTES, message.get("more_body", False)
        if too_large:
            detail = f"The body is over {MAX_BODY_BYTES // 1024} KiB. Lists go to {UPLOAD_PATH}."
            return await refusal(413, detail)(scope, receive, send)
        unread: list[Message] = [{"type": "http.request", "body": bytes(body)}]

        async def replay() -> Message:
            return unread.pop() if unread else await receive()

        return await self._app(scope, replay, send)


@lru_cache(maxsize=16)
def is_loopback(host: str) -> bool:
    """Names are not looked up, so any but `localhost` counts as open to the network."""
    address = _address(host)
    return host.lower() == "localhost" if address is None else address.is_loopback


def _address(text: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(text)
    except ValueError:
        return None


def _with_safe_headers(send: Send) -> Send:
    async def send_safely(message: Message) -> None:
        if message["type"] == "http.response.start":
            message["headers"] = [*message.get("headers", ()), *_SAFE_HEADERS]
        await send(message)

    return send_safely
