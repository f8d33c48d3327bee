"""Which of the policy's states the telescope is in, and what its table says there."""

from typing import NamedTuple

from scheduler.next import feasibility
from scheduler.next.candidate import Candidate
from scheduler.next.current_plan import CurrentPlan
from scheduler.night.events import EventKind
from scheduler.night.stale import Stale, StaleCause
from scheduler.night.state import LastStep, NightState
from solver.night.policy import PROMPT_S, Decision, Departure, Exposure, Method

MOST_EARLY_S = 120.0
"""How long before their start the tables may be used. Waiting about as long as a move loses little."""


class OffPolicy(NamedTuple):
    """The tables do not apply, so the look-ahead must choose."""

    why: Stale | None
    """None if looking ahead is the policy's own way."""


LOOK_AHEAD = OffPolicy(None)


def look_up(plan: CurrentPlan, state: NightState, origin: Candidate | None) -> Decision | OffPolicy:
    """The tables' decision, if the policy's method is to follow them here."""
    policy, decision = plan.solved.policy, table_decision(plan, state, origin)
    if plan.is_plain and (policy.method.is_tables or not (state.trusts_log or policy.needs_memory)):
        return decision
    if _is_under_way(plan, state) and isinstance(decision, Exposure):
        return decision
    if isinstance(decision, OffPolicy):  # with a log, it is the log that shows who left the plan
        return _too_early(plan, state.now_s) or (
            LOOK_AHEAD if state.trusts_log or not plan.is_plain else decision
        )
    if not plan.is_plain:
        return LOOK_AHEAD
    dusk_s = plan.solved.dark_s[0][0]
    prompt = decision is not None and decision.start_s <= max(state.now_s, dusk_s) + PROMPT_S
    return (
        decision if policy.method is Method.TABLES_FIRST and prompt and _in_step(plan, state) else LOOK_AHEAD
    )


def _is_under_way(plan: CurrentPlan, state: NightState) -> bool:
    """Whether the telescope is on the visit that it was making when the night was solved."""
    start, last_step = plan.solved.start, state.last_step
    if not (start.exposure and start.place and last_step and last_step.target_id == start.place.target_id):
        return False
    ends_s = state.progress.ends_s.get(last_step.target_id, ())
    return last_step.since_s <= start.time_s and not (ends_s and ends_s[-1] > start.place.since_s)


def _in_step(plan: CurrentPlan, state: NightState) -> bool:
    """Whether the tables led here from the furthest stop that is done, so that they count nothing twice."""
    policy, stops, last_step = plan.solved.policy, plan.only_stops, state.last_step
    node, free_s, furthest = policy.start, plan.solved.start.time_s, -1
    here = stops.get(last_step.target_id, -1) if last_step else -1
    for target_id, ends_s in state.progress.ends_s.items():
        if (stop := stops.get(target_id, -1)) > furthest and stop != here:
            node, free_s, furthest = policy.after(stop), ends_s[-1], stop
    if here == -1:
        return furthest == -1
    sent = policy.decide(node, free_s)
    return isinstance(sent, Departure) and sent.stop == here


def table_decision(plan: CurrentPlan, state: NightState, origin: Candidate | None) -> Decision | OffPolicy:
    """What the tables say in the state that the target and the time point to."""
    solved, last_step, now_s = plan.solved, state.last_step, state.now_s
    policy, start = solved.policy, solved.start
    if last_step is None or origin is None:
        return _too_early(plan, now_s) or policy.decide(policy.parked, now_s)

    acquired = last_step.kind is EventKind.ACQUIRED
    stop = plan.stop_in_turn(last_step)
    place = start.place if start.place and start.place.target_id == last_step.target_id else None
    # The telescope may have come back to the starting place, for a visit that the policy planned.
    again_s = start.time_s + (origin.cycle_s if start.exposure and last_step.kind is EventKind.DONE else 0.0)
    if place and place.since_s <= last_step.since_s and (stop is None or last_step.since_s <= again_s):
        if start.exposure and acquired:
            return _carry_on(plan, state, origin, start.exposure)
        if start.exposure and last_step.kind is EventKind.FAILED:
            return OffPolicy(StaleCause.FAILURE.of())
        if acquired and last_step.since_s <= start.time_s:
            return _stay_or_leave(plan, now_s, last_step.target_id)
        if not acquired:
            return _too_early(plan, now_s) or policy.decide(policy.start, now_s)
    if stop is None:
        return _too_early(plan, now_s) or OffPolicy(StaleCause.STRAYED.of(origin.target.name))
    node = policy.on(stop) if acquired else policy.after(stop)
    return _too_early(plan, now_s) or policy.decide(node, now_s)


def _too_early(plan: CurrentPlan, now_s: float) -> OffPolicy | None:
    dark_s, start = plan.solved.dark_s, plan.solved.start
    if not dark_s or max(now_s, dark_s[0][0]) >= start.time_s - MOST_EARLY_S:
        return None
    logged_ahead = start.known.last_id and start.known.until_s > now_s
    hint = " (if an entry in the log is dated too late, undo it)" if logged_ahead else ""
    return OffPolicy(StaleCause.TOO_EARLY.of(plan.solved.clock.utc(start.time_s) + hint))


def _carry_on(plan: CurrentPlan, state: NightState, origin: Candidate, under_way: Exposure) -> Decision:
    """Expose, as on any acquired target. If it is too late to begin, leave when the exposure should end."""
    start_s = max(state.now_s, under_way.start_s)
    exposure = Exposure(start_s, start_s + under_way.end_s - under_way.start_s)
    if origin.obstacle or origin.edited or feasibility.exposure_is_safe(origin, state.now_s, exposure):
        return exposure  # `follow_policy` objects to a target that was withdrawn or edited
    free_s = max(state.now_s, under_way.end_s)
    return plan.solved.policy.decide(plan.solved.policy.start, free_s)


def _stay_or_leave(plan: CurrentPlan, now_s: float, target_id: int) -> Decision:
    """The starting place does not know that its target is acquired, so the target's own stop may beat it."""
    policy, stop = plan.solved.policy, plan.stop_in_turn(LastStep(target_id, EventKind.ACQUIRED, now_s))
    states = [policy.start] if stop is None else [policy.on(stop), policy.start]
    return policy.decide(max(states, key=lambda node: float(policy.value(node, now_s))), now_s)
