"""What the rest of the night is worth after a visit, by an order's values or by rents.

An order's values count every stop ahead, so those that the memory rules out are *debts* against them. Rents
value the night as its time plus each request's surplus over that rent, which depends on the memory directly.
"""

import math
from bisect import bisect_left

import numpy as np

from solver.arrays import Floats, Singles
from solver.night.lookahead.inputs import NONE, Memory, PolicyValues, Requests

MOST_DEBTS = 6
"""Going back past more stops than this that are already done never pays."""
LONG_VISIT_S = 3600.0
JUMP_S = 1e-7
"""A jump in a value belongs to the earlier side, despite rounding."""


def interpolated(times_s: Floats, heights: Floats, first: int, stop: int, time_s: float) -> float:
    """The height at a time on the line through corners `first` up to `stop`, which is level beyond them."""
    after = bisect_left(times_s, time_s, first, stop)
    if not first < after < stop:
        return float(heights[min(after, stop - 1)])
    share = (time_s - times_s[after - 1]) / (times_s[after] - times_s[after - 1])
    return float(heights[after - 1] + share * (heights[after] - heights[after - 1]))


def earned(requests: Requests, request: int, start_s: float, end_s: float) -> float:
    first, stop = requests.first_edge[request], requests.first_edge[request + 1]
    before = interpolated(requests.edges_s, requests.earned, first, stop, start_s)
    return interpolated(requests.edges_s, requests.earned, first, stop, end_s) - before


def stop_value(values: PolicyValues, stop: int, finished: int, time_s: float) -> float:
    """The order's value of having acquired a stop, or with `finished` of 1, of being free to leave it."""
    state = values.places + 2 * stop + finished
    first, last = values.first_corner[state], values.first_corner[state + 1]
    return interpolated(values.corners_s, values.corners, first, last, time_s - JUMP_S)


def take_stock(requests: Requests, values: PolicyValues, memory: Memory, now_s: float) -> None:
    """Fill in the memory's working space for a decision. A stop that is barred has endless debts."""
    if values.by_rents:
        _add_up_surpluses(values, memory, now_s)
        return
    count = 0
    for stop in range(len(values.requests) - 1, -1, -1):
        request, debt = values.requests[stop], math.inf
        if stop >= memory.first_stop and count <= MOST_DEBTS:
            owed, left_s, due_s = memory.owed[request], memory.left_s[request], memory.due_s[request]
            debt = _debt(requests, values, stop, owed, left_s, due_s, now_s, True)
            count += int(debt > 0 and values.usual_s[stop] <= now_s)
        memory.debts[stop] = memory.debts[stop + 1] + debt


def ceiling(requests: Requests, values: PolicyValues, memory: Memory, stop: int, time_s: float) -> float:
    """The most that a stop can be worth from this time on, so that a decision need try only a few."""
    over = values.owns_until_s[stop] <= max(time_s, values.owns_from_s[stop])
    if memory.debts[stop] == math.inf or (memory.by_clock and over):
        return -math.inf
    request, state = values.requests[stop], values.places + 2 * stop
    first, last = values.first_corner[state], values.first_corner[state + 1]
    most = interpolated(values.corners_s, values.highest, first, last, time_s - JUMP_S)
    if requests.gaps_s[request] > 0:  # it may be taken at times that its table rules out
        later, cycle_s = values.next_copy[stop], requests.shortest_s[request] + requests.gaps_s[request]
        if later != NONE and values.usual_s[later] + cycle_s < time_s and not memory.by_clock:
            return -math.inf  # a later copy stands for this time
        time_s = max(time_s, memory.due_s[request])
        length_s = min(requests.longest_s[request], max(requests.shortest_s[request], LONG_VISIT_S))
        rest = stop_value(values, stop, 1, time_s + requests.shortest_s[request])
        most = max(most, requests.best_rates_per_s[request] * length_s + rest)
    return most - float(memory.debts[stop + 1])


def afterwards(values: PolicyValues, memory: Memory, stop: int, free_s: float) -> float:
    """The worth of being free to leave a stop, with the memory as it is."""
    if values.by_rents:
        return _on_grid(values, memory.rest, free_s)
    return stop_value(values, stop, 1, free_s) - float(memory.debts[stop + 1])


