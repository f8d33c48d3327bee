"""Visits out of turn: what was skipped, what the order lacks, and whatever fits into a wait."""

import math

from solver.night.lookahead.exposures import (
    ROUNDING_S,
    Move,
    Option,
    after_move,
    fitted,
    follows_table,
    move_s,
    no_option,
    out_of_turn,
    soonest_wish,
    tuned,
    valued,
)
from solver.night.lookahead.inputs import (
    CHANCE,
    CLOSES,
    NONE,
    OPENS,
    SETS,
    Memory,
    PolicyValues,
    Requests,
)
from solver.night.lookahead.travel import Slews, departing, onward_move, soonest_s
from solver.night.lookahead.worth import ceiling, earned, forgone
from solver.night.request import NO_FIELD

LEAST_GAIN = 0.02
"""Of its own score. Stored values are simplified, so a visit out of turn must gain more than their error."""
LEAST_OPEN_S = 30.0
"""An open-ended request is not acquired out of turn for less."""


def with_detour(
    requests: Requests,
    values: PolicyValues,
    memory: Memory,
    slews: Slews,
    origin: int,
    now_s: float,
    planned: Option,
) -> Option:
    """The visit out of turn that gains fastest, or one that fills the wait for that, or else the plan."""
    best, until_s = planned, math.inf
    if values.by_rents and planned.depart_s <= now_s:
        return best
    roams = memory.roams or planned.depart_s > now_s + LEAST_OPEN_S
    while until_s > now_s:
        best_rate = 0.0
        for request in range(len(memory.owed)):
            if (
                (roams or values.first_copy[request] != NONE)
                and memory.spare[request]
                and memory.owed[request] >= 1
            ):
                option = _detour(requests, values, memory, slews, origin, request, now_s, until_s, planned)
                rate = (
                    0.0 if option.request == NONE else (option.worth - planned.worth) / (option.end_s - now_s)
                )
                if rate > best_rate:
                    best, best_rate = option, rate
        until_s = best.depart_s if best_rate > 0 else now_s
    return best


def may_precede(requests: Requests, values: PolicyValues, request: int, then: Option) -> bool:
    """The worth of the planned visit does not allow for another to the same request moving its gap."""
    return request != then.request or follows_table(requests, values, request)


def _detour(
    requests: Requests,
    values: PolicyValues,
    memory: Memory,
    slews: Slews,
    origin: int,
    request: int,
    now_s: float,
    until_s: float,
    then: Option,
) -> Option:
    """The first visit to a request, if it can be over by `until_s` and gains by coming before `then`."""
    nothing, wish = no_option(-math.inf), soonest_wish(request, NONE)
    if not may_precede(requests, values, request, then):
        return nothing
    for window in range(requests.first_window[request], requests.first_window[request + 1]):
        opens_s, sets_s = max(now_s, requests.windows[window, OPENS]), requests.windows[window, SETS]
        if opens_s + min(requests.shortest_s[request], memory.left_s[request]) > min(
            until_s, requests.windows[window, CLOSES] + ROUNDING_S
        ):
            continue
        if max(opens_s, memory.due_s[request]) >= then.end_s or _hopeless(
            requests, values, memory, request, opens_s, then, Move(0.0, requests.fields[request] == NO_FIELD)
        ):
            return nothing
        free_s, ready_s = soonest_s(requests, values, memory, slews, origin, wish, window, now_s)
        option = fitted(requests, values, memory, wish, ready_s, sets_s)
        option, move = departing(requests, memory, slews, origin, option, free_s)
        if option.request == NONE or option.end_s > until_s:
            continue
        onward = onward_move(requests, slews, option, then)
        if _hopeless(requests, values, memory, request, option.start_s, then, onward):
            return nothing
        option = out_of_turn(requests, values, memory, option, then, onward)
        if option.request == NONE:
            continue
        option = tuned(requests, values, memory, option, ready_s, then, onward)
        too_brief = requests.longest_s[request] == math.inf and option.end_s - option.start_s < LEAST_OPEN_S
        if too_brief or option.worth <= then.worth:
            return nothing
        worth = _after_detour(requests, values, memory, option, move, then, onward)
        if worth - then.worth > LEAST_GAIN * earned(requests, request, option.start_s, option.end_s):
            return valued(option, worth)
    return nothing


def _hopeless(
    requests: Requests,
    values: PolicyValues,
    memory: Memory,
    request: int,
    start_s: float,
    then: Option,
    onward: Move,
) -> bool:
    """Whether an exposure of fixed length would lose even at its best rate, which is quick to find."""
    length_s = requests.shortest_s[request]
    if then.stop == NONE or requests.frames_s[request] or requests.longest_s[request] > length_s:
        return False
    most, end_s = requests.best_rates_per_s[request] * length_s, start_s + length_s
    for delay in requests.delays if onward.slew_s else requests.delays[:1]:
        ready_s = end_s + move_s(onward, delay)
        most += (delay[CHANCE] if onward.slew_s else 1.0) * ceiling(
            requests, values, memory, then.stop, ready_s
        )
    if most <= then.worth:
        return True
    return bool(
        most - forgone(requests, values, memory, request, then.stop, length_s, end_s, end_s, False)
        <= then.worth
    )


def _after_detour(
    requests: Requests,
    values: PolicyValues,
    memory: Memory,
    option: Option,
    move: Move,
    then: Option,
    onward: Move,
) -> float:
    """As `after_move`, for a visit out of turn."""
    worth, sets_s = 0.0, requests.windows[option.window, SETS]
    for delay in requests.delays:
        ready_s, outcome = option.depart_s + move_s(move, delay), option.worth
        if ready_s > option.start_s:
            late = fitted(requests, values, memory, option, ready_s, sets_s)
            outcome = out_of_turn(requests, values, memory, late, then, onward).worth
            unseen = (
                0.0 if then.request == NONE else after_move(requests, values, memory, then, ready_s, onward)
            )
            outcome = max(outcome, unseen)
        worth += delay[CHANCE] * outcome
    return worth
