"""The solver's look-ahead, run on the log's memory and the mount's true slews."""

from functools import partial

import numpy as np

from scheduler.next import feasibility
from scheduler.next.candidate import Candidate
from scheduler.next.current_plan import CurrentPlan
from scheduler.next.lookahead import format_1
from scheduler.night.events import EventKind
from scheduler.night.state import LastStep, NightState
from solver.night.lookahead.choose import best_in_turn, next_move, next_step
from solver.night.lookahead.exposures import Option
from solver.night.lookahead.inputs import NONE, Memory, fresh_memory
from solver.night.policy import Method


def look_ahead(plan: CurrentPlan, state: NightState, off_plan: bool) -> tuple[Candidate, Option] | None:
    """The best next step, or None to park."""
    inputs, last_step, now_s = plan.lookahead, state.last_step, state.now_s
    values = inputs.values if state.trusts_log else inputs.values._replace(by_rents=False)
    first_stop = 0 if state.trusts_log else plan.first_stop_ahead(state)
    known = (
        inputs.requests,
        values,
        _memory(plan, state, first_stop, off_plan),
        partial(_slew_s, plan, last_step),
    )
    if last_step and last_step.kind is EventKind.ACQUIRED and last_step.target_id in inputs.numbers:
        here = inputs.numbers[last_step.target_id]
        option = next_step(*known, here, now_s, feasibility.tracks_until_s(inputs.candidates[here], now_s))
    else:
        option = next_move(*known, NONE, now_s)
    return None if option.request == NONE else (inputs.candidates[option.request], option)


def rest_of_night(plan: CurrentPlan, state: NightState, first_stop: int) -> float:
    """The expected score from going on with the policy's order, for a telescope that is free to leave.

    Where the log does not say what is done, the stops before `first_stop` may be.
    """
    if plan.solved.policy.method is Method.STRETCHES:
        return format_1.best_way_back(plan, state, first_stop)[0]
    inputs, slews = plan.lookahead, partial(_slew_s, plan, state.last_step)
    values, memory = (
        inputs.values._replace(by_rents=False),
        _memory(plan, state, first_stop, off_plan=False),
    )
    return float(best_in_turn(inputs.requests, values, memory, slews, NONE, state.now_s).worth)


def _memory(plan: CurrentPlan, state: NightState, first_stop: int, off_plan: bool) -> Memory:
    inputs = plan.lookahead
    memory = fresh_memory(inputs.values, np.zeros(len(inputs.candidates)))
    for number in inputs.usable:
        _, memory.owed[number], memory.due_s[number], _ = inputs.candidates[number].due(state)
    for target_id in state.retry_s.keys() & inputs.numbers.keys():
        memory.retry_s[inputs.numbers[target_id]] = state.retry_s[target_id]
    if state.trusts_log:
        return memory
    # Nobody knows which stops behind were observed, and a visit out of turn would be forgotten at once.
    first_stop *= plan.solved.policy.method is not Method.TABLES  # those have no order
    memory.spare[:] = off_plan
    for stop in range(first_stop):
        if not (candidate := plan.candidate_at(stop)).open_ended:
            memory.spare[inputs.numbers[candidate.target_id]] = False
    return memory._replace(first_stop=first_stop, by_clock=True)


def _slew_s(
    plan: CurrentPlan, last_step: LastStep | None, origin: int, request: int, depart_s: float
) -> float:
    candidates = plan.lookahead.candidates
    if origin != NONE and not (last_step and last_step.target_id == candidates[origin].target_id):
        last_step = LastStep(candidates[origin].target_id, EventKind.DONE, depart_s)
    return feasibility.slew_s(plan, last_step, candidates[request], depart_s)
