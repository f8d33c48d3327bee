"""The compiled passes over a relaxation: backward for its value, forward for its expected visits."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.arrays import Flags, Floats, Ints, Singles
from solver.jit import inlined, no_alloc
from solver.night.bound.nodes import NEAR
from solver.night.bound.relaxation import NO_REPEAT, TICKS, Relaxation
from solver.references import by_reference

MOST_ROUNDS = 500
"""Moves that round to no time are repeated within a cell until nothing changes, but no more often."""
LANDING, ACQUIRED, LEAVING = range(3)
NEGLIGIBLE = 1e-7
"""A probability not worth following."""


class RelaxedValues(NamedTuple):
    """[cell & mask, node]. A proof keeps only the cells that it can still look ahead to."""

    mask: int
    free: Floats
    exposing: Floats
    """Of making one more exposure here, now or later."""
    landed: Floats
    ends: NDArray[np.int32]
    """The cell in which that exposure ends."""
    arriving: Floats
    """[request, tick]: `landed` for its fresh node, to be read along time."""
    risen: Flags
    """[request]: whether its value has risen since moves to it were last weighed."""
    far: Floats
    """[2, origin]: working space for the best of the moves that forget."""
    queued_ends: Ints
    queued_worths: Floats
    """Row r has the candidate ends for ranged request r, best first. Its last two ends are head and tail."""


def blank_values(night: Relaxation) -> RelaxedValues:
    cells, ranged = len(night.epochs) - 1, night.ranged.max() + 1
    ahead = (
        int(night.shortest.max() + night.returns.max() + night.repeat_after.max())
        if night.optimistic
        else cells
    )
    shape = 1 << (min(ahead, cells) + night.margin).bit_length(), night.nodes.first[-1]
    free, exposing, landed = np.zeros((3, *shape))
    count = len(night.rises)
    return RelaxedValues(
        mask=shape[0] - 1,
        free=free,
        exposing=exposing,
        landed=landed,
        ends=np.zeros(shape, np.int32),
        arriving=np.zeros((count, (cells + night.margin) * night.ticks)),
        risen=np.zeros(count, np.bool_),
        far=np.zeros((2, count)),
        queued_ends=np.zeros((ranged, cells + 3), np.int64),
        queued_worths=np.zeros((ranged, cells + 1)),
    )


@no_alloc
def _move_far(night: Relaxation, values: RelaxedValues, t: int, epoch: int) -> None:
    """Raise each origin's `far` to the value of its best move to a fresh node.

    A request is left out if waiting, which is worth `least` or more from anywhere, beats any move to it.
    """
    far, expected, chances = values.far[0], values.far[1], night.slew_chances
    waiting, least = values.free[(t + 1) & values.mask], np.inf
    for origin in range(len(far)):
        if night.rises[origin] <= t <= night.left_by[origin]:
            for node in range(night.nodes.first[origin], night.nodes.first[origin + 1]):
                least = min(least, waiting[node])
    for request in range(len(far)):
        if not values.risen[request] or values.arriving[request, t * night.ticks + night.quickest] <= least:
            continue
        own, arriving = far[request], values.arriving[request, t * night.ticks :]
        slews = night.slews[epoch, 0, request]
        if len(chances) == 1:
            for origin in range(len(far)):
                far[origin] = max(far[origin], arriving[slews[origin]])
        else:
            for origin in range(len(far)):
                expected[origin] = chances[0] * arriving[slews[origin]]
            for k in range(1, len(chances)):
                slews = night.slews[epoch, k, request]
                for origin in range(len(far)):
                    expected[origin] += chances[k] * arriving[slews[origin]]
            for origin in range(len(far)):
                far[origin] = max(far[origin], expected[origin])
        far[request] = own


@inlined
def _near_move(night: Relaxation, values: RelaxedValues, t: int, slews: Ints, node: int) -> float:
    """The value of leaving now for this node, given the slew's ticks for each factor."""
    value = 0.0
    for k in range(len(slews)):
        lands, part = t + slews[k] // TICKS, slews[k] % TICKS / TICKS
        sooner, later = (
            values.landed[lands & values.mask, node],
            values.landed[(lands + 1) & values.mask, node],
        )
        value += night.slew_chances[k] * (sooner + part * (later - sooner))
    return value


