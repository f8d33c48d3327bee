"""The compiled loop that plays a policy. It runs the very look-ahead that gives answers."""

import math
from bisect import bisect_left
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numba.extending import overload

from solver.arrays import Flags, Floats, Ints, Singles
from solver.jit import module_within_kernels, no_alloc, within_kernels
from solver.night.delays import DelayDraws, draw_index
from solver.night.lookahead import choose, detours, exposures, travel, worth
from solver.night.lookahead.choose import next_move, next_step
from solver.night.lookahead.exposures import STAY, Option, free_after_s, no_option, until_due
from solver.night.lookahead.inputs import (
    FIELD,
    NONE,
    OPENS,
    RISES,
    SETS,
    SETUP,
    UNTIL,
    Memory,
    PolicyValues,
    Requests,
)
from solver.night.lookahead.travel import move_to, slew_time_s
from solver.night.lookahead.worth import earned
from solver.night.policy import EXPOSE, PARK, PROMPT_S, Method
from solver.references import by_reference

NIGHT, REQUEST, DEPART, START, END, SCORE = range(6)
GOLDEN = (5**0.5 - 1) / 2
"""Its multiples spread evenly over the fractions."""
LEAST_LEFT_S = 1e-4
MOST_STEPS = 100_000
"""Moves that take no time could otherwise go round in circles."""

for _module in (choose, detours, exposures, travel, worth):
    module_within_kernels(_module, but=slew_time_s)
within_kernels(draw_index)


class SlewTables(NamedTuple):
    """A problem's slews and approaches."""

    seconds: Singles
    changes_s: Floats
    first_seconds: Singles
    first_changes_s: Floats


class Interludes(NamedTuple):
    """The delays that do not come with every move: chores, and the moves within a block."""

    every_s: Floats
    after_change: Flags
    asked: Flags
    """[request, chore]"""
    durations_s: Floats
    """[chore]: its least time, its mean, and then equally likely times."""
    inner_moves: Ints
    mean_calibration_s: float


@overload(bisect_left, jit_options={"_nrt": False})  # type: ignore[untyped-decorator]
def _bisect_left(times_s: Any, time_s: Any, low: Any, high: Any) -> Callable[..., int]:
    def search(times_s: Any, time_s: Any, low: Any, high: Any) -> int:
        while low < high:
            middle = (low + high) >> 1
            low, high = (middle + 1, high) if times_s[middle] < time_s else (low, middle)
        return int(low)

    return search


@overload(slew_time_s, jit_options={"_nrt": False})  # type: ignore[untyped-decorator]
def _slew_time_s(slews: Any, origin: Any, request: Any, depart_s: Any) -> Callable[..., float]:
    def read(slews: Any, origin: Any, request: Any, depart_s: Any) -> float:
        seconds, changes_s = slews.seconds, slews.changes_s
        if origin == NONE:
            seconds, changes_s = slews.first_seconds, slews.first_changes_s
        epoch = bisect_left(changes_s, depart_s + 1e-9, 0, len(changes_s))
        return np.float64(seconds[epoch, max(origin, 0), request])

    return read


@within_kernels
def _from_table(values: PolicyValues, stop: int, acquired: bool, now_s: float) -> Option:
    """As `Policy.decide`."""
    state = 0 if stop == NONE else values.places + 2 * stop + (not acquired)
    row = values.rules[
        bisect_left(values.until_s, now_s, values.first_rule[state], values.first_rule[state + 1])
    ]
    action, start_s = int(row[1]), max(row[2], now_s)
    if action == PARK:
        return no_option(0.0)
    if action != EXPOSE:
        return Option(0.0, values.requests[action], action, start_s, start_s, start_s, NONE)
    end_s = min(max(row[3], start_s + values.shortest_s[stop]), start_s + values.longest_s[stop])
    return Option(0.0, values.requests[stop], stop, STAY, start_s, end_s, NONE)


@within_kernels
def _stop_at(values: PolicyValues, request: int, time_s: float) -> int:
    """As `Policy.stop_of`."""
    stop = values.first_copy[request]
    while stop != NONE and values.next_copy[stop] != NONE and values.owns_until_s[stop] < time_s:
        stop = values.next_copy[stop]
    return int(stop)


@within_kernels
def _sets_s(requests: Requests, request: int, arrival_s: float) -> float:
    for window in range(requests.first_window[request], requests.first_window[request + 1]):
        if requests.windows[window, RISES] - 1 <= arrival_s <= requests.windows[window, SETS]:
            return float(requests.windows[window, SETS])
    return -math.inf


