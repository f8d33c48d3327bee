"""Where the telescope is and what is done, as the log or the asker has it."""

import math
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

from scheduler.event import Event, EventKind
from scheduler.planning.solved import Clock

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
    done_s: Mapping[int, float]
    """When each target was first done, which may be later than now."""
    retry_s: Mapping[int, float]
    """When each target that failed tonight may be tried again."""
    logged: bool
    """Whether tonight is being logged. If not, nobody knows which of the stops behind us were observed."""

    def done(self, target_id: int) -> bool:
        if self.position and self.position[:2] == (target_id, EventKind.DONE):
            return True
        return self.done_s.get(target_id, math.inf) <= self.now_s


class Logbook:
    """One night's events, and when each target was first done on any night."""

    def __init__(self, clock: Clock, events: Sequence[Event], first_done: Mapping[int, datetime]) -> None:
        self._positions = [Position(e.target_id, e.kind, clock.seconds(e.at)) for e in events]
        self._done_s = {target_id: clock.seconds(at) for target_id, at in first_done.items()}

    def situation(self, now_s: float) -> Situation:
        """What had been reported by this time."""
        last, retry_s = None, {}
        for position in self._positions:
            if position.since_s > now_s:
                break
            last = position
            if position.kind is EventKind.FAILED:
                retry_s[position.target_id] = position.since_s + RETRY_AFTER_S
            else:
                retry_s.pop(position.target_id, None)
        return Situation(now_s, last, self._done_s, retry_s, logged=last is not None)
