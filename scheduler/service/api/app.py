"""The routes, put together behind their guards."""

from importlib.metadata import version
from typing import Any

from fastapi import FastAPI

from scheduler.config.token import token_for
from scheduler.observatory import Observatory
from scheduler.service import console
from scheduler.service.api.backend import Backend
from scheduler.service.api.errors import documented, handle_errors
from scheduler.service.api.middleware import OPEN_PATHS, Guards, is_loopback
from scheduler.service.api.next_fast_path import NextFastPath
from scheduler.service.api.routes import events, health, imports, metrics, night, service, targets


def create_app(observatory: Observatory, host: str = "127.0.0.1") -> FastAPI:
    """`host` is the address that it will be served on."""
    app = FastAPI(
        title="Dawdle",
        version=version("dawdle"),
        description="Times are UTC and coordinates ICRS. Later releases may add fields to any reply.",
        docs_url=None,  # these two pages load their scripts from the internet
        redoc_url=None,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
    )
    backend = app.state.backend = Backend(observatory)
    for routes in (night, targets, imports, events, service):
        app.include_router(routes.router, prefix="/api/v1", responses=documented(400, 401, 503))
    app.include_router(health.router, responses=documented(400))
    app.include_router(metrics.router, responses=documented(400, 401))
    app.include_router(console.router())
    handle_errors(app)
    token = token_for(observatory.config_path)
    app.add_middleware(NextFastPath, backend=backend)  # added first, so it lies behind the guards
    app.add_middleware(Guards, host=host, token=token, allowed_hosts=backend.allowed_hosts)
    _correct(app.openapi(), open_reads=is_loopback(host))
    return app


def _correct(document: dict[str, Any], open_reads: bool) -> None:
    """FastAPI knows nothing of the guards, and lists a 422 that is answered here as a 400."""
    components = document["components"]
    components["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
    for unused in ("HTTPValidationError", "ValidationError"):
        del components["schemas"][unused]
    _as_plain_arrays(components)
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            operation["responses"].pop("422", None)
            if path not in OPEN_PATHS and not (open_reads and method == "get"):
                operation["security"] = [{"token": []}]
            else:
                operation["responses"].pop("401", None)


def _as_plain_arrays(schema: object) -> None:
    """Pairs are documented as arrays of two like items, since many tools cannot read `prefixItems`."""
    if isinstance(schema, dict) and "prefixItems" in schema:
        schema["items"] = schema.pop("prefixItems")[0]
    for part in schema.values() if isinstance(schema, dict) else schema if isinstance(schema, list) else ():
        _as_plain_arrays(part)