@within_kernels
def _chores_s(
    interludes: Interludes, due_s: Floats, request: int, changed: bool, now_s: float, draw: int, calm: float
) -> float:
    """How long the chores that are due take, beyond what the slew allowed. Each is marked as done."""
    total_s = 0.0
    for chore in range(len(due_s)):
        sure = interludes.asked[request, chore] or (changed and interludes.after_change[chore])
        if sure or due_s[chore] <= now_s:
            row = interludes.durations_s[chore]
            drawn_s = row[2 + int((draw + chore) * GOLDEN % 1 * (len(row) - 2))]
            total_s, due_s[chore] = total_s + drawn_s + calm * (row[1] - drawn_s) - sure * row[0], math.inf
    return total_s


@no_alloc
def play_nights(
    requests: Requests,
    values: PolicyValues,
    memory: Memory,
    tables: SlewTables,
    interludes: Interludes,
    method: int,
    draws: DelayDraws,
    at_start: Memory,
    start_s: float,
    moves: Ints,
    chores_due_s: Floats,
    visits: Floats,
) -> int:
    """Write a row of `visits` for each visit while there is room, and return how many were made."""
    requests, values, memory = by_reference(requests), by_reference(values), by_reference(memory)
    slews = by_reference(tables)
    count, dusk_s = 0, math.inf
    for window in requests.windows:
        dusk_s = min(dusk_s, window[OPENS])
    for night in range(len(draws.offsets)):
        for request in range(len(moves)):
            memory.owed[request], memory.left_s[request] = at_start.owed[request], at_start.left_s[request]
            memory.due_s[request], moves[request] = -math.inf, 0
        for column in range(len(memory.held)):
            memory.held[column] = at_start.held[column]
        for chore in range(len(chores_due_s)):
            recurs = interludes.every_s[chore] < math.inf or interludes.after_change[chore]
            chores_due_s[chore] = -math.inf if recurs else math.inf
        now_s, departed_s, sets_s, acquired = start_s, start_s, -math.inf, False
        here, stop, furthest, in_step, made = NONE, NONE, NONE, True, 0
        awaited = _from_table(values, stop, acquired, now_s).stop
        for _ in range(MOST_STEPS):
            option, told = no_option(0.0), method == Method.TABLES
            if told or (method == Method.TABLES_FIRST and in_step):
                option = _from_table(values, stop, acquired, now_s)
                told = told or option.start_s <= max(now_s, dusk_s) + PROMPT_S
            if not told and acquired:
                option = next_step(requests, values, memory, slews, here, now_s, sets_s)
            elif not told:
                option = next_move(requests, values, memory, slews, here, now_s)
            if option.request == NONE:
                break
            acquired = option.depart_s != STAY
            if acquired:
                request, departed_s = option.request, option.depart_s
                draw = draw_index(draws.offsets[night], request, moves[request], len(draws.factors))
                slew_s, acquires = move_to(requests, memory, slews, here, request, option.window, departed_s)
                changed = here != NONE and requests.setups[request] != requests.setups[here]
                moves[request] += acquires
                now_s = departed_s + draws.factors[draw] * slew_s
                here, sets_s = request, _sets_s(requests, request, now_s)
                memory.held[FIELD], memory.held[SETUP] = requests.fields[here], requests.setups[here]
                memory.held[UNTIL] = sets_s
                now_s += acquires * draws.calibrations_s[draw]
                now_s += _chores_s(interludes, chores_due_s, here, changed, now_s, draw + made, draws.calm)
                stop = _stop_at(values, here, now_s)
                in_step = stop == awaited and stop > furthest
                continue
            for chore in range(len(chores_due_s)):
                if chores_due_s[chore] == math.inf:
                    chores_due_s[chore] = option.start_s + interludes.every_s[chore]
                option = until_due(requests, option, chores_due_s[chore])
            if count < len(visits):
                row = visits[count]
                row[NIGHT], row[REQUEST], row[DEPART] = night, here, departed_s
                row[START], row[END] = option.start_s, option.end_s
                row[SCORE] = earned(requests, here, option.start_s, option.end_s)
            count, made = count + 1, made + 1
            now_s = option.end_s if option.window == NONE else free_after_s(requests, option)
            for _ in range(interludes.inner_moves[here]):
                draw = draw_index(draws.offsets[night], here, moves[here], len(draws.factors))
                now_s += draws.calibrations_s[draw] - interludes.mean_calibration_s
                moves[here] += 1
            now_s = departed_s = now_s + draws.late_s * ((draws.offsets[night] + made) * GOLDEN % 1)
            memory.left_s[here] -= option.end_s - option.start_s
            memory.owed[here] = memory.owed[here] - 1 if memory.left_s[here] > LEAST_LEFT_S else 0
            memory.due_s[here] = now_s + requests.gaps_s[here]
            if stop > furthest:
                furthest, awaited = stop, _from_table(values, stop, acquired, now_s).stop
    return count
