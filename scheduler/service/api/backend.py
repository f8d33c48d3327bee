"""How routes reach the operations, which block, without holding up one another."""

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import date
from functools import partial
from typing import Annotated, Any, TypeVar

from fastapi import Depends, Request
from fastapi.responses import JSONResponse

from catalog.errors import InputError
from scheduler import times
from scheduler.errors import NoSeasonError, NotFoundError, OperationError, for_operators
from scheduler.next.night_cache import CacheMissError, LoadedNight
from scheduler.next.query import NightReader
from scheduler.observatory import Observatory
from scheduler.results import Result
from scheduler.season.outlook import SeasonPlan
from scheduler.service.api.standby import Question, Standby
from scheduler.status.concern import Concern
from scheduler.status.summary import Status, status
from scheduler.store import policies
from scheduler.store.config_watch import ConfigWatch

ANSWER_WAIT_S = 5.0
READ_WAIT_S = 20.0
WRITE_WAIT_S = 30.0
PROBE_WAIT_S = 1.0
STANDBY_AFTER_S = 0.2
MOST_TARGETS_ON_LOOP = 1000
"""Looking at so many takes a tenth of a second."""

Value = TypeVar("Value")


class Backend:
    """Answers, checks, surveys, views, other reads, reports, edits and uploads have their own threads.

    So however many writes wait for the database's lock, `next` finds a thread free.
    """

    def __init__(self, observatory: Observatory) -> None:
        self.observatory = observatory
        self.cached_only = NightReader(observatory, self._at_hand)
        """It never waits, and so is the only reader for the event loop."""
        self._season: tuple[object, SeasonPlan] | None = None
        self.config = ConfigWatch(observatory)
        self._answers, self._checks = ThreadPoolExecutor(2, "answer"), ThreadPoolExecutor(1, "check")
        self._reads, self._writes = ThreadPoolExecutor(2, "read"), ThreadPoolExecutor(1, "write")
        self._edits, self._uploads = ThreadPoolExecutor(1, "edit"), ThreadPoolExecutor(1, "upload")
        self._views, self._standbys = ThreadPoolExecutor(1, "view"), ThreadPoolExecutor(1, "standby")
        self._standby: Standby | None = None
        self._standby_turn = threading.Lock()
        self._surveys, self._probes = ThreadPoolExecutor(1, "survey"), ThreadPoolExecutor(1, "probe")

    def allowed_hosts(self) -> tuple[str, ...]:
        self.config.refresh()
        return self.observatory.settings.service.allowed_hosts

    def _at_hand(self, night: date) -> LoadedNight:
        """The first answer from an outdated plan looks at every target, which can stall the loop."""
        loaded = self.observatory.cache.get_cached(night)
        if len(loaded.plan.targets) > MOST_TARGETS_ON_LOOP and loaded.plan.change:
            raise CacheMissError
        return loaded

    async def answer(self, question: Question) -> JSONResponse:
        """While a change to the catalogue is slow to take in, the answer is the one from before it."""
        fresh = asyncio.ensure_future(
            self._within(ANSWER_WAIT_S, self._answers, lambda: reply(question(self.observatory.for_next)))
        )
        await asyncio.wait([fresh], timeout=STANDBY_AFTER_S)
        if not fresh.done() and (standby := self._standby):
            earlier = asyncio.wrap_future(self._standbys.submit(standby.answer, question))
            both: list[asyncio.Future[Any]] = [fresh, earlier]
            await asyncio.wait(both, return_when=asyncio.FIRST_COMPLETED)
            if not fresh.done() and (answer := earlier.result()):
                fresh.cancel()
                return reply(answer)
            earlier.cancel()
        return await fresh

    def status(self, *, warn: bool = True) -> Status:
        words = f"The last good configuration is in force, and not this one: {self.config.fault}"
        faults = [Concern("configuration", words)] if self.config.fault else []
        return status(
            self.observatory, times.now(), self.observatory.for_next, warn=warn, known_faults=faults
        )

    def season(self, night: str | None) -> SeasonPlan:
        """The last outlook is kept, so that one which outlasted its request serves the next try."""
        observatory = self.observatory
        key = observatory.night(night), observatory.database.writes_so_far(), observatory.settings
        if self._season is None or self._season[0] != key:
            try:
                self._season = key, observatory.season(key[0])
            except NotFoundError as error:
                if observatory.settings.season is None:
                    raise NoSeasonError(for_operators(error)) from None
                raise
        return self._season[1]

    async def check(self, work: Callable[[], Value]) -> Value:
        return await self._within(ANSWER_WAIT_S, self._checks, work)

    async def read(self, work: Callable[[], Result]) -> JSONResponse:
        return await self._within(READ_WAIT_S, self._reads, lambda: reply(work()))

    async def survey(self, work: Callable[[], Result]) -> JSONResponse:
        """A read whose cost grows with the catalogue. No other read waits for it."""
        return await self._within(READ_WAIT_S, self._surveys, lambda: reply(work()))

    async def view(self, work: Callable[[], Result]) -> JSONResponse:
        """A read that works out the sky for people. It waits for no survey, and holds up no other read."""
        return await self._within(READ_WAIT_S, self._views, lambda: reply(work()))

    async def write(self, work: Callable[[], Result], status: int = 200) -> JSONResponse:
        return await self._commit(self._writes, work, status)

    async def edit(self, work: Callable[[], Result], status: int = 200) -> JSONResponse:
        """A change to the catalogue, which may need seconds to look at the sky. No report waits for it."""
        return await self._commit(self._edits, partial(self._with_standby, work), status)

    async def upload(self, work: Callable[[], Result]) -> JSONResponse:
        """The import of a list, which may take minutes. Uploads take turns."""
        return await self._commit(self._uploads, partial(self._with_standby, work), 200)

    async def _commit(
        self, threads: ThreadPoolExecutor, work: Callable[[], Result], status: int
    ) -> JSONResponse:
        """A write that has begun is seen through, so that an error means that nothing was changed."""
        self.config.refresh()
        job = threads.submit(self._ready_after, work)
        result = asyncio.wrap_future(job)
        await asyncio.wait([result], timeout=WRITE_WAIT_S)
        if job.cancel():
            raise OperationError(
                "The service is busy with earlier writes, which are slow or wait for the database's lock. "
                "Nothing was changed; try again."
            )
        return reply(await result, status)

    def _with_standby(self, work: Callable[[], Value]) -> Value:
        """Any change that ends withdraws the standby, which would lack it."""
        try:
            with self._standby_turn, suppress(InputError, OperationError):
                self._standby = Standby(self.observatory)
            result = work()
            with suppress(Exception):  # the change is made, and whoever asks will be told of this
                self.observatory.next()  # the first answer after it is the slow one
            return result
        finally:
            with self._standby_turn:
                self._standby = None

    def _ready_after(self, work: Callable[[], Value]) -> Value:
        """Whoever reports something asks "what next?" at once."""
        result = work()
        self.observatory.cache.refresh()
        return result

    async def _within(self, wait_s: float, threads: ThreadPoolExecutor, work: Callable[[], Value]) -> Value:
        self.config.refresh()
        try:
            async with asyncio.timeout(wait_s):
                return await asyncio.wrap_future(threads.submit(work))
        except TimeoutError:
            if await self._database_answers():
                raise OperationError(
                    f"The service is busy, and did not finish this within {wait_s:g} s. "
                    "The database is answering. Try again."
                ) from None
            raise OperationError(f"The database did not answer within {wait_s:g} s. Try again.") from None

    async def _database_answers(self) -> bool:
        """Whether a trivial query comes back. A timeout alone does not say who was slow."""

        def probe() -> None:
            with self.observatory.database.read_raw() as connection:
                policies.writes_seen(connection)

        try:
            async with asyncio.timeout(PROBE_WAIT_S):
                await asyncio.wrap_future(self._probes.submit(probe))
        except (TimeoutError, OperationError):
            return False
        return True


def reply(result: Result, status: int = 200) -> JSONResponse:
    return JSONResponse(result.as_json(), status)


async def _backend_of(request: Request) -> Backend:
    backend: Backend = request.app.state.backend
    return backend


TheBackend = Annotated[Backend, Depends(_backend_of)]
