"""The compiled passes over a relaxation: backward for its value, forward for its expected visits."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.arrays import Floats, Ints
from solver.jit import kernel, no_alloc
from solver.night.bound.relaxation import NO_REPEAT, Relaxation

MOST_ROUNDS = 500
"""Moves that round to no time are repeated within a cell until nothing changes, but no more often."""


class RelaxedValues(NamedTuple):
    """[cell, request], except `landed`, which is read along time."""

    free: Floats
    exposing: Floats
    """Of making one more exposure here, now or later."""
    landed: Floats
    ends: NDArray[np.int32]
    """The cell in which that exposure ends."""


def blank_values(night: Relaxation) -> RelaxedValues:
    cells, count = night.rewards.shape
    rows = cells + night.margin
    free, exposing = np.zeros((2, rows, count))
    return RelaxedValues(free, exposing, np.zeros((count, rows)), np.zeros((rows, count), np.int32))


@no_alloc
def _finished(night: Relaxation, values: RelaxedValues, t: int | np.int64, request: int) -> float:
    """The value of ending an exposure: leave, or acquire the target again and keep its gap."""
    gap, last, again = night.repeat_after[request], len(night.epochs) - 1, 0.0
    for k in range(len(night.calibrations) if gap != NO_REPEAT else 0):
        ready = min(t + night.returns[request] + night.calibrations[k], last)
        best = max(values.free[ready, request], values.exposing[min(max(ready, t + gap), last), request])
        again += night.calibration_chances[k] * best
    return float(max(values.free[t, request], again))


@no_alloc
def _land(night: Relaxation, values: RelaxedValues, t: int) -> bool:
    """Take the expectation over the calibration. Returns whether any value rose."""
    rose = False
    for request in range(len(night.rises)):
        value = values.landed[request, t + 1]
        if night.rises[request] <= t <= night.sets[request]:
            value = 0.0
            for k in range(len(night.calibrations)):
                ready = t + night.calibrations[k]
                best = max(values.exposing[ready, request], values.free[ready, request])
                value += night.calibration_chances[k] * best
        rose |= value > values.landed[request, t] * (1 + 1e-14)
        values.landed[request, t] = value
    return rose


@no_alloc
def _leave(night: Relaxation, values: RelaxedValues, t: int, paid_at: Ints, expected: Floats) -> None:
    """Raise each origin's value to that of its best move."""
    free, chances = values.free[t], night.slew_chances
    for epoch in range(night.epochs[t], night.epochs[t + 1] + 1):
        for request in range(len(free)):
            # In guessing prices, a move to where no exposure pays is not worth the time to consider.
            if t > night.sets[request] or (not night.optimistic and paid_at[request] > t + night.margin):
                continue
            own, landed = free[request], values.landed[request, t:]
            slews = night.slews[epoch, 0, request]
            if len(chances) == 1:
                for origin in range(len(free)):
                    free[origin] = max(free[origin], landed[slews[origin]])
            else:
                for origin in range(len(free)):
                    expected[origin] = chances[0] * landed[slews[origin]]
                for k in range(1, len(chances)):
                    slews = night.slews[epoch, k, request]
                    for origin in range(len(free)):
                        expected[origin] += chances[k] * landed[slews[origin]]
                for origin in range(len(free)):
                    free[origin] = max(free[origin], expected[origin])
            free[request] = own


