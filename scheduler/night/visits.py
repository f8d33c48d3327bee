"""A night's events, grouped into visits. Any report may be missing, repeated or out of order."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from scheduler.clock import NightClock
from scheduler.night.events import Event, EventKind
from solver.arrays import Interval

STEPS = (EventKind.SLEWING, EventKind.ARRIVED, EventKind.ACQUIRED, EventKind.EXPOSING)

OBSERVED = ("done", "partial")
VisitOutcome = Literal["done", "partial", "failed", "interrupted", "unfinished", "under way"]


@dataclass(eq=False)
class Visit:
    """One attempt on a target."""

    target_id: int
    previous: "Visit | None"
    paused: bool
    """Whether the dome closed or the telescope parked since the previous visit's first report."""
    steps_s: dict[EventKind, float] = field(default_factory=dict)
    """When each of the STEPS was first reported, in the order reported."""
    outcome: VisitOutcome = "unfinished"
    end_s: float | None = None
    part_s: float | None = None
    """The open-shutter time of a partial visit."""
    disordered: bool = False

    @property
    def first_s(self) -> float:
        return min([*self.steps_s.values(), math.inf if self.end_s is None else self.end_s])

    @property
    def last_s(self) -> float:
        return max(self.steps_s.values()) if self.end_s is None else self.end_s

    @property
    def observed(self) -> bool:
        return self.outcome in OBSERVED

    def exposure_s(self, shortest_s: float, longest_s: float) -> Interval | None:
        """When the shutter was open, or None if it was not or the log cannot tell.

        With no report of its start, an exposure is taken to have ended when it was reported done.
        """
        if self.end_s is None or not (self.observed or self.outcome == "under way"):
            return None
        if (start_s := self.steps_s.get(EventKind.EXPOSING)) is not None:
            return start_s, min(self.end_s, start_s + longest_s)
        acquired_s = self.steps_s.get(EventKind.ACQUIRED)
        if not self.observed:
            return None if acquired_s is None else (acquired_s, min(self.end_s, acquired_s + longest_s))
        if acquired_s is not None:
            return max(acquired_s, self.end_s - longest_s), self.end_s
        if not shortest_s:
            return None
        free_s = self.previous.last_s if self.previous else 0.0
        return max(self.end_s - shortest_s, free_s, *self.steps_s.values()), self.end_s


def visits_of(events: Sequence[Event], clock: NightClock) -> list[Visit]:
    visits: list[Visit] = []
    paused = False
    for event in events:
        time_s, last = clock.seconds(event.at), visits[-1] if visits else None
        if event.kind in (EventKind.CLOSED, EventKind.PARKED):
            paused = True
            if last and last.end_s is None:
                last.outcome, last.end_s = "interrupted", time_s
        elif event.is_step and event.target_id is not None:
            if not (last and _continues(last, event)):
                last = Visit(event.target_id, last, paused)
                visits.append(last)
                paused = False
            _add(last, event, time_s)
    return visits


def _continues(visit: Visit, event: Event) -> bool:
    """An operator who closes in a hurry says afterwards how the exposure ended."""
    if visit.target_id != event.target_id:
        return False
    return visit.outcome == "unfinished" or (visit.outcome == "interrupted" and event.kind not in STEPS)


def _add(visit: Visit, event: Event, time_s: float) -> None:
    if event.kind in STEPS:
        visit.disordered |= any(step in visit.steps_s for step in STEPS[STEPS.index(event.kind) :])
        visit.steps_s.setdefault(event.kind, time_s)
        return
    visit.end_s = time_s if visit.end_s is None else visit.end_s
    visit.part_s = event.part_s
    visit.outcome = "failed" if event.kind is EventKind.FAILED else "partial" if visit.part_s else "done"