@inlined
def _leave(night: Relaxation, values: RelaxedValues, t: int, origin: int) -> None:
    """Give each of a request's nodes the value of its best move, or of waiting."""
    now, later, free, nodes = t & values.mask, (t + 1) & values.mask, values.free, night.nodes
    first, end, far = nodes.first[origin], nodes.first[origin + 1], values.far[0, origin]
    for node in range(first, end):
        free[now, node] = max(free[later, node], far)
    for epoch in range(night.epochs[t], night.epochs[t + night.optimistic] + 1 if end > first + 1 else 0):
        for k in range(NEAR):
            slews = night.near_slews[epoch, origin, k]
            if _near_move(night, values, t, slews, nodes.becomes[first, k]) > far:  # memory only lowers it
                for node in range(first, end):
                    value = _near_move(night, values, t, slews, nodes.becomes[node, k])
                    free[now, node] = max(free[now, node], value)


@no_alloc
def _finished(night: Relaxation, values: RelaxedValues, t: int | np.int64, request: int) -> float:
    """The value of ending an exposure: leave, or acquire the target again and keep its gap."""
    gap, last, again = night.repeat_after[request], len(night.epochs) - 1, 0.0
    node, mask = night.nodes.first[request], values.mask
    for k in range(len(night.calibrations) if gap != NO_REPEAT else 0):
        ready = min(t + night.returns[request] + night.calibrations[k], last)
        due = min(max(ready, t + gap), last)
        best = max(values.free[ready & mask, node], values.exposing[due & mask, node])
        again += night.calibration_chances[k] * best
    return float(max(values.free[t & mask, node], again))


@no_alloc
def _queue_end(night: Relaxation, values: RelaxedValues, t: int, request: int) -> None:
    """Slide the window of a ranged request's possible ends back by one cell."""
    ends, worths = values.queued_ends[night.ranged[request]], values.queued_worths[night.ranged[request]]
    end, head, tail = t + max(night.shortest[request], 1), ends[-2], ends[-1]
    if end < len(night.epochs) - 1:
        worth = night.rewards[end + night.optimistic, request] + _finished(night, values, end, request)
        while head < tail and worths[tail - 1] <= worth:
            tail -= 1
        ends[tail], worths[tail] = end, worth
        while ends[head] > t + night.longest[request]:
            head += 1
        ends[-2], ends[-1] = head, tail + 1


@inlined
def _expose(night: Relaxation, values: RelaxedValues, t: int, request: int, price: float) -> None:
    now, later, row = t & values.mask, (t + 1) & values.mask, night.ranged[request]
    exposing, ends, soonest = (
        values.exposing,
        values.ends,
        min(t + night.shortest[request], len(night.epochs) - 2),
    )
    reward = night.rewards[t, request]
    for node in range(night.nodes.fresh[request], night.nodes.first[request + 1]):
        exposing[now, node], ends[now, node] = exposing[later, node], ends[later, node]
        if not night.can_start[t, request]:
            continue
        end, value = soonest, values.free[soonest & values.mask, node]
        if night.repeat_after[request] != NO_REPEAT:
            value = _finished(night, values, end, request)
        if row >= 0:
            value += night.rewards[end + night.optimistic, request]
            head = values.queued_ends[row, -2]
            if head < values.queued_ends[row, -1] and values.queued_worths[row, head] > value:
                end, value = values.queued_ends[row, head], values.queued_worths[row, head]
        value += (reward if row < 0 else -reward) - price
        if value >= exposing[now, node]:
            exposing[now, node], ends[now, node] = value, end


@inlined
def _land(night: Relaxation, values: RelaxedValues, t: int, request: int) -> bool:
    """Take the expectation over the calibration. Returns whether any value rose."""
    first, mask, rose = night.nodes.first[request], values.mask, False
    now, later, landed = t & mask, (t + 1) & mask, values.landed
    for node in range(first, night.nodes.first[request + 1]):
        value = landed[later, node]
        if t >= night.rises[request]:
            value = 0.0
            for k in range(len(night.calibrations)):
                ready = (t + night.calibrations[k]) & mask
                best = max(values.exposing[ready, node], values.free[ready, first])
                value += night.calibration_chances[k] * best
        rose |= value > landed[now, node] * (1 + 1e-14)
        landed[now, node] = value
    sooner, after = landed[now, night.nodes.fresh[request]], landed[later, night.nodes.fresh[request]]
    for tick in range(night.ticks):
        values.arriving[request, t * night.ticks + tick] = sooner + (after - sooner) * (tick / TICKS)
    return rose


