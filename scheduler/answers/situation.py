"""Where the telescope is and what is done, as the log or the asker has it."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

from catalog.site import Site
from scheduler.event import Event, EventKind
from scheduler.progress import Progress, Tally

RETRY_AFTER_S = 1800.0


class Position(NamedTuple):
    """The last thing that happened: this target was acquired, done or failed at this time."""

    target_id: int
    kind: EventKind
    since_s: float


class Situation(NamedTuple):
    now_s: float
    position: Position | None
    """None when parked."""
    progress: Progress
    retry_s: Mapping[int, float]
    """When each target that failed tonight may be tried again."""
    logged: bool
    """Whether tonight is being logged. If not, nobody knows which of the stops behind us were observed."""

    def on(self, target_id: int) -> "Situation":
        """Told that this target has just been acquired."""
        return self._replace(position=Position(target_id, EventKind.ACQUIRED, self.now_s))

    def after(self, target_id: int, cycle_s: float) -> "Situation":
        """Told that a visit has just ended, which may be one that the log already has.

        It is the last one logged, unless the target has been acquired since, or there has been time for
        another: `cycle_s` is the least time from one visit's end to the next one's.
        """
        ends_s, last = self.progress.ends_s.get(target_id), self.position
        begun = last is not None and last[:2] == (target_id, EventKind.ACQUIRED)
        if ends_s and not begun and self.now_s - ends_s[-1] < cycle_s:
            end_s, progress = ends_s[-1], self.progress
        else:
            end_s, progress = self.now_s, self.progress.with_visit(target_id, self.now_s)
        position = Position(target_id, EventKind.DONE, end_s)
        return Situation(self.now_s, position, progress, self.retry_s, self.logged)


class Logbook:
    """One night's events, and the tallies of the nights before."""

    def __init__(
        self, site: Site, noon: datetime, events: Sequence[Event], earlier: Mapping[int, Tally]
    ) -> None:
        self._positions = [Position(e.target_id, e.kind, (e.at - noon).total_seconds()) for e in events]
        self._times_s = [position.since_s for position in self._positions]
        self._at_noon = Progress(site, noon, earlier, {})
        self._kept: tuple[int, Progress, Mapping[int, float]] = (0, self._at_noon, {})

    @property
    def last_s(self) -> float:
        """When the last event was, or noon."""
        return self._times_s[-1] if self._times_s else 0.0

    def situation(self, now_s: float) -> Situation:
        """What had been reported by this time."""
        count, kept = bisect_right(self._times_s, now_s), self._kept
        if kept[0] != count:
            kept = self._kept = count, *self._replay(count)
        last = self._positions[count - 1] if count else None
        return Situation(now_s, last, kept[1], kept[2], logged=last is not None)

    def _replay(self, count: int) -> tuple[Progress, Mapping[int, float]]:
        ends_s: dict[int, tuple[float, ...]] = {}
        retry_s: dict[int, float] = {}
        for target_id, kind, time_s in self._positions[:count]:
            retry_s.pop(target_id, None)
            if kind is EventKind.FAILED:
                retry_s[target_id] = time_s + RETRY_AFTER_S
            elif kind is EventKind.DONE:
                ends_s[target_id] = (*ends_s.get(target_id, ()), time_s)
        return self._at_noon._replace(ends_s=ends_s), retry_s