@kernel
def sweep_back(
    night: Relaxation, prices: Floats, values: RelaxedValues, late: int, early: int, queues: Ints
) -> bool:
    """Fill in cells from `late` back to `early`. Returns False if the value is unbounded on this lattice.

    `prices` is [block, request].
    Row r of `queues` holds the candidate ends for ranged request r, best first, then its head and tail.
    """
    cells, count = len(night.epochs) - 1, prices.shape[1]
    rewards, exposing, spill = night.rewards, values.exposing, int(night.optimistic)
    paid_at, expected = np.zeros(count, np.int64), np.empty(count)
    for request in range(count):
        paid_at[request] = late + 2 * night.margin
    circular = night.instant_slews and night.calibrations[0] == 0
    for t in range(late, early - 1, -1):
        for request in range(count):
            values.free[t, request] = values.free[t + 1, request]
            exposing[t, request] = exposing[t + 1, request] if t + 1 < cells else -np.inf
            values.ends[t, request] = values.ends[t + 1, request]
            row, end = night.ranged[request], t + max(night.shortest[request], 1)
            if row >= 0 and end < cells:
                head, tail = queues[row, -2], queues[row, -1]
                worth = rewards[end + spill, request] + _finished(night, values, end, request)
                while head < tail:
                    rival = queues[row, tail - 1]
                    if rewards[rival + spill, request] + _finished(night, values, rival, request) > worth:
                        break
                    tail -= 1
                queues[row, tail] = end
                while queues[row, head] > t + night.longest[request]:
                    head += 1
                queues[row, -2], queues[row, -1] = head, tail + 1
        if night.instant_slews:
            _land(night, values, t)
        for rounds in range(MOST_ROUNDS + 1):
            _leave(night, values, t, paid_at, expected)
            for request in range(count):
                if night.can_start[t, request]:
                    row, end = night.ranged[request], min(t + night.shortest[request], cells - 1)
                    value = rewards[t, request] + _finished(night, values, end, request)
                    if row >= 0:
                        value += rewards[end + spill, request] - 2 * rewards[t, request]
                        if queues[row, -2] < queues[row, -1]:
                            best = queues[row, queues[row, -2]]
                            earned = rewards[best + spill, request] - rewards[t, request]
                            if earned + _finished(night, values, best, request) > value:
                                end, value = best, earned + _finished(night, values, best, request)
                    value -= prices[night.blocks[t], request]
                    if value >= exposing[t, request]:
                        exposing[t, request], values.ends[t, request] = value, end
                if exposing[t, request] > values.free[t, request]:
                    paid_at[request] = t
            if not (_land(night, values, t) and circular):
                break
            if rounds == MOST_ROUNDS:
                return False
    return True


@no_alloc
def count_visits(
    night: Relaxation, values: RelaxedValues, first: int, visits: Floats, begun: Floats, masses: Floats
) -> None:
    """Add up the expected visits when the night opens with a move to `first`. For a guessing lattice only.

    `visits` is [block, request]. `masses` is [landed, acquired or free][cell, request], all zero before
    and after. `begun` is [request, cell] for the last few requests: exposures begun less those ended.
    """
    cells, count = len(night.epochs) - 1, visits.shape[1]
    landing, acquired, leaving = masses[0], masses[1], masses[2]
    landing[max(night.approaches[0, first], night.rises[first]), first] = 1.0
    for t in range(landing.shape[0]):
        for request in range(count):
            if landing[t, request] + acquired[t, request] + leaving[t, request] == 0:
                continue
            if t < cells and landing[t, request] > 0:
                for k in range(len(night.calibrations)):
                    acquired[t + night.calibrations[k], request] += (
                        landing[t, request] * night.calibration_chances[k]
                    )
            mass, free = acquired[t, request], leaving[t, request]
            landing[t, request] = acquired[t, request] = leaving[t, request] = 0.0
            if t >= cells - 1:
                continue
            if values.exposing[t, request] <= values.free[t, request]:
                free += mass
            elif mass > 0:
                end = values.ends[t, request]
                visits[night.blocks[max(t, end - night.longest[request])], request] += mass
                if request >= count - len(begun):
                    begun[request - count, t] += mass
                    begun[request - count, end] -= mass
                if _finished(night, values, np.int64(end), request) > values.free[end, request]:
                    for k in range(len(night.calibrations)):
                        wait = max(
                            night.returns[request] + night.calibrations[k], night.repeat_after[request]
                        )
                        acquired[min(end + wait, cells), request] += mass * night.calibration_chances[k]
                else:
                    leaving[end, request] += mass
            if free > 1e-5:
                best, goes_to, lands = 0.0, -1, 0
                for other in range(count):
                    arrival = t + night.slews[night.epochs[t], 0, other, request]
                    if other != request and values.landed[other, arrival] > best:
                        # A target that is not worth exposing on is only ever a detour.
                        ready = max(arrival, night.rises[other]) + night.calibrations[0]
                        if ready < cells and values.exposing[ready, other] > values.free[ready, other]:
                            best, goes_to, lands = values.landed[other, arrival], other, arrival
                if best < values.free[t + 1, request]:
                    leaving[t + 1, request] += free
                elif goes_to >= 0:
                    landing[max(lands, night.rises[goes_to]), goes_to] += free
