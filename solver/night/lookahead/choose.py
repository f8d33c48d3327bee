"""The next step: the best visit in its turn, unless another can be slipped in first at a gain."""

import math

from solver.night.lookahead.detours import may_precede, with_detour
from solver.night.lookahead.exposures import (
    Move,
    Option,
    after_move,
    beats,
    fitted,
    follows_table,
    no_option,
    on_arrival,
    out_of_turn,
    soonest_wish,
    timed,
    tuned,
    valued,
)
from solver.night.lookahead.inputs import (
    CLOSES,
    NONE,
    SETS,
    Memory,
    PolicyValues,
    Requests,
)
from solver.night.lookahead.travel import EARLY_S, Slews, departing, onward_move, soonest_s
from solver.night.lookahead.worth import afterwards, ceiling, earned, take_stock

IN_TURN = -1.0
LEAVING_MARGIN, PROMPT_S = 0.15, 120.0
"""A target that is acquired and ready is left only to gain this share of its visit. Values have errors."""
REVIEW_S = 240.0
"""An open-ended exposure that would only be acquired again is lengthened by this, and then by more."""


def next_move(
    requests: Requests, values: PolicyValues, memory: Memory, slews: Slews, origin: int, now_s: float
) -> Option:
    """Where to go, for a telescope that is free to leave."""
    planned = best_in_turn(requests, values, memory, slews, origin, now_s)
    return with_detour(requests, values, memory, slews, origin, now_s, planned)


def next_step(
    requests: Requests,
    values: PolicyValues,
    memory: Memory,
    slews: Slews,
    origin: int,
    now_s: float,
    sets_s: float,
) -> Option:
    """What to do on a target that is acquired, in a pass that ends at `sets_s`: a move, or to `STAY`."""
    planned = best_in_turn(requests, values, memory, slews, origin, now_s)
    leaving = with_detour(requests, values, memory, slews, origin, now_s, planned)
    staying = _best_here(requests, values, memory, slews, origin, now_s, sets_s, planned)
    if staying.request == NONE:
        return leaving
    pointless = leaving.request == origin and leaving.window == staying.window
    prompt = staying.start_s < now_s + PROMPT_S
    margin = LEAVING_MARGIN * prompt * earned(requests, origin, staying.start_s, staying.end_s)
    if beats(leaving.worth, staying.worth + margin) and not pointless:
        return leaving
    if requests.frames_s[origin] and requests.gaps_s[origin] == 0 and not memory.by_clock:
        return _joined(requests, values, memory, slews, staying)
    if requests.longest_s[origin] < math.inf or memory.by_clock:
        return staying
    return _until_left(requests, values, memory, slews, staying)


def best_in_turn(
    requests: Requests, values: PolicyValues, memory: Memory, slews: Slews, origin: int, now_s: float
) -> Option:
    """The best stop of the order, or by rents the best request. The earlier wins a tie."""
    take_stock(requests, values, memory, now_s)
    best = no_option(0.0)
    if values.by_rents:
        # Visits differ in length, so each is judged by its gain over the rent for the time it takes.
        most, level = -math.inf, afterwards(values, memory, NONE, now_s)
        for request in range(len(memory.owed)):
            if memory.owed[request] >= 1:
                option = _go_to(requests, values, memory, slews, origin, soonest_wish(request, NONE), now_s)
                if option.request != NONE:
                    gain = (option.worth - level) / (option.end_s - now_s) ** values.length_power
                    best, most = (option, gain) if gain > most else (best, most)
        return best
    for stop in range(len(values.requests)):
        request = int(values.requests[stop])
        if memory.owed[request] >= 1 and beats(ceiling(requests, values, memory, stop, now_s), best.worth):
            option = _go_to(requests, values, memory, slews, origin, soonest_wish(request, stop), now_s)
            best = option if beats(option.worth, best.worth) else best
    return best


