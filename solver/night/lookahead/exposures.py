"""When to start and end one exposure, given what the rest of the night is then worth."""

import math
from bisect import bisect_left
from typing import NamedTuple

from solver.arrays import Floats
from solver.night.lookahead.inputs import (
    CALIBRATION,
    CHANCE,
    CLOSES,
    FACTOR,
    NONE,
    OPENS,
    OVERRUN,
    PAUSE,
    SETS,
    Memory,
    PolicyValues,
    Requests,
)
from solver.night.lookahead.worth import afterwards, earned, forgone
from solver.night.policy import EXPOSE
from solver.night.request import NO_FIELD

ROUNDING_S = 1e-6
"""Times travel in whole microseconds, and an exposure that exactly fits must survive the trip."""
TIE = 1e-9
"""Worths that differ by less than this share are equal, and the earlier idea stands."""
STAY = -math.inf
"""The departure of an exposure on the target that is already acquired."""
FIRST_STEP_S, LAST_STEP_S = 64.0, 8.0
OPEN_FRAME_S = 60.0
"""An open-ended exposure is cut in pieces of at least this."""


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


class Move(NamedTuple):
    """A slew, and whether a calibration follows it."""

    slew_s: float
    acquires: bool


def move_s(move: Move, delay: Floats) -> float:
    """For one row of `Requests.delays`."""
    return float(delay[FACTOR] * move.slew_s + move.acquires * delay[CALIBRATION])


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
    shortest_s = min(requests.shortest_s[request], memory.left_s[request])
    longest_s, frame_s = min(requests.longest_s[request], memory.left_s[request]), requests.frames_s[request]
    if memory.by_clock and frame_s and stop != NONE:
        longest_s = min(longest_s, values.longest_s[stop])
    for window in range(requests.first_window[request], requests.first_window[request + 1]):
        start_s, pause_s = max(from_s, requests.windows[window, OPENS]), requests.windows[window, PAUSE]
        closes_s, least_end_s = min(until_s, requests.windows[window, CLOSES]), start_s + shortest_s + pause_s
        if least_end_s <= closes_s + ROUNDING_S and requests.windows[window, SETS] <= sets_s:
            end_s = max(min(wish.end_s, closes_s, start_s + longest_s + pause_s), least_end_s)
            if frame_s:
                end_s = start_s + frame_s * math.floor((end_s - start_s + ROUNDING_S) / frame_s)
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
    length_s, end_s = option.end_s - option.start_s, option.end_s
    loss = forgone(requests, values, memory, option.request, option.stop + 1, length_s, end_s, end_s, True)
    rest = afterwards(values, memory, option.stop, free_after_s(requests, option))
    return valued(option, score + rest - loss) if score > 0 else no_option(-math.inf)


def free_after_s(requests: Requests, option: Option) -> float:
    return float(option.end_s + requests.windows[option.window, OVERRUN])


def until_due(requests: Requests, option: Option, due_s: float) -> Option:
    """An exposure, cut for a chore if it can be resumed with no acquisition."""
    request, start_s = option.request, option.start_s
    if requests.fields[request] == NO_FIELD:
        return option
    frame_s = requests.frames_s[request] or OPEN_FRAME_S
    return timed(option, start_s, cut_s(start_s, option.end_s, due_s, frame_s, requests.shortest_s[request]))


def cut_s(start_s: float, end_s: float, due_s: float, frame_s: float, shortest_s: float) -> float:
    """The end of the frame in which a chore falls due, unless either piece would then be too short."""
    if due_s >= end_s:
        return end_s
    shortest_s = max(shortest_s, frame_s)
    sooner_s = start_s + max(shortest_s, frame_s * math.ceil(max(due_s - start_s, 0.0) / frame_s))
    return sooner_s if sooner_s + shortest_s <= end_s + ROUNDING_S else end_s


def follows_table(requests: Requests, values: PolicyValues, request: int) -> bool:
    """Whether the order's own exposure cannot be bettered, as it can for a gap or a goal."""
    return not values.by_rents and requests.gaps_s[request] == requests.frames_s[request] == 0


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
    requests: Requests, values: PolicyValues, memory: Memory, option: Option, depart_s: float, move: Move
) -> float:
    """The expected worth of leaving for a visit. If it no longer fits on arrival, the night goes on."""
    worth, outcome, last_s, sets_s = 0.0, 0.0, -math.inf, requests.windows[option.window, SETS]
    for delay in requests.delays:
        ready_s = max(depart_s + move_s(move, delay), option.start_s)
        if ready_s != last_s:
            made = on_arrival(requests, values, memory, option, ready_s, sets_s)
            # A move that takes no time is made only for its exposure, or it would tie with every better one.
            unseen = (
                afterwards(values, memory, option.stop, ready_s)
                if move.acquires or made.request == NONE
                else -math.inf
            )
            outcome, last_s = max(made.worth, unseen), ready_s
        worth += delay[CHANCE] * outcome
    return worth


def out_of_turn(
    requests: Requests, values: PolicyValues, memory: Memory, option: Option, then: Option, onward: Move
) -> Option:
    """An exposure's worth if it is followed by the move `onward` to the visit that was to come next."""
    if option.request == NONE:
        return option
    score, rest, ahead, free_s = (
        earned(requests, option.request, option.start_s, option.end_s),
        0.0,
        len(values.requests),
        math.inf,
    )
    if then.request != NONE:
        rest, ahead = (
            after_move(requests, values, memory, then, free_after_s(requests, option), onward),
            then.stop,
        )
        free_s = max(option.end_s, then.end_s)
    length_s = option.end_s - option.start_s
    loss = forgone(requests, values, memory, option.request, ahead, length_s, option.end_s, free_s, False)
    return valued(option, score + rest - loss) if score > 0 else no_option(-math.inf)


def tuned(
    requests: Requests,
    values: PolicyValues,
    memory: Memory,
    option: Option,
    ready_s: float,
    then: Option,
    onward: Move,
) -> Option:
    """The best exposure near this one, by a pattern search on its start and then on its end.

    It is out of turn unless the onward slew is negative. Only rents can tell that a visit may be put off.
    """
    sets_s, ranged = (
        requests.windows[option.window, SETS],
        requests.longest_s[option.request] > requests.shortest_s[option.request],
    )
    frame_s = requests.frames_s[option.request]
    first_step_s, last_step_s = (frame_s, frame_s) if frame_s else (FIRST_STEP_S, LAST_STEP_S)
    for moves_start in range(int(onward.slew_s < 0 and values.by_rents), -1 if ranged else 0, -1):
        step_s, growing = first_step_s, True
        while abs(step_s) >= last_step_s:
            wish = timed(option, option.start_s + moves_start * step_s, option.end_s + step_s)
            if onward.slew_s < 0:
                trial = in_turn(requests, values, memory, wish, ready_s, sets_s)
            else:
                trial = fitted(requests, values, memory, wish, ready_s, sets_s)
                trial = out_of_turn(requests, values, memory, trial, then, onward)
            longer = trial.end_s > option.end_s and not moves_start and not beats(option.worth, trial.worth)
            if longer or beats(trial.worth, option.worth):
                option, step_s = trial, 2 * step_s if growing else abs(step_s) / 2
            elif growing and step_s == first_step_s:
                break
            else:
                step_s, growing = step_s / 2 if growing else -step_s if step_s > 0 else -step_s / 2, False
    return option
