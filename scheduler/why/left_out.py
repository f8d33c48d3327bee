"""The findings for targets that the plan leaves out, for many at once and without their prices.

Pricing a visit looks ahead from every break in the night, which takes most of a second in a large catalogue.
The status and the words need only one break at which a visit fits.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from scheduler.answers.guards import next_visit
from scheduler.answers.live.words import clock_time
from scheduler.answers.prospect import Prospect
from scheduler.answers.situation import Position, Situation
from scheduler.answers.tonight import Tonight
from scheduler.event import EventKind
from scheduler.planning.solved import Step
from scheduler.why.finding import Finding, Status
from scheduler.why.price import BREAK_EVERY_S


class LeftOut:
    """What all such targets share, at one moment of a night."""

    def __init__(self, tonight: Tonight, situation: Situation) -> None:
        self._tonight, self._situation = tonight, situation
        self._breaks = list(_breaks(tonight, situation))
        self._requested = frozenset(tonight.solved.request_targets)
        self._steps: dict[int, list[Step]] = defaultdict(list)
        for step in tonight.solved.timeline:
            self._steps[step.target_id].append(step)

    def finding(self, prospect: Prospect) -> Finding | None:
        """As `placing` gives it, less rivals and price. None if the target is not one of those left out."""
        if not (self._was_weighed(prospect) and self._has_no_visit_left(prospect)):
            return None
        solved, key, now_s = self._tonight.solved, prospect.target_id, self._situation.now_s
        chance, retry_s = solved.chances.get(key, 0.0), self._situation.retry_s.get(key, 0.0)
        if not self._fits(prospect):
            words = "cannot be reached in time for a visit, from where the plan leads"
            return Finding(Status.TOO_LATE, words, chance)
        words = "is left out, since a visit would delay others"
        if self._has_rival(prospect, max(now_s, prospect.due(self._situation).from_s, retry_s)):
            words = "loses its time to other targets"
        if retry_s > now_s:
            words = f"failed, and rests until {clock_time(solved.clock, retry_s)}. After that it {words}"
        if key in self._steps:
            return Finding(Status.OUTRANKED, f"has no further visit planned: it {words}")
        return Finding(Status.OUTRANKED, words, chance)

    def _was_weighed(self, prospect: Prospect) -> bool:
        """Whether the solve saw the target as it is now."""
        sight, changed = prospect.sight, prospect.edited or self._tonight.reconfigured
        requested = prospect.target_id in self._requested
        return requested and not changed and sight is not None and sight.priority == prospect.target.priority

    def _has_no_visit_left(self, prospect: Prospect) -> bool:
        start, key = self._tonight.solved.start, prospect.target_id
        if start.exposure and start.place and start.place.target_id == key:
            return False
        steps = self._steps.get(key, ())
        if prospect.open_ended and any(step.end_s > self._situation.now_s for step in steps):
            return False
        return len(steps) <= sum(
            end_s > start.time_s for end_s in self._situation.progress.ends_s.get(key, ())
        )

    def _fits(self, prospect: Prospect) -> bool:
        visits = (next_visit(self._tonight, free, prospect) for free in self._breaks)
        return any(visit and prospect.good_hours(*visit.exposure) > 0 for visit in visits)

    def _has_rival(self, prospect: Prospect, from_s: float) -> bool:
        return any(
            max(opens_s, from_s, step.start_s) < min(closes_s, step.end_s)
            for step in self._tonight.solved.timeline
            if step.target_id != prospect.target_id
            for opens_s, closes_s in prospect.windows_s
        )


def _breaks(tonight: Tonight, situation: Situation) -> Iterator[Situation]:
    """Each moment of the likely night at which the telescope is free to leave."""
    start = tonight.solved.start
    position = start.place and Position(start.place.target_id, EventKind.DONE, start.place.since_s)
    free = situation._replace(now_s=max(start.time_s, situation.now_s), position=position)
    for step in tonight.solved.timeline:
        if free.now_s <= step.depart_s:
            yield free
        if step.end_s <= situation.now_s:
            free = free._replace(position=Position(step.target_id, EventKind.DONE, step.end_s))
            continue
        if tonight.prospect(step.target_id).open_ended:
            for break_s in np.arange(max(step.start_s, situation.now_s), step.end_s, BREAK_EVERY_S).tolist():
                yield free.having_observed(step.target_id, break_s)
        free = free.having_observed(step.target_id, step.end_s)
    yield free
