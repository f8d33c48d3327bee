"""The HTTP API."""

from collections.abc import Callable
from importlib.metadata import version

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse

from catalog.errors import InputError, quoted
from scheduler import times
from scheduler.errors import NotFoundError, OperationError
from scheduler.operations.desk import Desk
from scheduler.operations.observatory import Observatory
from scheduler.service.config_watch import ConfigWatch

_NEXT_PARAMETERS = ("at", "parked", "after", "on")


def create_app(observatory: Observatory) -> FastAPI:
    # FastAPI's documentation pages load their scripts from the internet.
    app = FastAPI(title="Dawdle", version=version("dawdle"), docs_url=None, redoc_url=None)
    for kind, status in ((NotFoundError, 404), (InputError, 400), (OperationError, 503)):
        app.add_exception_handler(kind, _error_as(status))
    app.add_exception_handler(RequestValidationError, _invalid_request)
    desk, config = Desk(observatory), ConfigWatch(observatory)

    @app.get("/api/v1/next")
    def what_next(
        request: Request,
        at: str | None = None,
        parked: bool = False,
        after: str | None = None,
        on: str | None = None,
    ) -> JSONResponse:
        """What to do at `at`, or now. The log gives the state, unless `parked`, `after` or `on` does."""
        _refuse_strays(request)
        config.refresh()
        answer = desk.next(desk.time_of(at, times.now()), parked=parked, after=after, on=on)
        return JSONResponse(answer.as_json(), headers={"Cache-Control": "no-store"})

    @app.get("/healthz")
    def health() -> dict[str, str]:
        """200 while the database answers."""
        observatory.database.writes_so_far()
        return {"status": "ok"}

    return app


def _refuse_strays(request: Request) -> None:
    """A misspelt parameter would otherwise get a confident answer to another question."""
    for name in request.query_params:
        if name not in _NEXT_PARAMETERS:
            raise InputError(f"There is no parameter {quoted(name)}. Use {', '.join(_NEXT_PARAMETERS)}.")
        if len(request.query_params.getlist(name)) > 1:
            raise InputError(f"The parameter {name} is repeated. Give it once.")


def _error_as(status: int) -> Callable[[Request, Exception], JSONResponse]:
    return lambda _, error: JSONResponse({"detail": str(error)}, status)


def _invalid_request(_: Request, error: Exception) -> JSONResponse:
    assert isinstance(error, RequestValidationError)
    detail = " ".join(f"{fault['loc'][-1]}: {fault['msg']}." for fault in error.errors())
    return JSONResponse({"detail": detail}, 400)
