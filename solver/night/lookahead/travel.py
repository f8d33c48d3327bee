"""When to leave for a visit, so that the mount is safe however long the move takes."""

import math
from collections.abc import Callable

from solver.night.lookahead.exposures import (
    ROUNDING_S,
    Move,
    Option,
    no_option,
)
from solver.night.lookahead.inputs import (
    CALIBRATION,
    FACTOR,
    FIELD,
    NONE,
    RISES,
    SETS,
    SETUP,
    UNTIL,
    Memory,
    PolicyValues,
    Requests,
)
from solver.night.request import NO_FIELD

Slews = Callable[[int, int, float], float]
"""The slew from a request, or from where the telescope started if NONE, to a request at a time."""
EARLY_S = 5.0
"""An arrival aimed exactly at a deadline misses it half the time, so a wait ends this much sooner."""
SAME_PASS_S = 1.0
CLEAR_S = 0.5
"""With no log, an arrival keeps this far inside its copy's stretch."""


def slew_time_s(slews: Slews, origin: int, request: int, depart_s: float) -> float:
    """Compiled code reads a table in place of this call."""
    return slews(origin, request, depart_s)


def move_to(
    requests: Requests, memory: Memory, slews: Slews, origin: int, request: int, window: int, depart_s: float
) -> Move:
    """From where the telescope is now."""
    field, setup, sets_s = int(memory.held[FIELD]), int(memory.held[SETUP]), memory.held[UNTIL]
    if _is_held(requests, field, sets_s, request, window):
        return Move(requests.change_s * (setup != requests.setups[request]), False)
    return Move(slew_time_s(slews, origin, request, depart_s), True)


def onward_move(requests: Requests, slews: Slews, option: Option, then: Option) -> Move:
    if then.request == NONE:
        return Move(0.0, False)
    field, sets_s = requests.fields[option.request], requests.windows[option.window, SETS]
    if _is_held(requests, field, sets_s, then.request, then.window):
        return Move(
            requests.change_s * (requests.setups[option.request] != requests.setups[then.request]), False
        )
    return Move(slew_time_s(slews, option.request, then.request, max(option.end_s, then.depart_s)), True)


def _is_held(requests: Requests, field: int, sets_s: float, request: int, window: int) -> bool:
    """Whether a window is of this field, in the pass that ends at `sets_s`."""
    same_field = field != NO_FIELD and field == requests.fields[request]
    return bool(same_field and abs(requests.windows[window, SETS] - sets_s) < SAME_PASS_S)


def soonest_s(
    requests: Requests,
    values: PolicyValues,
    memory: Memory,
    slews: Slews,
    origin: int,
    wish: Option,
    window: int,
    now_s: float,
) -> tuple[float, float]:
    """The first departure that does not arrive before a window's pass, and when a quick move is then over."""
    depart_s, arrival_s = max(now_s, memory.retry_s[wish.request]), requests.windows[window, RISES]
    if memory.by_clock and wish.stop != NONE:
        arrival_s = max(arrival_s, values.owns_from_s[wish.stop] + CLEAR_S)
    if arrival_s > depart_s:  # the slew to the far side of a flip is longer than it would be now
        slew_s = move_to(requests, memory, slews, origin, wish.request, window, arrival_s).slew_s
        depart_s = max(depart_s, arrival_s - requests.least_factor * slew_s)
    while True:  # waiting can change the slew
        slew_s, acquires = move_to(requests, memory, slews, origin, wish.request, window, depart_s)
        early_s = arrival_s - depart_s - requests.least_factor * slew_s
        if early_s <= ROUNDING_S:
            quickest = requests.delays[0]
            return depart_s, max(depart_s + quickest[FACTOR] * slew_s, arrival_s) + acquires * quickest[
                CALIBRATION
            ]
        depart_s += early_s


def departing(
    requests: Requests, memory: Memory, slews: Slews, origin: int, option: Option, free_s: float
) -> tuple[Option, Move]:
    """The visit, leaving as late as costs nothing, and its move. No option if the mount would not be safe."""
    request, window, start_s = option.request, option.window, option.start_s
    if request == NONE:
        return option, Move(0.0, False)
    move = move_to(requests, memory, slews, origin, request, window, max(free_s, start_s))
    for depart_s in (max(free_s, start_s - _slowest_s(requests, move) - EARLY_S), free_s):
        move = move_to(requests, memory, slews, origin, request, window, depart_s)
        risen = depart_s + requests.least_factor * move.slew_s >= requests.windows[window, RISES] - ROUNDING_S
        if risen and depart_s + _slowest_s(requests, move) <= requests.windows[window, SETS] + ROUNDING_S:
            return Option(option.worth, request, option.stop, depart_s, start_s, option.end_s, window), move
    return no_option(-math.inf), move


def _slowest_s(requests: Requests, move: Move) -> float:
    return requests.most_factor * move.slew_s + move.acquires * requests.longest_calibration_s
