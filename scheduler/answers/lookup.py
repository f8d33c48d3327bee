"""Which of the policy's states the telescope is in, and what its table says there."""

from typing import NamedTuple

from scheduler.answers import guards, reasons
from scheduler.answers.prospect import Prospect
from scheduler.answers.situation import Position, Situation
from scheduler.answers.tonight import Tonight
from scheduler.event import EventKind
from solver.night.policy import PROMPT_S, Decision, Departure, Exposure, Method

STARTING_PLACE = 0
MOST_EARLY_S = 120.0
"""The tables leave the dark before their start unused, which is no loss for about as long as a move."""


class OffPolicy(NamedTuple):
    why: str
    """Why the answer is stale, or "" if looking ahead is the policy's own way."""


LOOK_AHEAD = OffPolicy("")


def look_up(tonight: Tonight, situation: Situation, origin: Prospect | None) -> Decision | OffPolicy:
    """The tables' decision, if the policy's method is to follow them here."""
    policy, decision = tonight.solved.policy, table_decision(tonight, situation, origin)
    if policy.method.is_tables or not (situation.trusts_log or policy.needs_memory):
        return decision
    if _is_under_way(tonight, situation) and isinstance(decision, Exposure):
        return decision
    if isinstance(decision, OffPolicy):  # with a log, it is the log that shows who left the plan
        return _too_early(tonight, situation.now_s) or (LOOK_AHEAD if situation.trusts_log else decision)
    dusk_s = tonight.solved.dark_s[0][0]
    prompt = decision is not None and decision.start_s <= max(situation.now_s, dusk_s) + PROMPT_S
    return (
        decision
        if policy.method is Method.TABLES_FIRST and prompt and _in_step(tonight, situation)
        else LOOK_AHEAD
    )


def _is_under_way(tonight: Tonight, situation: Situation) -> bool:
    """Whether the telescope is on the visit that it was making when the night was solved."""
    start, position = tonight.solved.start, situation.position
    if not (start.exposure and start.place and position and position.target_id == start.place.target_id):
        return False
    ends_s = situation.progress.ends_s.get(position.target_id, ())
    return position.since_s <= start.time_s and not (ends_s and ends_s[-1] > start.place.since_s)


def _in_step(tonight: Tonight, situation: Situation) -> bool:
    """Whether the tables led here from the furthest stop that is done, so that they count nothing twice."""
    policy, stops, position = tonight.solved.policy, tonight.only_stops, situation.position
    state, free_s, furthest = STARTING_PLACE, tonight.solved.start.time_s, -1
    here = stops.get(position.target_id, -1) if position else -1
    for target_id, ends_s in situation.progress.ends_s.items():
        if (stop := stops.get(target_id, -1)) > furthest and stop != here:
            state, free_s, furthest = policy.after(stop), ends_s[-1], stop
    if here == -1:
        return furthest == -1
    sent = policy.decide(state, free_s)
    return isinstance(sent, Departure) and sent.stop == here


def table_decision(tonight: Tonight, situation: Situation, origin: Prospect | None) -> Decision | OffPolicy:
    """What the tables say in the state that the target and the time point to."""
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
