"""The solver's look-ahead, run on the log's memory and the mount's true slews."""

import math
from functools import partial

import numpy as np

from scheduler.next import feasibility
from scheduler.next.current_plan import CurrentPlan
from scheduler.next.feasibility import Step
from scheduler.next.lookahead import format_1
from scheduler.night.events import EventKind
from scheduler.night.state import LastStep, NightState
from solver.night.chores import sure_s
from solver.night.lookahead.choose import best_in_turn, next_move, next_step
from solver.night.lookahead.exposures import STAY, Option, until_due
from solver.night.lookahead.inputs import NONE, RISES, Memory, fresh_memory
from solver.night.lookahead.travel import move_to
from solver.night.policy import Exposure, Method

PUT_OFF_S, MOST_PUT_OFF = 120.0, 6
"""A block's windows are sampled. If it proves unsafe to begin, it is tried this much later, so many times."""


def look_ahead(plan: CurrentPlan, state: NightState, off_plan: bool) -> Step | None:
    """The best next step, or None to park."""
    inputs, put_off = plan.lookahead, 0
    memory = _memory(plan, state, 0 if state.trusts_log else plan.first_stop_ahead(state), off_plan)
    may_stay = True
    while (option := _best(plan, state, memory, may_stay)).request != NONE:
        if option.request not in inputs.blocks:
            return _single(plan, state, memory, option)
        if step := _opening(plan, state, option):
            return step
        if may_stay and option.depart_s == STAY:
            may_stay = False
        elif (put_off := put_off + 1) > MOST_PUT_OFF:
            memory.owed[option.request] = 0
        else:
            memory.due_s[option.request] = option.start_s + PUT_OFF_S
    return None


def rest_of_night(plan: CurrentPlan, state: NightState, first_stop: int) -> float:
    """The expected score from going on with the policy's order, for a telescope that is free to leave.

    Where the log does not say what is done, the stops before `first_stop` may be.
    """
    if plan.solved.policy.method is Method.STRETCHES:
        return format_1.best_way_back(plan, state, first_stop)[0]
    inputs, slews = plan.lookahead, partial(_slew_s, plan, state.last_step)
    values, memory = inputs.values._replace(by_rents=False), _memory(plan, state, first_stop, off_plan=False)
    return float(best_in_turn(inputs.requests, values, memory, slews, NONE, state.now_s).worth)


def _best(plan: CurrentPlan, state: NightState, memory: Memory, may_stay: bool) -> Option:
    inputs, last_step, now_s = plan.lookahead, state.last_step, state.now_s
    values = inputs.values if state.trusts_log else inputs.values._replace(by_rents=False)
    known = inputs.requests, values, memory, partial(_slew_s, plan, last_step)
    if not (
        may_stay
        and last_step
        and last_step.kind is EventKind.ACQUIRED
        and last_step.target_id in inputs.numbers
    ):
        return next_move(*known, NONE, now_s)
    here = inputs.numbers[last_step.target_id]
    if last_step.target_id not in plan.links.anchors:
        return next_step(*known, here, now_s, feasibility.tracks_until_s(inputs.candidates[here], now_s))
    begun = (number for number, block in inputs.blocks.items() if here in block.parts[0].choices)
    options = (next_step(*known, number, now_s, math.inf) for number in begun if memory.owed[number])
    staying = max((o for o in options if o.depart_s == STAY), key=lambda option: option.worth, default=None)
    return staying or next_move(*known, NONE, now_s)


def _single(plan: CurrentPlan, state: NightState, memory: Memory, option: Option) -> Step:
    inputs, slews = plan.lookahead, partial(_slew_s, plan, state.last_step)
    candidate = inputs.candidates[option.request]
    if option.depart_s != STAY:
        move = move_to(inputs.requests, memory, slews, NONE, option.request, option.window, option.depart_s)
        depart_s = float(option.depart_s)
        if move.acquires and inputs.maker.chores:  # the look-ahead counts some as slew, and so arrives sooner
            rises_s = float(inputs.requests.windows[option.window, RISES])
            depart_s = (
                feasibility.safe_departure_s(plan, state.last_step, candidate, depart_s, rises_s) or depart_s
            )
        return Step(candidate, depart_s, _exposure(option), bool(move.acquires))
    for each in plan.settings.calibrations if state.trusts_log else ():
        made_s = state.calibrated[each.name].time_s if each.name in state.calibrated else -math.inf
        due_s = (
            made_s + each.every_s if made_s + each.every_s > option.start_s else option.start_s + each.every_s
        )
        option = until_due(inputs.requests, option, due_s)
    return Step(candidate, None, feasibility.until_turn(candidate, _exposure(option)))


