"""When to start and end one exposure, given what the rest of the night is then worth."""

import math
from bisect import bisect_left
from typing import NamedTuple

from solver.night.lookahead.inputs import (
    CALIBRATION,
    CHANCE,
    CLOSES,
    FACTOR,
    NONE,
    OPENS,
    SETS,
    Memory,
    PolicyValues,
    Requests,
)
from solver.night.lookahead.worth import afterwards, earned, forgone
from solver.night.policy import EXPOSE

ROUNDING_S = 1e-6
"""Times travel in whole microseconds, and an exposure that exactly fits must survive the trip."""
TIE = 1e-9
"""Worths that differ by less than this share are equal, and the earlier idea stands."""
STAY = -math.inf
"""The departure of an exposure on the target that is already acquired."""
FIRST_STEP_S, LAST_STEP_S = 64.0, 8.0


class Option(NamedTuple):
    """A visit, and the expected score of the night from then on. A request of NONE means to park."""

    worth: float
    request: int
    stop: int
    """NONE if it is made out of turn, or by rents."""
    depart_s: float
    start_s: float
    end_s: float
    """The exposure, if the move is quick."""
    window: int


def no_option(worth: float) -> Option:
    return Option(worth, NONE, NONE, math.inf, math.inf, math.inf, NONE)


def soonest_wish(request: int, stop: int) -> Option:
    """The shortest exposure, as soon as it can be had."""
    return Option(0.0, request, stop, STAY, -math.inf, -math.inf, NONE)


def beats(worth: float, other: float) -> bool:
    return worth > other and worth - other > TIE * abs(worth)


def fitted(
    requests: Requests, values: PolicyValues, memory: Memory, wish: Option, ready_s: float, sets_s: float
) -> Option:
    """The exposure nearest to a wish that keeps every rule, from `ready_s` on, in a pass up to `sets_s`."""
    request, stop = wish.request, wish.stop
    from_s, until_s = max(ready_s, wish.start_s, memory.due_s[request]), math.inf
    if memory.by_clock and stop != NONE:
        from_s = max(from_s, values.owns_from_s[stop] + requests.gaps_s[request] / 2)
        if requests.gaps_s[request] > 0:
            until_s = values.owns_until_s[stop] - requests.gaps_s[request] / 2
    for window in range(requests.first_window[request], requests.first_window[request + 1]):
        start_s = max(from_s, requests.windows[window, OPENS])
        closes_s, least_end_s = (
            min(until_s, requests.windows[window, CLOSES]),
            start_s + requests.shortest_s[request],
        )
        if least_end_s <= closes_s + ROUNDING_S and requests.windows[window, SETS] <= sets_s:
            end_s = max(min(wish.end_s, closes_s, start_s + requests.longest_s[request]), least_end_s)
            return Option(0.0, request, stop, wish.depart_s, start_s, end_s, window)
    return no_option(-math.inf)


def timed(option: Option, start_s: float, end_s: float) -> Option:
    return Option(option.worth, option.request, option.stop, option.depart_s, start_s, end_s, option.window)


def valued(option: Option, worth: float) -> Option:
    return Option(
        worth, option.request, option.stop, option.depart_s, option.start_s, option.end_s, option.window
    )


def in_turn(
    requests: Requests, values: PolicyValues, memory: Memory, wish: Option, ready_s: float, sets_s: float
) -> Option:
    """The exposure nearest to a wish, and its worth if the plan carries on from its own stop."""
    option = fitted(requests, values, memory, wish, ready_s, sets_s)
    if option.request == NONE:
        return option
    score = earned(requests, option.request, option.start_s, option.end_s)
    loss = forgone(
        requests, values, memory, option.request, option.stop + 1, option.end_s, option.end_s, True
    )
    rest = afterwards(values, memory, option.stop, option.end_s)
    return valued(option, score + rest - loss) if score > 0 else no_option(-math.inf)


def follows_table(requests: Requests, values: PolicyValues, request: int) -> bool:
    """Whether the order's own exposure cannot be bettered. It can where it only guessed at a gap."""
    return not values.by_rents and requests.gaps_s[request] == 0