@no_alloc
def sweep_back(relaxation: Relaxation, prices: Floats, relaxed: RelaxedValues, late: int, early: int) -> bool:
    """Fill in cells from `late` back to `early`. Returns False if the value is unbounded on this lattice.

    `prices` is [block, request].
    """
    night, values, count = by_reference(relaxation), by_reference(relaxed), prices.shape[1]
    for t in range(late, early - 1, -1):
        for request in range(count):
            values.far[0, request], values.risen[request] = 0.0, True
            values.arriving[request, t * night.ticks] = values.arriving[request, (t + 1) * night.ticks]
        for rounds in range(MOST_ROUNDS + 1):
            for epoch in range(night.epochs[t], night.epochs[t + night.optimistic] + 1):
                _move_far(night, values, t, epoch)
            rose = False
            for request in range(count):
                if night.rises[request] <= t <= night.left_by[request]:
                    if night.ranged[request] >= 0 and rounds == 0:
                        _queue_end(night, values, t, request)
                    _leave(night, values, t, request)
                    _expose(night, values, t, request, prices[night.blocks[t], request])
                values.risen[request] = t <= night.sets[request] and _land(night, values, t, request)
                rose |= values.risen[request]
            if not (rose and night.quickest == 0):
                break
            if rounds == MOST_ROUNDS:
                return False
    return True


@no_alloc
def _send(night: Relaxation, values: RelaxedValues, t: int, origin: int, node: int, masses: Singles) -> None:
    """Pass on the probability that is free to leave a node: to its best move, or to the next cell."""
    mass, epoch, nodes = masses[LEAVING, t, node], night.epochs[t], night.nodes
    best, request, reached, slew = values.free[t + 1, node], -1, 0, 0
    for other in range(len(night.rises)):
        ticks = int(night.slews[epoch, 0, other, origin])
        if other != origin and values.arriving[other, t * TICKS + ticks] > best:
            best, request, reached, slew = (
                values.arriving[other, t * TICKS + ticks],
                other,
                nodes.fresh[other],
                ticks,
            )
    for k in range(NEAR if nodes.fresh[origin] > nodes.first[origin] else 0):
        slews = night.near_slews[epoch, origin, k]
        value = _near_move(night, values, t, slews, nodes.becomes[node, k])
        if value > best:
            best, request, reached, slew = value, nodes.near[origin, k], nodes.becomes[node, k], slews[0]
    if request < 0:
        masses[LEAVING, t + 1, node] += mass
    else:
        lands, part = t + slew // TICKS, slew % TICKS / TICKS
        masses[LANDING, max(lands, night.rises[request]), reached] += mass * (1 - part)
        masses[LANDING, max(lands + 1, night.rises[request]), reached] += mass * part


@no_alloc
def count_visits(
    relaxation: Relaxation,
    relaxed: RelaxedValues,
    opening: int,
    visits: Floats,
    begun: Floats,
    masses: Singles,
) -> None:
    """Add up the expected visits when the night opens with a move to this request. For guessing only.

    `visits` is [block, request]. `masses` is [landed, acquired or free][cell, node], all zero.
    `begun` is [request, cell] for the last few requests: exposures begun less those ended.
    """
    night, values = by_reference(relaxation), by_reference(relaxed)
    cells, count, nodes = len(night.epochs) - 1, visits.shape[1], night.nodes
    landing, acquired, leaving = masses[LANDING], masses[ACQUIRED], masses[LEAVING]
    landing[max(night.approaches[0, opening], night.rises[opening]), nodes.fresh[opening]] = 1.0
    for t in range(cells - 1):
        for request in range(count):
            if not night.rises[request] <= t <= night.left_by[request]:
                continue
            first = nodes.first[request]
            # The first node comes last, since the others pass it what they leave unobserved.
            for node in range(nodes.first[request + 1] - 1, first - 1, -1):
                if landing[t, node] + acquired[t, node] + leaving[t, node] == 0:
                    continue
                for k in range(len(night.calibrations) if landing[t, node] > 0 else 0):
                    acquired[t + night.calibrations[k], node] += (
                        landing[t, node] * night.calibration_chances[k]
                    )
                mass, end = acquired[t, node], values.ends[t, node]
                if values.exposing[t, node] <= values.free[t, first]:
                    leaving[t, first] += mass
                elif mass > 0:
                    visits[night.blocks[max(t, end - night.longest[request])], request] += mass
                    if request >= count - len(begun):
                        begun[request - count, t] += mass
                        begun[request - count, end] -= mass
                    if (
                        node == first
                        and _finished(night, values, np.int64(end), request) > values.free[end, node]
                    ):
                        for k in range(len(night.calibrations)):
                            wait = max(
                                night.returns[request] + night.calibrations[k], night.repeat_after[request]
                            )
                            acquired[min(end + wait, cells), node] += mass * night.calibration_chances[k]
                    else:
                        leaving[end, node] += mass
                if leaving[t, node] > NEGLIGIBLE and values.free[t, node] > 0:
                    _send(night, values, t, request, node, masses)
