"""The compiled core of the route search: simulated annealing under mean durations.

A route is a list of items, each one possible visit to a request. An item that does not fit when its turn
comes is dropped, so every change leads to a feasible route. Time that the telescope is busy is charged at
part of its dual price: that rewards tight routes, and lets most changes be judged by the stretch that
they touch, without following the delay to the end of the night.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.arrays import Floats, Ints
from solver.jit import inlined, no_alloc
from solver.night.search.grid_problem import GridProblem

START, END, NET, SCORE = range(4)
LENGTH, RELEASE = range(2)
Seed = NDArray[np.uint64]


class Items(NamedTuple):
    """The visits that a route may be made of."""

    requests: Ints
    neighbours: Ints
    """[origin, k]: the items quickest to reach."""
    time_charge: float


class Route(NamedTuple):
    """Position 0 stands for the start of the night, and `size[0]` counts it."""

    size: Ints
    items: Ints
    totals: Floats
    """[position]: the exposure's start and end, and the running net value and score."""
    choices: Floats
    """[item]: how long to expose, and the earliest time to start."""
    positions: Ints
    """[item]: where it last stood."""


@inlined
def _random(state: Seed, below: int | np.int64) -> int:
    """The high bits of Knuth's 64-bit congruential generator, scaled to a whole number under `below`."""
    state[0] = state[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return int((np.int64(state[0] >> np.uint64(33)) * below) >> 31)


@inlined
def _uniform(state: Seed) -> float:
    return (_random(state, np.int64(1 << 30)) + 0.5) / (1 << 30)


@inlined
def earned_by(earned: Floats, request: int, time: float) -> float:
    cell = int(time)
    return float(earned[request, cell] + (time - cell) * (earned[request, cell + 1] - earned[request, cell]))


@inlined
def walk(
    grid: GridProblem, items: Items, route: Route, trial: Route, first: int, count: int, rest: int, bar: float
) -> bool:
    """Try the route with positions `first` to `rest` replaced by the `count` items waiting in the trial.

    Returns whether the net value then changes by at least the bar, in which case the change is made.
    """
    earned, windows, requests = grid.earned, grid.windows, items.requests
    old, new, size = route.totals, trial.totals, route.size[0]
    origin = requests[route.items[first - 1]]
    time, net, score = old[first - 1, END], old[first - 1, NET], old[first - 1, SCORE]
    n = first
    for k in range(count + size - rest):
        item = trial.items[first + k] if k < count else route.items[rest + k - count]
        request = requests[item]
        epoch = int(time) // grid.epoch_cells if len(grid.slews) > 1 else 0
        slew = grid.slews[epoch, origin, request]
        ready = max(max(time + slew, grid.rises[request]) + grid.calibration, route.choices[item, RELEASE])
        left = grid.longest[request]
        if grid.gaps[request] > 0 or grid.goals[request]:
            for before in range(n - 1, 0, -1):
                earlier = trial if before >= first else route
                if requests[earlier.items[before]] == request:
                    ready = max(ready, earlier.totals[before, END] + grid.gaps[request])
                    if not grid.goals[request]:
                        break
                    left -= earlier.totals[before, END] - earlier.totals[before, START]
            ready = ready if left >= grid.shortest[request] - 1e-9 else np.inf
        for w in range(grid.first_window[request], grid.first_window[request + 1]):
            start = max(ready, windows[w, 0])
            if start + grid.shortest[request] + windows[w, 2] <= windows[w, 1] + 1e-9:
                end = min(start + min(route.choices[item, LENGTH], left) + windows[w, 2], windows[w, 1])
                gain = earned_by(earned, request, end) - earned_by(earned, request, start)
                middle = (int(start) + int(end)) >> 1
                end = min(end + windows[w, 3], len(grid.time_prices) - 2)
                busy = slew + grid.calibration + end - start
                net += gain - items.time_charge * grid.time_prices[middle] * busy
                score += gain
                trial.items[n], origin, time = item, request, end
                new[n, START], new[n, END], new[n, NET], new[n, SCORE] = start, end, net, score
                n += 1
                break
        if k == count:
            # The rest of the route seldom gains much from being moved in time.
            hope = 0.1 * grid.time_prices[int(time)] * abs(time - old[rest, END])
            if net - old[rest, NET] + hope < bar:
                return False
    if net - old[size - 1, NET] < bar:
        return False
    for k in range(first, n):
        route.items[k] = trial.items[k]
        for column in range(4):
            old[k, column] = new[k, column]
    route.size[0] = n
    return True


@inlined
def _copy(source: Ints, start: int | np.int64, stop: int, target: Ints, at: int | np.int64) -> int:
    for k in range(start, stop):
        target[at + k - start] = source[k]
    return int(at + stop - start)


@inlined
def _rearrange(order: Ints, size: int, here: int, there: int, out: Ints, state: Seed) -> tuple[int, int, int]:
    """Bring the item at `there` to `here`. Returns the first position changed, the new end and the old."""
    low, high = min(here, there), min(max(here, there), size - 1)
    kind = _random(state, np.int64(4))
    if kind == 0:  # reverse what lies between
        for k in range(low, high + 1):
            out[k] = order[low + high - k]
    elif kind == 1:  # swap
        _copy(order, low, high + 1, out, low)
        out[low], out[high] = order[high], order[low]
    else:  # relocate it, alone or with some that follow
        run = 1 if kind == 2 else 2 + _random(state, np.int64(5))
        low, cut, stop = here, there, min(there + run, size)
        if there < here:
            low, cut, stop = there, min(there + run, here), here
        _copy(order, low, cut, out, _copy(order, cut, stop, out, low))
        high = stop - 1
    return low, high + 1, high + 1


@inlined
def _introduce(order: Ints, size: int, here: int, item: int, out: Ints, state: Seed) -> tuple[int, int, int]:
    """Put an unused item at `here`, perhaps in exchange for others. Returns as `_rearrange` does."""
    kind = _random(state, np.int64(8))
    if kind < 5 or size == 1:
        out[here] = item
        return here, here + 1, min(here + (kind + 1) // 3 + (kind == 4), size)
    other = 1 + _random(state, size - 1) if kind == 5 else here - 4 + _random(state, np.int64(8))
    other = min(max(other, 1), size - 1)
    if other < here:
        out[_copy(order, other + 1, here, out, other)] = item
        return other, here, here
    out[here] = item
    return here, _copy(order, here, other, out, here + 1), other + 1


@inlined
def _hopeless(grid: GridProblem, route: Route, request: int, here: int, there: int) -> bool:
    """Whether the request is plainly out of place at `here`: shut, or far poorer than it is `there`."""
    size, shortest = route.size[0], grid.shortest[request]
    early = route.totals[here - 1, END] - (shortest + grid.calibration if 0 < there < here else 0.0)
    late = route.totals[here + 1, END] if here + 1 < size else np.inf
    opens, closes = grid.first_window[request], grid.first_window[request + 1] - 1
    if early + shortest > grid.windows[closes, 1] + 1e-9 or late < grid.windows[opens, 0]:
        return True
    earned, now, was = (
        grid.earned[request],
        int(route.totals[here - 1, END]),
        int(route.totals[there, START]),
    )
    wanted = 0.85 * (earned[was + 1] - earned[was]) if there else 0.5 * grid.time_prices[now]
    return bool(here < size and earned[now + 1] - earned[now] < wanted)


@no_alloc
def anneal(
    grid: GridProblem,
    items: Items,
    route: Route,
    trial: Route,
    best: Route,
    steps: int,
    temperature: float,
    state: Seed,
    best_by: int,
) -> None:
    """Take some steps at one temperature, keeping in `best` the route that leads in column `best_by`."""
    count, cells = len(items.requests) - 1, len(grid.time_prices) - 3
    positions = route.positions
    changed = True
    for _ in range(steps):
        order, size = route.items, route.size[0]
        if changed:
            for k in range(size):
                positions[order[k]] = k
            if route.totals[size - 1, best_by] > best.totals[best.size[0] - 1, best_by]:
                best.size[0] = _copy(order, np.int64(0), size, best.items, np.int64(0))
                for k in range(size):
                    for column in range(4):
                        best.totals[k, column] = route.totals[k, column]
        here, kind = 1 + _random(state, size), _random(state, np.int64(32))
        if kind < 16:
            near = _random(state, 1 + _random(state, items.neighbours.shape[1]))
            item = items.neighbours[items.requests[order[here - 1]], near]
        elif kind < 24 or here == size:
            item = _random(state, count)
        else:
            item = order[min(max(here - 4 + _random(state, np.int64(9)), 1), size - 1)]
        there, request = positions[item], items.requests[item]
        length, release = route.choices[item, LENGTH], route.choices[item, RELEASE]
        shortest, longest = grid.shortest[request], grid.longest[request]
        used = there < size and order[there] == item
        changed, cell = False, int(route.totals[there, START])
        if not used or (kind < 28 and abs(here - there) > 3):
            if _hopeless(grid, route, request, here, there * used):
                continue
        elif kind == 30:  # holding a visit back can pay only where time is cheap
            if 2 * grid.time_prices[cell] > grid.earned[request, cell + 1] - grid.earned[request, cell]:
                continue
        elif here == there and kind < 28:
            continue
        if not used:
            route.choices[item, LENGTH] = (
                shortest + (longest - shortest) * min(1.0, 1.2 * _uniform(state)) ** 4
            )
            route.choices[item, RELEASE] = 0.0
            first, end, rest = _introduce(order, size, here, item, trial.items, state)
        elif kind == 31:
            first, end, rest = there, there, there + 1
        elif kind == 30 or (kind > 27 and longest > shortest):
            nudge = cells * (2 * _uniform(state) - 1) ** 5
            if kind == 30:
                route.choices[item, RELEASE] = route.totals[there, START] + nudge
            else:
                lasted = route.totals[there, END] - route.totals[there, START]
                route.choices[item, LENGTH] = min(max(lasted + nudge, shortest), longest)
            trial.items[there] = item
            first, end, rest = there, there + 1, there + 1
        else:
            route.choices[item, RELEASE] = 0.0
            first, end, rest = _rearrange(order, size, here, there, trial.items, state)
        bar = temperature * np.log(_uniform(state))
        changed = walk(grid, items, route, trial, first, end - first, rest, bar)
        if not changed:
            route.choices[item, LENGTH], route.choices[item, RELEASE] = length, release
