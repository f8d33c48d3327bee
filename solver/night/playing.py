"""The compiled loop that plays a policy. It runs the very look-ahead that gives answers."""

import math
from bisect import bisect_left
from collections.abc import Callable
from typing import Any, NamedTuple

from numba.extending import overload

from solver.arrays import Floats, Ints, Singles
from solver.jit import module_within_kernels, no_alloc, within_kernels
from solver.night.delays import DelayDraws, draw_index
from solver.night.lookahead import choose, detours, exposures, travel, worth
from solver.night.lookahead.choose import next_move, next_step
from solver.night.lookahead.exposures import STAY, Option, no_option
from solver.night.lookahead.inputs import NONE, OPENS, RISES, SETS, Memory, PolicyValues, Requests
from solver.night.lookahead.travel import slew_time_s
from solver.night.lookahead.worth import earned
from solver.night.policy import EXPOSE, PARK, PROMPT_S, Method
from solver.references import by_reference

NIGHT, REQUEST, DEPART, START, END, SCORE = range(6)
GOLDEN = (5**0.5 - 1) / 2
"""Its multiples spread evenly over the fractions."""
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
        return float(seconds[epoch, max(origin, 0), request])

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


@no_alloc
def play_nights(
    requests: Requests,
    values: PolicyValues,
    memory: Memory,
    tables: SlewTables,
    method: int,
    draws: DelayDraws,
    owed: Floats,
    start_s: float,
    moves: Ints,
    visits: Floats,
) -> int:
    """Write a row of `visits` for each visit while there is room, and return how many were made."""
    requests, values, memory = by_reference(requests), by_reference(values), by_reference(memory)
    slews = by_reference(tables)
    count, dusk_s = 0, math.inf
    for window in requests.windows:
        dusk_s = min(dusk_s, window[OPENS])
    for night in range(len(draws.offsets)):
        for request in range(len(owed)):
            memory.owed[request], memory.due_s[request], moves[request] = owed[request], -math.inf, 0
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
                draw = draw_index(
                    draws.offsets[night], option.request, moves[option.request], len(draws.factors)
                )
                moves[option.request] += 1
                departed_s = option.depart_s
                now_s = departed_s + draws.factors[draw] * slew_time_s(
                    slews, here, option.request, departed_s
                )
                here, sets_s = option.request, _sets_s(requests, option.request, now_s)
                now_s += draws.calibrations_s[draw]
                stop = _stop_at(values, here, now_s)
                in_step = stop == awaited and stop > furthest
                continue
            if count < len(visits):
                row = visits[count]
                row[NIGHT], row[REQUEST], row[DEPART] = night, here, departed_s
                row[START], row[END] = option.start_s, option.end_s
                row[SCORE] = earned(requests, here, option.start_s, option.end_s)
            count, made = count + 1, made + 1
            now_s = departed_s = option.end_s + draws.late_s * ((draws.offsets[night] + made) * GOLDEN % 1)
            memory.owed[here] -= 1
            memory.due_s[here] = now_s + requests.gaps_s[here]
            if stop > furthest:
                furthest, awaited = stop, _from_table(values, stop, acquired, now_s).stop
    return count
