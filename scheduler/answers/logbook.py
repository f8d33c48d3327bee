"""A night's log, replayed into the situation at any time."""

import hashlib
from bisect import bisect_right
from collections.abc import Sequence

from scheduler.answers.situation import Position, Situation
from scheduler.event import Event, EventKind
from scheduler.planning.solved import Known

RETRY_AFTER_S = 1800.0


class Logbook:
    """One night's events, on top of what the nights before left at its noon."""

    def __init__(self, at_noon: Situation, events: Sequence[Event]) -> None:
        self.events = events
        self.times_s = [(event.at - at_noon.progress.noon).total_seconds() for event in events]
        self.situations = [at_noon]
        """Before each event, and after the last."""
        for event, time_s in zip(events, self.times_s, strict=True):
            self.situations.append(_following(self.situations[-1]._replace(now_s=time_s), event))

    @property
    def last_s(self) -> float:
        """When the last event was, or noon."""
        return self.times_s[-1] if self.times_s else 0.0

    def reached_s(self, now_s: float, dawn_s: float) -> float:
        """How far the night has come: by the clock if it is in this night, and by the log.

        A rehearsal runs ahead of the clock. So does a mistyped time, but only until a step is next reported.
        """
        if not 0 <= now_s < dawn_s:
            return self.last_s
        step_id = max((event.id for event in self.events if event.target_id is not None), default=0)
        return max([now_s, *(t for e, t in zip(self.events, self.times_s, strict=True) if e.id >= step_id)])

    def situation(self, now_s: float) -> Situation:
        """What had been reported by this time."""
        return Situation(now_s, *self.situations[bisect_right(self.times_s, now_s)][1:])

    def known(self, until_s: float, last_id: int | None = None) -> Known:
        """The mark of the log up to a time, and up to an entry if one is given."""
        ids = [event.id for event in self.events[: bisect_right(self.times_s, until_s)]]
        last_id = max(ids, default=0) if last_id is None else last_id
        at_noon = self.situations[0]
        contents = (
            [each for each in ids if each <= last_id],
            [
                (key, tally.visits, tally.last_end.isoformat())
                for key, tally in at_noon.progress.earlier.items()
            ],
            [closure.id for closure in at_noon.closures],
        )
        return Known(until_s, last_id, hashlib.sha256(repr(contents).encode()).hexdigest()[:16])


def _following(before: Situation, event: Event) -> Situation:
    if event.kind is EventKind.FORECAST:
        return before._replace(forecast=event.forecast)
    if event.kind is EventKind.CLOSED:
        others = (closure for closure in before.closures if closure.cause is not event.cause)
        return before._replace(position=None, closures=(*others, event))
    if event.kind is EventKind.OPENED:
        return before._replace(position=None, closures=()) if before.closures else before
    if (key := event.target_id) is None:
        return before._replace(position=None)

    progress, retry_s = before.progress, {k: time_s for k, time_s in before.retry_s.items() if k != key}
    if event.kind is EventKind.FAILED:
        retry_s[key] = before.now_s + RETRY_AFTER_S
    elif event.part_s is not None:
        progress = progress.with_part(key, event.part_s)
    elif event.kind is EventKind.DONE:
        progress = progress.with_visit(key, before.now_s).without_parts(key)
    # An exposure that a closure cut short is often reported once the telescope is parked.
    position = None if before.closures else Position(key, event.kind, before.now_s)
    return before._replace(position=position, progress=progress, retry_s=retry_s, logged=True)