def forgone(
    requests: Requests,
    values: PolicyValues,
    memory: Memory,
    request: int,
    ahead: int,
    length_s: float,
    end_s: float,
    free_s: float,
    in_turn: bool,
) -> float:
    """What a visit of this length that ends at `end_s` takes from its request's later ones.

    Those are its stops from `ahead` on, or by rents, the visits that it could have after `free_s`.
    """
    owed, left_s, due_s = memory.owed[request], memory.left_s[request], memory.due_s[request]
    rested_s = end_s + requests.gaps_s[request]
    if values.by_rents:
        kept = _surplus(values, request, owed - 1, max(free_s, rested_s - values.lead_s))
        return _surplus(values, request, owed, max(free_s, due_s - values.lead_s)) - kept
    loss, stop = 0.0, values.first_copy[request]
    while stop != NONE and stop < ahead:
        stop = values.next_copy[stop]
    while stop != NONE and (
        values.copies_left[stop] > owed - 1
        or values.usual_s[stop] < rested_s
        or values.shares_left_s[stop] > left_s - length_s
    ):
        loss += _debt(requests, values, stop, owed - 1, left_s - length_s, rested_s, end_s, in_turn)
        loss -= _debt(requests, values, stop, owed, left_s, due_s, end_s, in_turn)
        stop = values.next_copy[stop]
    return loss


def _debt(
    requests: Requests,
    values: PolicyValues,
    stop: int,
    owed: float,
    left_s: float,
    due_s: float,
    now_s: float,
    may_slip: bool,
) -> float:
    """What the order counts on from a stop and cannot have, judged at the time when it would get there.

    A cadence that is merely late `may_slip`, and loses one visit for each whole cycle. A visit out of turn
    must not count on that, or it would pass for an extra one when it is only the next one made early.
    """
    request, turn_s = values.requests[stop], max(now_s, values.usual_s[stop])
    lacking_s = values.shares_left_s[stop] - left_s
    overdrawn = values.copies_left[stop] > owed
    if not (overdrawn or lacking_s > JUMP_S or due_s > turn_s):
        return 0.0
    acquired = stop_value(values, stop, 0, turn_s)
    gain = max(0.0, acquired - stop_value(values, stop, 1, turn_s))
    if overdrawn:
        return gain
    if lacking_s > JUMP_S:
        return gain * min(1.0, float(lacking_s / values.longest_s[stop]))
    cycles = (due_s - turn_s) / (requests.shortest_s[request] + requests.gaps_s[request]) if may_slip else 1.0
    return float(max(0.0, min(gain * min(cycles, 1.0), acquired - stop_value(values, stop, 0, due_s))))


def _add_up_surpluses(values: PolicyValues, memory: Memory, now_s: float) -> None:
    rest, first = memory.rest, int(_cell(values, now_s))
    np.positive(values.surpluses[0, first:], rest[first:])
    for request in range(len(memory.owed)):
        row = _row(values, request, memory.owed[request])
        if row != NONE and values.surpluses[row, first] > 0:
            due_s = memory.due_s[request] - values.lead_s
            due = max(first, int(_cell(values, due_s)) + 1) if due_s > now_s else first
            np.add(
                rest[first:due], np.float32(_on_grid(values, values.surpluses[row], due_s)), rest[first:due]
            )
            np.add(rest[due:], values.surpluses[row, due:], rest[due:])


def _surplus(values: PolicyValues, request: int, owed: float, free_s: float) -> float:
    row = _row(values, request, owed)
    return 0.0 if row == NONE else _on_grid(values, values.surpluses[row], free_s)


def _row(values: PolicyValues, request: int, owed: float) -> int:
    """The last of a request's rows serves for any greater number owed."""
    first = values.first_surplus[request]
    rows = int(min(owed, values.first_surplus[request + 1] - first))
    return int(first + rows - 1) if rows > 0 else NONE


def _cell(values: PolicyValues, time_s: float) -> float:
    return float(
        min(max((time_s - values.grid_start_s) / values.cell_s, 0.0), values.surpluses.shape[1] - 1.001)
    )


def _on_grid(values: PolicyValues, heights: Singles, time_s: float) -> float:
    place = _cell(values, time_s)
    low, high = float(heights[int(place)]), float(heights[int(place) + 1])
    return low + (place - int(place)) * (high - low)
