"""Starts the solves that are due, and records how they end. The clock and the solver are handed in."""

import logging
import uuid
from collections.abc import Callable
from datetime import date, datetime, timedelta
from typing import NamedTuple, Protocol

from scheduler.solve.due_solves import DueSolve, NeedsSolve, due_solves
from scheduler.store import policies, pruning, solves
from scheduler.store.sharing import record_use
from scheduler.store.workspace import Workspace

HEARTBEAT = solves.LEASE / 3
TIDYING = timedelta(hours=6)
SOLVES_KEPT = timedelta(days=30)

logger = logging.getLogger(__name__)


class SolveOutcome(NamedTuple):
    """How a solve ended, with a line for the service's log."""

    succeeded: bool
    message: str


class Solver(Protocol):
    """Something that solves a night in the background."""

    def start(self, night: date) -> None:
        """Begin solving and storing a night, and return at once."""

    def outcome(self) -> SolveOutcome | None:
        """How the solve ended, or None until it has."""


class AutoSolver:
    """Starts due solves. `tick` never waits for one, and what must outlast the process is in the store."""

    def __init__(
        self,
        workspace: Workspace,
        solver: Solver,
        needs_solve: NeedsSolve,
        clock: Callable[[], datetime],
        *,
        url: str,
        scheduling: bool,
    ) -> None:
        self._workspace, self._database = workspace, workspace.database
        self._solver, self._needs_solve, self._clock = solver, needs_solve, clock
        self._service = solves.ServiceLease(uuid.uuid4().hex, url, scheduling, clock() - HEARTBEAT)
        self._solving: tuple[int, date] | None = None
        self._tidied_at = clock() - TIDYING
        self._seen: object = None
        self._waiting: list[DueSolve] = []
        self._announced: tuple[date, datetime] | None = None

    def tick(self) -> None:
        """May be repeated after any failure of the database."""
        if abs(self._clock() - self._service.seen_at) >= HEARTBEAT:
            self.report_alive()
        if self._solving and (outcome := self._solver.outcome()):
            self._finish(*self._solving, outcome)
        if not self._solving and (entry := self._due()):
            self._begin(entry)
        if not self._solving and abs(self._clock() - self._tidied_at) >= TIDYING:
            self._tidy()

    def report_alive(self) -> None:
        with self._database.writing(bump_version=False) as connection:
            service = self._service._replace(seen_at=self._clock())
            if solves.report_alive(connection, service, self._solving[0] if self._solving else None):
                self._seen = None
        self._service = service

    def sign_off(self) -> None:
        """Call this once the solver has been stopped."""
        with self._database.writing() as connection:
            solves.sign_off(connection, self._service.id)

    def _due(self) -> DueSolve | None:
        """Looks at the store when something has changed, or is due, and each minute."""
        now = self._clock()
        minute = now.replace(second=0, microsecond=0)
        seen = self._database.writes_so_far(), self._workspace.settings, minute
        if seen != self._seen or any(entry.due_at and entry.due_at <= now for entry in self._waiting):
            entries = due_solves(self._workspace, now, self._needs_solve)
            mine = [entry for entry in entries if entry.requested or self._service.scheduling]
            self._seen, self._waiting = seen, [entry for entry in mine if not entry.solving]
            self._announce(now)
        return next((entry for entry in self._waiting if entry.due_at and entry.due_at <= now), None)

    def _announce(self, now: datetime) -> None:
        upcoming = min(((e.night, e.due_at) for e in self._waiting if e.due_at), default=None)
        if upcoming and upcoming != self._announced and upcoming[1] - now > timedelta(seconds=5):
            logger.info("The next solve of %s is at %s UTC.", upcoming[0], f"{upcoming[1]:%Y-%m-%d %H:%M:%S}")
            self._announced = upcoming

    def _begin(self, entry: DueSolve) -> None:
        night = entry.night
        with self._database.writing() as connection:
            last = next(iter(solves.latest(connection, 1, night)), None)
            if (last, policies.latest_version(connection, night)) != (entry.last, entry.version):
                return  # someone else got there first
            solve_id = solves.begin(
                connection,
                night,
                self._service.id,
                self._clock(),
                reason=entry.reason,
                requested=entry.requested,
                replaces=entry.version,
            )
        logger.info("Solving %s: %s", night, entry.reason)
        self._solver.start(night)
        self._solving = solve_id, night

    def _finish(self, solve_id: int, night: date, outcome: SolveOutcome) -> None:
        with self._database.writing() as connection:
            solves.finish(connection, solve_id, self._clock(), None if outcome.succeeded else outcome.message)
        self._solving, self._tidied_at = None, self._clock() - TIDYING
        if outcome.succeeded:
            logger.info("Solved %s: %s", night, outcome.message)
        else:
            logger.error("The solve of %s failed, and any stored plan stays: %s", night, outcome.message)

    def _tidy(self) -> None:
        now = self._tidied_at = self._clock()
        with self._database.writing(bump_version=False) as connection:
            pruning.prune(connection, now)
            solves.forget(connection, now - SOLVES_KEPT)
            record_use(connection, self._workspace, now)
