"""Routes that refuse to guess: a misread request would get a confident answer to another question."""

import json
from collections import Counter
from collections.abc import Callable, Coroutine
from typing import Any, get_origin

from fastapi import HTTPException, Request, Response
from fastapi.routing import APIRoute

from catalog.errors import InputError, quoted


class StrictRoute(APIRoute):
    """A route that refuses unknown or repeated parameters and keys."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()
        known = [parameter.alias for parameter in self.dependant.query_params]
        lists = [p.alias for p in self.dependant.query_params if get_origin(p.field_info.annotation) is list]

        async def handle_strictly(request: Request) -> Response:
            _refuse_strays(request, known, lists)
            if self.body_field is None:
                return await handle(request)
            # Every body is JSON, though `curl -d` labels it as a form.
            headers = [(b"content-type", b"application/json"), *request.scope["headers"]]
            return await handle(_JsonRequest({**request.scope, "headers": headers}, request.receive))

        return handle_strictly


def _refuse_strays(request: Request, known: list[str], lists: list[str]) -> None:
    for name in request.query_params:
        if name not in known:
            cure = f"Use {', '.join(known)}" if known else "This route takes none"
            raise InputError(f"There is no parameter {quoted(name)}. {cure}.")
        if name not in lists and len(request.query_params.getlist(name)) > 1:
            raise InputError(f"The parameter {name} is repeated. Give it once.")


class _JsonRequest(Request):
    async def json(self) -> Any:
        try:
            return json.loads(await self.body(), object_pairs_hook=_without_repeats)
        except ValueError as error:
            raise HTTPException(400, f"The body is not valid JSON: {error}.") from None
        except RecursionError:
            raise HTTPException(400, "The body is nested too deeply.") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(fields := dict(pairs)) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise ValueError(f"{quoted(key)} is given twice")
    return fields
