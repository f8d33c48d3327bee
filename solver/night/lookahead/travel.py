"""When to leave for a visit, so that the mount is safe however long the move takes."""

import math
from collections.abc import Callable

from solver.night.lookahead.exposures import (
    ROUNDING_S,
    Option,
    no_option,
)
from solver.night.lookahead.inputs import (
    CALIBRATION,
    FACTOR,
    NONE,
    RISES,
    SETS,
    Memory,
    PolicyValues,
    Requests,
)

Slews = Callable[[int, int, float], float]
"""The slew from a request, or from where the telescope started if NONE, to a request at a time."""
EARLY_S = 5.0
"""An arrival aimed exactly at a deadline misses it half the time, so a wait ends this much sooner."""
CLEAR_S = 0.5
"""With no log, an arrival keeps this far inside its copy's stretch."""


def slew_time_s(slews: Slews, origin: int, request: int, depart_s: float) -> float:
    """Compiled code reads a table in place of this call."""
    return slews(origin, request, depart_s)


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
    while True:  # waiting can change the slew
        slew_s = slew_time_s(slews, origin, wish.request, depart_s)
        early_s = arrival_s - depart_s - requests.least_factor * slew_s
        if early_s <= ROUNDING_S:
            quickest = requests.delays[0]
            return depart_s, max(depart_s + quickest[FACTOR] * slew_s, arrival_s) + quickest[CALIBRATION]
        depart_s += early_s


def departing(
    requests: Requests, slews: Slews, origin: int, option: Option, free_s: float
) -> tuple[Option, float]:
    """The visit, leaving as late as costs nothing, and its slew. No option if the mount would not be safe."""
    if option.request == NONE:
        return option, 0.0
    slew_s = slew_time_s(slews, origin, option.request, max(free_s, option.start_s))
    latest_s = option.start_s - requests.most_factor * slew_s - requests.longest_calibration_s - EARLY_S
    for depart_s in (max(free_s, latest_s), free_s):
        true_s = slew_time_s(slews, origin, option.request, depart_s)
        slowest_s = depart_s + requests.most_factor * true_s + requests.longest_calibration_s
        risen = (
            depart_s + requests.least_factor * true_s >= requests.windows[option.window, RISES] - ROUNDING_S
        )
        if risen and slowest_s <= requests.windows[option.window, SETS] + ROUNDING_S:
            return Option(
                option.worth,
                option.request,
                option.stop,
                depart_s,
                option.start_s,
                option.end_s,
                option.window,
            ), true_s
    return no_option(-math.inf), 0.0
