"""What rules a target out, whatever else is in the catalogue. This needs no policy."""

import math

from catalog.target import Target
from scheduler.clock import NightClock
from scheduler.night.blockers import TargetStatus, blocker
from scheduler.night.conditions import SkyLimits
from scheduler.night.requests import track_of
from scheduler.night.spans import spans_of
from scheduler.night.state import NightState
from scheduler.night.visibility import StoredVisibility, from_time, holding
from scheduler.telescope import Telescope
from scheduler.why.finding import Finding

_RELEASE_HINT = "`dawdle targets release` brings it back."


def block(
    telescope: Telescope,
    clock: NightClock,
    state: NightState,
    target_id: int,
    target: Target,
    visibility: StoredVisibility,
) -> Finding | None:
    """The first obstacle, of those that would last longest."""
    open_ended = visibility.longest_s == math.inf
    due = state.progress.due(target_id, target, open_ended)
    hold = state.progress.blocked_reason(target_id, target, open_ended, state.now_s)
    if blocked := blocker(state.progress, target_id, target, open_ended, visibility.reason):
        (status, words), hint = blocked, ""
        if status is TargetStatus.DISABLED:
            hint = "`dawdle targets enable` brings it back."
        elif status is TargetStatus.FINISHED:
            more = f"another, use `dawdle targets edit` with `--set visits={due.done + 1}`"
            if target.is_goal:
                column = "goal_frames" if target.goal_frames else "goal_s"
                more = f"more, raise {column} with `dawdle targets edit`"
            hint = f"For {more}."
        elif status is TargetStatus.HELD:
            last = f"{state.progress.failures[target_id][-1]:%Y-%m-%d %H:%M} UTC"
            words, hint = f"{words}, the last at {last}", _RELEASE_HINT
        elif target_id in state.progress.skipped:
            hint = _RELEASE_HINT
        elif status is TargetStatus.NO_WINDOW:
            status = TargetStatus.TOO_SHORT if visibility.windows_s else status
            words = f"has {words}" if words.startswith("no ") else words
        return Finding(status, words, hint=hint)
    if objection := state.sky.objection(SkyLimits.of(target)):
        return Finding(TargetStatus.POOR_CONDITIONS, objection)
    if target.priority == 0 and not (target.required or target.serves):
        return Finding(TargetStatus.ZERO_PRIORITY, "has priority 0, so it earns nothing and is never planned")
    least_s = (
        min(visibility.shortest_s, due.frames * visibility.frame_s)
        if target.is_goal
        else visibility.shortest_s
    )

    def fits(from_s: float) -> bool:
        left_s, divided = from_time(visibility.windows_s, from_s), (visibility.division, visibility.frame_s)
        return bool(
            holding(left_s, least_s)
            or spans_of(telescope, clock, track_of(visibility), left_s, least_s, *divided)
        )

    closes_s = visibility.windows_s[-1][1]
    until = f"usable only until {clock.instant(closes_s):%H:%M} UTC"
    if closes_s <= state.now_s:
        return Finding(TargetStatus.TOO_LATE, f"was {until}")
    if not fits(state.now_s):
        return Finding(TargetStatus.TOO_LATE, f"is {until}, and there is no longer time for a visit")
    if not fits(due.from_s):
        return Finding(TargetStatus.RESTING, f"{hold}, which leaves no time for a visit on this night")
    if not fits(retry_s := state.retry_s.get(target_id, state.now_s)):
        again = f"{clock.instant(retry_s):%H:%M} UTC"
        return Finding(TargetStatus.RESTING, f"failed, and no visit fits after its rest ends at {again}")
    return None