def _go_to(
    requests: Requests,
    values: PolicyValues,
    memory: Memory,
    slews: Slews,
    origin: int,
    wish: Option,
    now_s: float,
) -> Option:
    """The best visit in its turn, trying each pass of the request through the mount's reach."""
    best, request, tried_s = no_option(-math.inf), wish.request, now_s
    for window in range(requests.first_window[request], requests.first_window[request + 1]):
        if requests.windows[window, CLOSES] < now_s or requests.windows[window, SETS] <= tried_s:
            continue
        tried_s = requests.windows[window, SETS]
        free_s, ready_s = soonest_s(requests, values, memory, slews, origin, wish, window, now_s)
        option = _best_exposure(requests, values, memory, wish, ready_s, tried_s)
        option, move = departing(requests, memory, slews, origin, option, free_s)
        if option.request != NONE:
            option = valued(option, after_move(requests, values, memory, option, option.depart_s, move))
            best = option if beats(option.worth, best.worth) else best
    return best


def _best_exposure(
    requests: Requests, values: PolicyValues, memory: Memory, wish: Option, ready_s: float, sets_s: float
) -> Option:
    option = on_arrival(requests, values, memory, wish, ready_s, sets_s)
    if option.request == NONE or follows_table(requests, values, wish.request):
        return option
    return tuned(requests, values, memory, option, ready_s, no_option(0.0), Move(IN_TURN, False))


def _best_here(
    requests: Requests,
    values: PolicyValues,
    memory: Memory,
    slews: Slews,
    request: int,
    now_s: float,
    sets_s: float,
    planned: Option,
) -> Option:
    """The best exposure of the acquired target: as any of its stops, or before the visit that is planned."""
    best = no_option(-math.inf)
    if memory.owed[request] < 1:
        return best
    if values.by_rents:
        best = _best_exposure(requests, values, memory, soonest_wish(request, NONE), now_s, sets_s)
    stop = NONE if values.by_rents else values.first_copy[request]
    while stop != NONE:
        if beats(ceiling(requests, values, memory, stop, now_s), best.worth):
            option = _best_exposure(requests, values, memory, soonest_wish(request, stop), now_s, sets_s)
            best = option if beats(option.worth, best.worth) else best
        stop = values.next_copy[stop]
    option = fitted(requests, values, memory, soonest_wish(request, NONE), now_s, sets_s)
    if memory.spare[request] and option.request != NONE and may_precede(requests, values, request, planned):
        onward = onward_move(requests, slews, option, planned)
        option = out_of_turn(requests, values, memory, option, planned, onward)
        if option.request != NONE:
            option = tuned(requests, values, memory, option, now_s, planned, onward)
            best = option if beats(option.worth, best.worth) else best
    return best


def _joined(requests: Requests, values: PolicyValues, memory: Memory, slews: Slews, option: Option) -> Option:
    """A visit to a goal, together with those to it that would follow at once."""
    request, left_s, end_s = option.request, memory.left_s[option.request], option.end_s
    while left_s - (end_s - option.start_s) > requests.frames_s[request] / 2:
        memory.left_s[request] = left_s - (end_s - option.start_s)
        following = next_move(requests, values, memory, slews, request, end_s)
        if following.window != option.window or following.depart_s > end_s + EARLY_S:
            break
        wish = timed(following, end_s, end_s + following.end_s - following.start_s)
        more = fitted(requests, values, memory, wish, end_s, requests.windows[option.window, SETS])
        if more.window != option.window:
            break
        end_s = more.end_s
    memory.left_s[request] = left_s
    return timed(option, option.start_s, end_s)


def _until_left(
    requests: Requests, values: PolicyValues, memory: Memory, slews: Slews, option: Option
) -> Option:
    """An open-ended exposure, lengthened until the telescope would go straight on to another target."""
    request, closes_s = option.request, requests.windows[option.window, CLOSES]
    end_s, step_s, due_s = option.end_s, REVIEW_S, memory.due_s[request]
    memory.owed[request] -= 1
    while end_s < closes_s:
        memory.due_s[request] = end_s + requests.gaps_s[request]
        following = next_move(requests, values, memory, slews, request, end_s)
        elsewhere = following.request != request and following.request != NONE
        if elsewhere and following.depart_s <= end_s + EARLY_S:
            break
        end_s, step_s = min(closes_s, following.depart_s if elsewhere else end_s + step_s), 1.5 * step_s
    memory.owed[request] += 1
    memory.due_s[request] = due_s
    return timed(option, option.start_s, end_s)
