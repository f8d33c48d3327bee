"""The ordered TMDP on a coarse lattice: quick enough to price thousands of changes to an order.

Shifts interpolate between cells, so they are right on average but blur deadlines by a cell.
"""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints, Singles
from solver.jit import kernel, no_alloc
from solver.night.search.grid_problem import GridProblem

REACH = 16
"""How many slots ahead a move may go. The exact solver has no such limit."""
NEGLIGIBLE = 2e-5
"""A probability not worth following."""
TIME, MASS, VALUE, GOES_TO = range(4)


class Slots(NamedTuple):
    """Every slot that an order may use. The last stands for the start of the night."""

    requests: Ints
    closes: Ints
    """[slot, cell]: for a cell in which an exposure can start, the last cell of its window; else -1."""
    spans: Ints
    """[slot]: the first and last such cells."""
    longest: Floats
    delays: Ints
    chances: Singles
    """The calibration, as whole cells and their probabilities."""


class LatticeValues(NamedTuple):
    """[slot, cell], and zero in a margin after the night, so that shifts need no checks."""

    free: Singles
    landed: Singles
    ends: Singles
    """When the exposure ends after an acquisition in this cell; -1 to leave unobserved."""
    acquired: Singles
    queue: Ints
    """[cell]: working space for the slot in hand."""


class Flow(NamedTuple):
    """Where the probability goes under the best policy."""

    first: Ints
    departures: Floats
    """Rows of (cell, probability, value, position gone to); those from position p begin at first[p]."""
    observed: Floats
    """[slot]: the probability of its exposure."""


@no_alloc
def _between(values: Singles, t: float) -> float:
    cell = int(t)
    return float(values[cell] + (t - cell) * (values[cell + 1] - values[cell]))


@no_alloc
def _raise_to_shifted(out: Singles, values: Singles, weight: np.float32) -> None:
    for t in range(len(out)):
        out[t] = max(out[t], values[t] + weight * (values[t + 1] - values[t]))


@no_alloc
def _add_scaled(out: Singles, values: Singles, weight: np.float32) -> None:
    for t in range(len(out)):
        out[t] += weight * values[t]


@no_alloc
def _fill(out: Singles, value: float) -> None:
    for t in range(len(out)):
        out[t] = value


