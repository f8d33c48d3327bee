"""The usual "what next?", answered ahead of FastAPI's routing and with no thread.

Either would cost more than the answer does. Any other request goes on to its route, as does one that would
wait for the database or be refused: asking changes nothing, so it can be asked twice.
"""

from urllib.parse import parse_qsl

from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Receive, Scope, Send

from catalog.errors import InputError
from scheduler import times
from scheduler.errors import OperationError
from scheduler.next.night_cache import CacheMissError
from scheduler.service.api.backend import Backend, reply


class NextFastPath:
    """Middleware that answers a plain `GET /api/v1/next` from the cache."""

    def __init__(self, app: ASGIApp, backend: Backend) -> None:
        self._app, self._backend = app, backend

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        asks = scope["type"] == "http" and (scope["method"], scope["path"]) == ("GET", "/api/v1/next")
        answered = self._answer(scope["query_string"].decode("latin-1")) if asks else None
        await (answered or self._app)(scope, receive, send)

    def _answer(self, query_string: str) -> JSONResponse | None:
        query = dict(pairs := parse_qsl(query_string, keep_blank_values=True))
        repeats = len(query) < len(pairs)
        at, parked, after, on = (query.pop(name, None) for name in ("at", "parked", "after", "on"))
        if repeats or query or parked not in (None, "true"):
            return None
        self._backend.config.refresh()
        try:
            reader = self._backend.cached_only
            return reply(
                reader.next(reader.time_of(at, times.now()), parked=bool(parked), after=after, on=on)
            )
        except (CacheMissError, InputError, OperationError):
            return None
