"""The solver's look-ahead, run on the log's memory and the mount's true slews."""

from functools import partial

import numpy as np

from scheduler.answers import format_1, guards
from scheduler.answers.prospect import Prospect
from scheduler.answers.situation import Position, Situation
from scheduler.answers.tonight import Tonight
from scheduler.event import EventKind
from solver.night.lookahead.choose import best_in_turn, next_move, next_step
from solver.night.lookahead.exposures import Option
from solver.night.lookahead.inputs import NONE, Memory, fresh_memory
from solver.night.policy import Method


def look_ahead(tonight: Tonight, situation: Situation, off_plan: bool) -> tuple[Prospect, Option] | None:
    """The best next step, or None to park."""
    inputs, position, now_s = tonight.lookahead, situation.position, situation.now_s
    values = inputs.values if situation.trusts_log else inputs.values._replace(by_rents=False)
    first_stop = 0 if situation.trusts_log else tonight.first_stop_ahead(situation)
    known = (
        inputs.requests,
        values,
        _memory(tonight, situation, first_stop, off_plan),
        partial(_slew_s, tonight, position),
    )
    if position and position.kind is EventKind.ACQUIRED and position.target_id in inputs.numbers:
        here = inputs.numbers[position.target_id]
        option = next_step(*known, here, now_s, guards.tracks_until_s(inputs.prospects[here], now_s))
    else:
        option = next_move(*known, NONE, now_s)
    return None if option.request == NONE else (inputs.prospects[option.request], option)


def rest_of_night(tonight: Tonight, situation: Situation, first_stop: int) -> float:
    """The expected score from going on with the policy's order, for a telescope that is free to leave.

    Where the log does not say what is done, the stops before `first_stop` may be.
    """
    if tonight.solved.policy.method is Method.STRETCHES:
        return format_1.best_way_back(tonight, situation, first_stop)[0]
    inputs, slews = tonight.lookahead, partial(_slew_s, tonight, situation.position)
    values, memory = (
        inputs.values._replace(by_rents=False),
        _memory(tonight, situation, first_stop, off_plan=False),
    )
    return float(best_in_turn(inputs.requests, values, memory, slews, NONE, situation.now_s).worth)


def _memory(tonight: Tonight, situation: Situation, first_stop: int, off_plan: bool) -> Memory:
    inputs = tonight.lookahead
    memory = fresh_memory(inputs.values, np.zeros(len(inputs.prospects)))
    for number in inputs.usable:
        _, memory.owed[number], memory.due_s[number] = inputs.prospects[number].due(situation)
    for target_id in situation.retry_s.keys() & inputs.numbers.keys():
        memory.retry_s[inputs.numbers[target_id]] = situation.retry_s[target_id]
    if situation.trusts_log:
        return memory
    # Nobody knows which stops behind were observed, and a visit out of turn would be forgotten at once.
    first_stop *= tonight.solved.policy.method is not Method.TABLES  # those have no order
    memory.spare[:] = off_plan
    for stop in range(first_stop):
        if not (prospect := tonight.prospect_at(stop)).open_ended:
            memory.spare[inputs.numbers[prospect.target_id]] = False
    return memory._replace(first_stop=first_stop, by_clock=True)


def _slew_s(tonight: Tonight, position: Position | None, origin: int, request: int, depart_s: float) -> float:
    prospects = tonight.lookahead.prospects
    if origin != NONE and not (position and position.target_id == prospects[origin].target_id):
        position = Position(prospects[origin].target_id, EventKind.DONE, depart_s)
    return guards.slew_s(tonight, position, prospects[request], depart_s)