@no_alloc
def back_up(
    grid: GridProblem,
    slots: Slots,
    values: LatticeValues,
    slot: int,
    ahead: Ints,
    low: int | np.int64,
    high: int,
) -> None:
    """The slot's values for arrivals from cell `low` to `high`, when the slots `ahead` follow it."""
    request, cells = slots.requests[slot], len(grid.time_prices)
    free, landed, ends = values.free[slot], values.landed[slot], values.ends[slot]
    starts_night = request == len(grid.shortest)
    shortest, longest = (0.0, 0.0) if starts_night else (grid.shortest[request], slots.longest[slot])
    last_start = min(high + slots.delays[-1], cells - 1)
    stop = min(last_start + int(longest) + 2, cells)
    _fill(free[low:stop], 0.0)
    for epoch in range(low // grid.epoch_cells, (stop - 1) // grid.epoch_cells + 1):
        first, last = max(low, epoch * grid.epoch_cells), min(stop, (epoch + 1) * grid.epoch_cells)
        for other in ahead:
            slew = grid.slews[epoch, request, slots.requests[other]]
            whole = int(slew)
            if first < slots.spans[other, 1]:
                useful = free[first : min(last, slots.spans[other, 1])]
                _raise_to_shifted(useful, values.landed[other, first + whole :], np.float32(slew - whole))
    if starts_night:
        return

    earned, closes, acquired, queue = (
        grid.earned[request],
        slots.closes[slot],
        values.acquired,
        values.queue,
    )
    best, best_end, whole, part = -1.0, -1.0, int(shortest), shortest - int(shortest)
    head = tail = entered = window = 0
    for t in range(last_start, low - 1, -1):
        if closes[t] >= 0:
            q = t + whole
            end, value = t + shortest, earned[q] + free[q]
            value += part * (earned[q + 1] + free[q + 1] - value)
            if longest > shortest:  # a sliding maximum over the later ends
                if closes[t] != window:
                    window, entered, head, tail = closes[t], min(closes[t], stop - 1), 0, 0
                while entered > q:
                    while head < tail and (
                        earned[queue[tail - 1]] + free[queue[tail - 1]] <= earned[entered] + free[entered]
                    ):
                        tail -= 1
                    queue[tail], tail, entered = entered, tail + 1, entered - 1
                while head < tail and queue[head] > t + longest:
                    head += 1
                if head < tail and earned[queue[head]] + free[queue[head]] > value:
                    end, value = float(queue[head]), earned[queue[head]] + free[queue[head]]
            if value - earned[t] >= best:
                best, best_end = value - earned[t], end
        acquired[t], ends[t] = max(best, free[t]), best_end if best > free[t] else -1.0
    _fill(acquired[last_start + 1 : high + slots.delays[-1] + 1], 0.0)

    _fill(landed[low : high + 1], 0.0)
    for k in range(len(slots.delays)):
        _add_scaled(landed[low : high + 1], acquired[low + slots.delays[k] :], slots.chances[k])
    rises = min(int(grid.rises[request]), high)
    _fill(landed[low:rises], float(landed[rises]))


@no_alloc
def evaluate(grid: GridProblem, slots: Slots, values: LatticeValues, order: Ints, changed: int) -> float:
    """The order's value, redoing positions from `changed` back to the start of the night at position 0."""
    for position in range(min(changed, len(order) - 1), -1, -1):
        slot = order[position]
        ahead = order[position + 1 : position + 1 + REACH]
        back_up(grid, slots, values, slot, ahead, np.int64(0), slots.spans[slot, 1])
    return float(values.free[order[0], 0])


@no_alloc
def _deposit(masses: Floats, bands: Ints, position: int, t: float, mass: float) -> None:
    cell = int(t)
    masses[position, cell] += mass * (cell + 1 - t)
    masses[position, cell + 1] += mass * (t - cell)
    bands[position, 0], bands[position, 1] = min(bands[position, 0], cell), max(bands[position, 1], cell + 2)


@kernel
def follow(
    grid: GridProblem, slots: Slots, values: LatticeValues, order: Ints, flow: Flow, masses: Floats
) -> None:
    """Carry the probability forward through an evaluated order. `masses` is all zero before and after."""
    cells, count, leaving = len(grid.time_prices), 0, len(order)
    bands = np.zeros((len(order) + 1, 2), np.int64)
    for position in range(len(order) + 1):
        bands[position, 0] = cells
    _deposit(masses, bands, leaving, 0.0, 1.0)
    for position in range(len(order)):
        slot = order[position]
        request, flow.observed[slot], flow.first[position] = slots.requests[slot], 0.0, count
        for t in range(bands[position, 0], bands[position, 1]):
            mass, masses[position, t] = masses[position, t], 0.0
            for k in range(len(slots.delays) if mass > NEGLIGIBLE else 0):
                acquired = min(t + slots.delays[k], cells - 1)
                end = float(values.ends[slot, acquired]) if t <= slots.spans[slot, 1] else -1.0
                flow.observed[slot] += mass * slots.chances[k] * (end >= 0)
                _deposit(masses, bands, leaving, max(end, acquired), mass * slots.chances[k])
        for t in range(bands[leaving, 0], bands[leaving, 1]):
            mass, masses[leaving, t] = masses[leaving, t], 0.0
            if mass < NEGLIGIBLE or t >= cells or count == len(flow.departures):
                continue
            best, goes_to, arrival = 0.0, len(order), 0.0
            for ahead in range(min(position + REACH, len(order) - 1), position, -1):
                other = order[ahead]
                lands = t + grid.slews[t // grid.epoch_cells, request, slots.requests[other]]
                if t < slots.spans[other, 1] and _between(values.landed[other], lands) > best * (1 + 1e-6):
                    best, goes_to, arrival = _between(values.landed[other], lands), ahead, lands
            row = flow.departures[count]
            row[TIME], row[MASS], row[VALUE], row[GOES_TO] = t, mass, best, goes_to
            count += 1
            if goes_to < len(order):
                rises = float(int(grid.rises[slots.requests[order[goes_to]]]))
                _deposit(masses, bands, goes_to, max(arrival, rises), mass)
        bands[leaving, 0], bands[leaving, 1] = cells, 0
    flow.first[len(order)] = count


@kernel
def price_insertions(
    grid: GridProblem, slots: Slots, values: LatticeValues, order: Ints, flow: Flow, candidates: Ints
) -> Floats:
    """[candidate, position]: a lower estimate of the gain from putting the candidate there.

    It is one step of policy improvement: the probability that passes the position turns aside to the
    candidate whenever that is worth more.
    """
    cells = len(grid.time_prices)
    gains = np.zeros((len(candidates), len(order) + 1))
    passing, origins = np.empty(len(flow.departures), np.int64), np.empty(len(flow.departures), np.int64)
    for position in range(1, len(order) + 1):
        count, low, high, last = 0, cells, 0, order[0]
        for before in range(max(position - REACH, 0), position):
            for row in range(flow.first[before], flow.first[before + 1]):
                if flow.departures[row, GOES_TO] >= position and flow.departures[row, MASS] > 10 * NEGLIGIBLE:
                    t = int(flow.departures[row, TIME])
                    passing[count], origins[count], low = row, slots.requests[order[before]], min(low, t)
                    count += 1
                    if t >= high:
                        high, last = t, order[before]
        # Time that would be spent waiting is open to a candidate too.
        level = values.free[last, high] * (1 - 1e-6)
        while high + 1 < cells and values.free[last, high + 1] >= level:
            high += 1
        ahead = order[position : position + REACH]
        for index in range(len(candidates)):
            slot = candidates[index]
            request, opens, shuts = slots.requests[slot], slots.spans[slot, 0], slots.spans[slot, 1]
            if count == 0 or low >= shuts or opens > high + cells // 16:
                continue
            slew = grid.slews[high // grid.epoch_cells, slots.requests[last], request]
            top = min(max(high + int(slew) + 2, opens), shuts)
            back_up(grid, slots, values, slot, ahead, low, top)
            for k in range(count):
                t = int(flow.departures[passing[k], TIME])
                lands = t + grid.slews[t // grid.epoch_cells, origins[k], request]
                if lands < top:
                    better = _between(values.landed[slot], lands) - flow.departures[passing[k], VALUE]
                    gains[index, position] += flow.departures[passing[k], MASS] * max(better, 0.0)
    return gains
