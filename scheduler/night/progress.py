"""What the log says has been done, and what each target may therefore still have on one night."""

import math
from collections.abc import Mapping
from datetime import date, datetime, timedelta
from types import MappingProxyType
from typing import NamedTuple

from catalog.site import Site
from catalog.target import Target
from scheduler.night.failures import HELD, Failures, is_held


class VisitCount(NamedTuple):
    """A target's finished visits up to some time."""

    visits: int
    last_end: datetime


class Frames(NamedTuple):
    """What a goal has had."""

    taken: int = 0
    exposed_s: float = 0.0


class VisitsAllowed(NamedTuple):
    """What a target has had, and may still have on one night."""

    done: int
    """Visits so far, on all nights."""
    visits: float
    """How many more this night may have, which is infinite if there is no limit."""
    from_s: float
    """The next may not start sooner."""
    frames: float = math.inf
    """How many a goal is still owed."""


def finished(target: Target, open_ended: bool, done: int, frames: Frames | None = None) -> bool:
    """A row that serves others is wanted for as long as they are."""
    if target.is_goal:
        return not target.frames_owed(*frames or ())
    return not (open_ended or target.serves) and done >= target.visits


class LogProgress(NamedTuple):
    """What is done, as of one moment. Times are seconds from `noon`, and targets are known by id."""

    site: Site
    noon: datetime
    earlier: Mapping[int, VisitCount]
    """The nights before this one."""
    ends_s: Mapping[int, tuple[float, ...]]
    """When each of this night's visits ended."""
    parts_s: Mapping[int, float]
    """The open-shutter time so far of each visit that is done in part."""
    spent_s: Mapping[int, float]
    """The same, for visits that were then finished on this night."""
    failures: Failures = MappingProxyType({})
    """Those that count against each target, from this night and earlier ones."""
    frames: Mapping[int, Frames] = MappingProxyType({})
    """Of each goal, on all nights so far."""
    skipped: frozenset[int] = frozenset()
    """The targets that the operator has ruled out for this night."""

    def is_finished(self, target_id: int, target: Target, open_ended: bool) -> bool:
        tally = self.tally(target_id)
        return finished(target, open_ended, tally.visits if tally else 0, self.frames.get(target_id))

    def with_frames(self, target_id: int, count: int, exposed_s: float) -> "LogProgress":
        had = self.frames.get(target_id, Frames())
        return self._replace(
            frames={**self.frames, target_id: Frames(had.taken + count, had.exposed_s + exposed_s)}
        )

    def is_held(self, target_id: int) -> bool:
        return target_id in self.failures and is_held(self.failures[target_id])

    def with_part(self, target_id: int, part_s: float) -> "LogProgress":
        return self._replace(parts_s={**self.parts_s, target_id: self.parts_s.get(target_id, 0.0) + part_s})

    def without_parts(self, target_id: int) -> "LogProgress":
        if target_id not in self.parts_s:
            return self
        parts_s = dict(self.parts_s)
        spent_s = {**self.spent_s, target_id: parts_s.pop(target_id)}
        return self._replace(parts_s=parts_s, spent_s=spent_s)

    def with_visit(self, target_id: int, end_s: float) -> "LogProgress":
        ends_s = {**self.ends_s, target_id: (*self.ends_s.get(target_id, ()), end_s)}
        return self._replace(ends_s=ends_s)

    def tally(self, target_id: int) -> VisitCount | None:
        tally, ends_s = self.earlier.get(target_id), self.ends_s.get(target_id)
        if not ends_s:
            return tally
        return VisitCount(
            len(ends_s) + (tally.visits if tally else 0), self.noon + timedelta(seconds=ends_s[-1])
        )

    def due(self, target_id: int, target: Target, open_ended: bool) -> VisitsAllowed:
        tally, ends_s = self.earlier.get(target_id), self.ends_s.get(target_id, ())
        done = len(ends_s) + (tally.visits if tally else 0)
        visits, frames = math.inf if open_ended or target.serves else target.visits - done, math.inf
        if target.is_goal:
            frames = target.frames_owed(*self.frames.get(target_id, ()))
            visits = math.inf if frames else 0
        if target.visits_per_night is not None:
            visits = min(visits, target.visits_per_night - len(ends_s))
        if self.resumes_on(target_id, target) or target_id in self.skipped or self.is_held(target_id):
            visits = 0
        last_s = (tally.last_end - self.noon).total_seconds() if tally else -math.inf
        return VisitsAllowed(done, max(visits, 0), (ends_s[-1] if ends_s else last_s) + target.gap_s, frames)

    def resumes_on(self, target_id: int, target: Target) -> date | None:
        """The first night that `gap_nights` allows, if that is a later one."""
        if target.gap_nights < 2 or (tally := self.earlier.get(target_id)) is None:
            return None
        last = self.site.night_of(tally.last_end)
        night = last + timedelta(days=min(target.gap_nights, (date.max - last).days))
        return night if night > self.site.night_of(self.noon) else None

    def blocked_reason(self, target_id: int, target: Target, open_ended: bool, until_s: float) -> str:
        """What forbids starting a visit by this time, as words that follow the name, or "" if nothing."""
        due = self.due(target_id, target, open_ended)
        if self.is_finished(target_id, target, open_ended):
            return "is done" if target.visits == 1 else f"is done, after {due.done} visits"
        if self.is_held(target_id):
            return f"is {HELD}"
        if target_id in self.skipped:
            return "is skipped for tonight"
        if night := self.resumes_on(target_id, target):
            return f"is resting until the night of {night}"
        if not due.visits:
            count = len(self.ends_s[target_id])
            return f"has had its {f'{count} visits' if count > 1 else 'visit'} for the night"
        if due.from_s > until_s:
            return f"is resting until {self.noon + timedelta(seconds=due.from_s):%Y-%m-%d %H:%M} UTC"
        return ""
