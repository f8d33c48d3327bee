"""What rules a target out, whatever else is in the catalogue. This needs no policy."""

import math

from catalog.target import Target
from scheduler.answers.situation import Situation
from scheduler.planning.solved import Clock, Sight
from scheduler.planning.spans import from_time, holding
from scheduler.progress import finished
from scheduler.why.finding import Finding, Status


def block(clock: Clock, situation: Situation, target_id: int, target: Target, sight: Sight) -> Finding | None:
    """The first obstacle, of those that would last longest."""
    open_ended = sight.longest_s == math.inf
    due = situation.progress.due(target_id, target, open_ended)
    hold = situation.progress.hold(target_id, target, open_ended, situation.now_s)
    if not target.enabled:
        return Finding(Status.DISABLED, "is disabled. `dawdle targets enable` brings it back")
    if finished(target, open_ended, due.done):
        return Finding(
            Status.FINISHED,
            f"{hold}. For another, use `dawdle targets edit` with `--set visits={due.done + 1}`",
        )
    if situation.progress.is_held(target_id):
        last = f"{situation.progress.failures[target_id][-1]:%Y-%m-%d %H:%M} UTC"
        return Finding(Status.HELD, f"{hold}, the last at {last}. `dawdle targets release` brings it back")
    if not due.visits:
        return Finding(Status.RESTING, hold)
    if sight.reason:
        words = f"has {sight.reason}" if sight.reason.startswith("no ") else sight.reason
        return Finding(Status.TOO_SHORT if sight.windows_s else Status.NO_WINDOW, words)
    if target.priority == 0:
        return Finding(Status.ZERO_PRIORITY, "has priority 0, so it earns nothing and is never planned")

    def fits(from_s: float) -> bool:
        return bool(holding(from_time(sight.windows_s, from_s), sight.shortest_s))

    closes_s = sight.windows_s[-1][1]
    until = f"usable only until {clock.instant(closes_s):%H:%M} UTC"
    if closes_s <= situation.now_s:
        return Finding(Status.TOO_LATE, f"was {until}")
    if not fits(situation.now_s):
        return Finding(Status.TOO_LATE, f"is {until}, and there is no longer time for a visit")
    if not fits(due.from_s):
        return Finding(Status.RESTING, f"{hold}, which leaves no time for a visit on this night")
    if not fits(retry_s := situation.retry_s.get(target_id, situation.now_s)):
        again = f"{clock.instant(retry_s):%H:%M} UTC"
        return Finding(Status.RESTING, f"failed, and no visit fits after its rest ends at {again}")
    return None
