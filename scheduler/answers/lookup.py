"""Which of the policy's states the telescope is in, and what its table says there."""

from typing import NamedTuple

from scheduler.answers import guards, reasons
from scheduler.answers.prospect import Prospect
from scheduler.answers.situation import Position, Situation
from scheduler.answers.tonight import Tonight
from scheduler.event import EventKind
from solver.night.policy import Decision, Exposure

STARTING_PLACE = 0
MOST_EARLY_S = 120.0
"""The tables leave the dark before their start unused, which is no loss for about as long as a move."""


class OffPolicy(NamedTuple):
    why: str


def look_up(tonight: Tonight, situation: Situation, origin: Prospect | None) -> Decision | OffPolicy:
    solved, position, now_s = tonight.solved, situation.position, situation.now_s
    policy, start = solved.policy, solved.start
    if position is None or origin is None:
        return _too_early(tonight, now_s) or policy.decide(policy.places - 1, now_s)

    acquired = position.kind is EventKind.ACQUIRED
    stop = tonight.stop_in_turn(position)
    place = start.place if start.place and start.place.target_id == position.target_id else None
    # The telescope may have come back to the starting place, for a visit that the policy planned.
    again_s = start.time_s + (origin.cycle_s if start.exposure and position.kind is EventKind.DONE else 0.0)
    if place and place.since_s <= position.since_s and (stop is None or position.since_s <= again_s):
        if start.exposure and acquired:
            return _carry_on(tonight, situation, origin, start.exposure)
        if start.exposure and position.kind is EventKind.FAILED:
            return OffPolicy(reasons.FAILURES)
        if acquired and position.since_s <= start.time_s:
            return _stay_or_leave(tonight, now_s, position.target_id)
        if not acquired:
            return _too_early(tonight, now_s) or policy.decide(STARTING_PLACE, now_s)
    if stop is None:
        return _too_early(tonight, now_s) or OffPolicy(reasons.strayed(origin))
    state = policy.on(stop) if acquired else policy.after(stop)
    return _too_early(tonight, now_s) or policy.decide(state, now_s)


def _too_early(tonight: Tonight, now_s: float) -> OffPolicy | None:
    dark_s, start_s = tonight.solved.dark_s, tonight.solved.start.time_s
    if dark_s and max(now_s, dark_s[0][0]) < start_s - MOST_EARLY_S:
        return OffPolicy(reasons.too_early(tonight, now_s))
    return None


def _carry_on(tonight: Tonight, situation: Situation, origin: Prospect, under_way: Exposure) -> Decision:
    """Expose, as on any acquired target. If it is too late to begin, leave when the exposure should end."""
    start_s = max(situation.now_s, under_way.start_s)
    exposure = Exposure(start_s, start_s + under_way.end_s - under_way.start_s)
    if origin.obstacle or origin.edited or guards.exposure_is_safe(origin, situation.now_s, exposure):
        return exposure  # the adviser objects to a target that was withdrawn or edited
    free_s = max(situation.now_s, under_way.end_s)
    return tonight.solved.policy.decide(STARTING_PLACE, free_s)


def _stay_or_leave(tonight: Tonight, now_s: float, target_id: int) -> Decision:
    """The starting place does not know that its target is acquired, so the target's own stop may beat it."""
    policy, stop = tonight.solved.policy, tonight.stop_in_turn(Position(target_id, EventKind.ACQUIRED, now_s))
    states = [STARTING_PLACE] if stop is None else [policy.on(stop), STARTING_PLACE]
    return policy.decide(max(states, key=lambda state: float(policy.value(state, now_s))), now_s)
