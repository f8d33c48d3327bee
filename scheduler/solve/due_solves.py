"""Which nights want solving, and from when. The service acts on this, and `dawdle status` shows it."""

from collections.abc import Callable, Sequence
from datetime import date, datetime, timedelta
from itertools import takewhile
from typing import NamedTuple

from scheduler.config import Settings
from scheduler.night import twilight
from scheduler.store import policies, solves
from scheduler.store.solves import Solve
from scheduler.store.workspace import Workspace

NeedsSolve = Callable[[date, datetime], str]

FIRST_RETRY = timedelta(seconds=10)
LONGEST_RETRY = timedelta(minutes=10)
REST = timedelta(seconds=2)
"""Between two solves of a night, so that a run of edits shares one."""
BUSY_SOLVES, BUSY_SPAN, BUSY_REST = 10, timedelta(minutes=10), timedelta(minutes=1)
"""So many solves in so short a time earn a longer rest."""


class DueSolve(NamedTuple):
    """Whether a night wants solving, why and when."""

    night: date
    version: int | None
    stale: str
    """Why the night has no current policy, or "". Only the coming nights are looked at."""
    requested: bool
    last: Solve | None
    failure: Solve | None
    """The last solve, if it failed and no policy has been stored since."""
    due_at: datetime | None
    """None if no solve is wanted."""

    @property
    def reason(self) -> str:
        return "requested" if self.requested else self.stale or "the last solve failed"

    @property
    def solving(self) -> bool:
        return self.last is not None and self.last.finished_at is None


def due_solves(workspace: Workspace, now: datetime, needs_solve: NeedsSolve) -> list[DueSolve]:
    """The coming night, the one after, and then any other that has been asked for."""
    settings = workspace.settings
    tonight = workspace.coming_night(now)
    coming = [tonight, tonight + timedelta(days=1)]
    with workspace.database.reading() as connection:
        asked = solves.requested(connection)
        first_ever = not policies.any_stored(connection)
        records = {
            night: (solves.latest(connection, BUSY_SOLVES, night), policies.latest_version(connection, night))
            for night in (*coming, *asked)
        }
    entries = []
    for night, (history, version) in records.items():
        failures = list(takewhile(lambda each: each.error and each.replaces == version, history))  # noqa: B023
        stale = needs_solve(night, now) if night in coming else ""
        due_at = None
        if night in asked:
            due_at = now
        elif failures:
            due_at = _rested(failures[0], min(FIRST_RETRY * 2 ** (len(failures) - 1), LONGEST_RETRY), now)
        elif stale and night == tonight and (version or first_ever):
            due_at = _after_rest(history, now)
        elif stale:
            # In polar winter each visit tonight outdates tomorrow's policy, so that is mended last thing.
            ahead_h = 0.0 if version else settings.service.solve_before_dusk_h
            due_at = max(_start_time(settings, night, ahead_h), _after_rest(history, now))
        requested = night in asked or bool(failures and failures[0].requested)
        last, failure = next(iter(history), None), next(iter(failures), None)
        entries.append(DueSolve(night, version, stale, requested, last, failure, due_at))
    return entries


def _start_time(settings: Settings, night: date, ahead_h: float) -> datetime:
    """Early enough that a solve which takes all the time it may is still ready when it was promised."""
    dusk, _ = twilight.dusk_and_dawn(settings.site, settings.limits.sun_altitude_deg, night)
    return dusk - timedelta(hours=ahead_h, seconds=settings.service.kill_after_s)


def _after_rest(history: Sequence[Solve], now: datetime) -> datetime:
    if not history:
        return now
    busy = len(history) == BUSY_SOLVES and history[0].started_at - history[-1].started_at < BUSY_SPAN
    return _rested(history[0], BUSY_REST if busy else REST, now)


def _rested(solve: Solve, rest: timedelta, now: datetime) -> datetime:
    """A solve that seems to end in the future has seen the clock set back, and holds nothing up."""
    if solve.finished_at is None or solve.finished_at > now + rest:
        return now
    return max(solve.finished_at + rest, now)