def _opening(plan: CurrentPlan, state: NightState, option: Option) -> Step | None:
    """The first part of a block, if the rest is sure to follow."""
    anchor, last_step = plan.lookahead.candidates[option.request].target_id, state.last_step
    chains, parts, start_s = plan.links.chains(anchor, state), plan.links.parts[anchor], float(option.start_s)

    def sure_at(time_s: float) -> dict[int, Exposure]:
        steps = (step for step in chains.openings(parts, time_s) if chains.is_sure(parts, {}, 0, step))
        return {step.target_id: Exposure(step.start_s, step.end_s) for step in steps}

    sure = sure_at(start_s)
    if option.depart_s == STAY:
        assert last_step is not None
        here = plan.candidate(last_step.target_id)
        exposure = feasibility.until_turn(here, sure[here.target_id]) if here.target_id in sure else None
        safe = exposure and feasibility.exposure_is_safe(here, state.now_s, exposure)
        return Step(here, None, exposure) if exposure and safe else None
    # Of several choices, one that will still do after a slow move comes first.
    late = sure_at(start_s + plan.settings.telescope.longest_move_s(0)) if len(sure) > 1 else {}
    for key in sorted(sure, key=lambda key: key not in late):
        candidate, free_s = (
            plan.candidate(key),
            max(float(option.depart_s), state.retry_s.get(key, -math.inf)),
        )
        rises_s = max(a for a, _ in candidate.track.reachable_s if a <= start_s + feasibility.ROUNDING_S)
        depart_s = feasibility.safe_departure_s(plan, last_step, candidate, free_s, rises_s)
        if depart_s is not None and depart_s <= start_s:
            return Step(candidate, depart_s, sure[key])
    return None


def _exposure(option: Option) -> Exposure:
    return Exposure(float(option.start_s), float(option.end_s))


def _memory(plan: CurrentPlan, state: NightState, first_stop: int, off_plan: bool) -> Memory:
    inputs = plan.lookahead
    memory = fresh_memory(inputs.values, np.zeros(len(inputs.candidates)))
    for number in inputs.usable:
        _, memory.owed[number], memory.due_s[number], frames = inputs.candidates[number].due(state)
        if inputs.merged[number].frame_s:
            memory.left_s[number] = frames * inputs.merged[number].frame_s
    for target_id in state.retry_s.keys() & inputs.numbers.keys():
        memory.retry_s[inputs.numbers[target_id]] = state.retry_s[target_id]
    for number in inputs.blocks:
        _for_all_parts(plan, state, memory, number)
    if (at := feasibility.whereabouts(plan, state)).track and at.holds_field:
        memory.held[:] = inputs.maker.held(at.track, at.since_s)
    if state.trusts_log:
        return memory._replace(roams=True) if off_plan else memory
    # Nobody knows which stops behind were observed, and a visit out of turn would be forgotten at once.
    first_stop *= plan.solved.policy.method is not Method.TABLES  # those have no order
    memory.spare[:] = off_plan
    for stop in range(first_stop):
        if not (candidate := plan.candidate_at(stop)).open_ended:
            memory.spare[inputs.numbers[candidate.target_id]] = False
    return memory._replace(first_stop=first_stop, by_clock=True, roams=True)


def _for_all_parts(plan: CurrentPlan, state: NightState, memory: Memory, number: int) -> None:
    """A block waits for, or is ruled out by, whatever holds back every choice for one of its parts."""
    candidates, before_s = plan.lookahead.candidates, 0.0
    memory.due_s[number] = -math.inf
    for part in plan.lookahead.blocks[number].parts:
        dues = {candidates[each].target_id: candidates[each].due(state) for each in part.choices}
        if not (allowed := [key for key, due in dues.items() if due.visits]):
            memory.owed[number] = 0
            return
        memory.due_s[number] = max(memory.due_s[number], min(dues[key].from_s for key in allowed) - before_s)
        memory.retry_s[number] = max(
            memory.retry_s[number], min(state.retry_s.get(k, -math.inf) for k in allowed)
        )
        before_s += part.length_s


def _slew_s(
    plan: CurrentPlan, last_step: LastStep | None, origin: int, request: int, depart_s: float
) -> float:
    inputs = plan.lookahead
    candidates, blocks = inputs.candidates, inputs.blocks
    if origin != NONE and not (last_step and last_step.target_id == candidates[origin].target_id):
        left = candidates[blocks[origin].last if origin in blocks else origin]
        last_step = LastStep(left.target_id, EventKind.DONE, depart_s)
    candidate = candidates[blocks[request].first if request in blocks else request]
    slew_s = feasibility.slew_s(plan, last_step, candidate, depart_s)
    if not inputs.maker.chores:
        return slew_s
    changes = (
        last_step is not None and plan.candidate(last_step.target_id).target.filter != candidate.target.filter
    )
    return slew_s + sure_s(inputs.maker.chores, changes, inputs.merged[request].chores)