def on_arrival(
    requests: Requests, values: PolicyValues, memory: Memory, wish: Option, ready_s: float, sets_s: float
) -> Option:
    """The better of the table's exposure and the one wished for, for a telescope that is ready."""
    best = no_option(-math.inf)
    if wish.stop != NONE:
        state, asked_s = values.places + 2 * wish.stop, max(ready_s, memory.due_s[wish.request])
        if memory.by_clock:
            asked_s = max(asked_s, values.owns_from_s[wish.stop])
        row = bisect_left(values.until_s, asked_s, values.first_rule[state], values.first_rule[state + 1])
        if values.rules[row, 1] == EXPOSE:
            told = timed(wish, values.rules[row, 2], values.rules[row, 3])
            best = in_turn(requests, values, memory, told, ready_s, sets_s)
    if follows_table(requests, values, wish.request):
        return best
    wished = in_turn(requests, values, memory, wish, ready_s, sets_s)
    return wished if beats(wished.worth, best.worth) else best


def after_move(
    requests: Requests, values: PolicyValues, memory: Memory, option: Option, depart_s: float, slew_s: float
) -> float:
    """The expected worth of leaving for a visit. If it no longer fits on arrival, the night goes on."""
    worth, outcome, last_s, sets_s = 0.0, 0.0, -math.inf, requests.windows[option.window, SETS]
    for delay in requests.delays:
        ready_s = max(depart_s + delay[FACTOR] * slew_s + delay[CALIBRATION], option.start_s)
        if ready_s != last_s:
            made = on_arrival(requests, values, memory, option, ready_s, sets_s)
            outcome, last_s = max(made.worth, afterwards(values, memory, option.stop, ready_s)), ready_s
        worth += delay[CHANCE] * outcome
    return worth


def out_of_turn(
    requests: Requests, values: PolicyValues, memory: Memory, option: Option, then: Option, onward_s: float
) -> Option:
    """An exposure's worth if it is followed by a slew of `onward_s` to the visit that was to come next."""
    if option.request == NONE:
        return option
    score, rest, ahead, free_s = (
        earned(requests, option.request, option.start_s, option.end_s),
        0.0,
        len(values.requests),
        math.inf,
    )
    if then.request != NONE:
        rest, ahead = after_move(requests, values, memory, then, option.end_s, onward_s), then.stop
        free_s = max(option.end_s, then.end_s)
    loss = forgone(requests, values, memory, option.request, ahead, option.end_s, free_s, False)
    return valued(option, score + rest - loss) if score > 0 else no_option(-math.inf)


def tuned(
    requests: Requests,
    values: PolicyValues,
    memory: Memory,
    option: Option,
    ready_s: float,
    then: Option,
    onward_s: float,
) -> Option:
    """The best exposure near this one, by a pattern search on its start and then on its end.

    With an `onward_s` of 0 or more it is out of turn. Only rents can tell that it is safe to put a visit off.
    """
    sets_s, ranged = (
        requests.windows[option.window, SETS],
        requests.longest_s[option.request] > requests.shortest_s[option.request],
    )
    for moves_start in range(int(onward_s < 0 and values.by_rents), -1 if ranged else 0, -1):
        step_s, growing = FIRST_STEP_S, True
        while abs(step_s) >= LAST_STEP_S:
            wish = timed(option, option.start_s + moves_start * step_s, option.end_s + step_s)
            if onward_s < 0:
                trial = in_turn(requests, values, memory, wish, ready_s, sets_s)
            else:
                trial = fitted(requests, values, memory, wish, ready_s, sets_s)
                trial = out_of_turn(requests, values, memory, trial, then, onward_s)
            longer = trial.end_s > option.end_s and not moves_start and not beats(option.worth, trial.worth)
            if longer or beats(trial.worth, option.worth):
                option, step_s = trial, 2 * step_s if growing else abs(step_s) / 2
            elif growing and step_s == FIRST_STEP_S:
                break
            else:
                step_s, growing = step_s / 2 if growing else -step_s if step_s > 0 else -step_s / 2, False
    return option
