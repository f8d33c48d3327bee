"""The ordered TMDP: the best policy that moves only forward through a list of slots, skipping at will.

Nothing can repeat, so the state is (slot, time) and one backward pass solves it in continuous time.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from solver.arrays import Floats
from solver.night import rules
from solver.night.moves import departure_value, earned_within, expected_after, within_field_value
from solver.night.policy import EXPOSE, PARK, Policy, StateTable, Stop
from solver.night.problem import Problem, Slews
from solver.night.request import Request
from solver.night.slots import Slot, Usable, durations_s, windows_s
from solver.piecewise.function import Envelope, Piecewise

LEAVE = -1
NEAR = 10
"""Skipping more slots than this is rare, so such moves are valued more roughly."""
LONG_ORDER = 64
"""Beyond this length, the further that a move skips, the fewer slots it may choose among."""
MOST_COPIES = 3
"""A move chooses among so many copies of one request. The look-ahead can rejoin the order further on."""
EARLY_ARRIVAL_S = 0.5
"""A telescope that reports in this long before its target rises still counts as on it."""
PAUSE_TOLL = 0.01
"""A series spans a flip only if that gains this share of what it earns, since a flip can go wrong."""
DETOUR_TOLL = 1e-10
"""The share of the value lost by leaving a target unobserved, so that a pointless slew never wins a tie."""


@dataclass(frozen=True)
class _Dawdling:
    """Bounded dawdling in one window."""

    value: Piecewise
    """Of being on the target with this exposure still to make."""
    starting: Piecewise
    ending: Piecewise
    """What it is worth to start, and to end, at each time."""
    durations_s: tuple[float, float]


@dataclass(frozen=True)
class _Exposing:
    """The value of bounded dawdling in one window, and when to start and end."""

    value: Piecewise
    start_s: Piecewise
    end_s: Piecewise


def solve_in_order(
    problem: Problem,
    order: Sequence[Slot],
    tolerance: float = 0.0,
    checkpoint: Callable[[float], None] = lambda fraction: None,
    margin_cost: float = 0.0,
    late_s: float = 0.0,
) -> tuple[Policy, float]:
    """The policy, and its expected score from the start.

    Value functions are lowered by about `tolerance` to keep their pieces few. The policy earns
    at least the score returned, and the best policy for this order at most three times that a move more,
    unless the order is long. Up to `margin_cost` of that score is given up at each exposure, for a margin.
    Each exposure is planned as if nothing could follow it for `late_s`.
    """
    landed: dict[int, Piecewise] = {}
    rough: dict[int, Piecewise] = {}
    acquired: dict[int, Piecewise] = {}
    tables: list[StateTable] = []

    def free_to_leave(slews: Slews, origin: int, first_stop: int) -> tuple[Piecewise, Floats]:
        leaving_now = Envelope(0.0, PARK)
        thin = tolerance > 0 and first_stop > 0 and len(order) > LONG_ORDER
        offered, copies = set[Slot](), Counter[int]()
        for stop in range(first_stop, len(order)):
            if thin and stop % (1 + (stop - first_stop) // NEAR) and stop < len(order) - 1:
                continue
            if order[stop] in offered:  # the nearer copy can do all that this one can
                continue
            offered.add(order[stop])
            copies[order[stop].request] += 1
            if first_stop > 0 and copies[order[stop].request] > MOST_COPIES:
                continue
            value = landed[stop] if stop < first_stop + NEAR else rough[stop]
            leaving_now.offer(departure_value(problem, slews, origin, order[stop].request, value), stop)
            change_s = problem.change_within_field_s(origin, order[stop].request) if first_stop else None
            if change_s is not None and stop < first_stop + NEAR:
                leaving_now.offer(within_field_value(problem, origin, change_s, acquired[stop]), stop)
        return leaving_now.best.future_max(), rules.leaving_rules(problem, leaving_now)

    for stop, slot in reversed(list(enumerate(order))):
        checkpoint(1 - (stop / len(order)) ** 0.5)
        free, leaving = free_to_leave(problem.slews, slot.request, stop + 1)
        free = free.simplify(tolerance).maximum(0.0).future_max()
        acquired[stop], exposing = _acquired(problem, slot, free, leaving, margin_cost, late_s)
        landed[stop] = _landed(problem, slot, acquired[stop])
        acquired.pop(stop + NEAR, None)
        rough[stop] = landed[stop].simplify(2 * tolerance)
        tables[:0] = [_table(exposing, acquired[stop], tolerance), _table(leaving, free, tolerance)]

    starts = [free_to_leave(problem.approaches, place, 0) for place in range(problem.places)]
    tables[:0] = [_table(leaving, free, tolerance) for free, leaving in starts]
    return Policy.from_tables([_stop(problem, slot) for slot in order], tables), starts[0][0](problem.start_s)


def _stop(problem: Problem, slot: Slot) -> Stop:
    """A goal's stop is endless unless it has been given a share."""
    request = problem.requests[slot.request]
    shortest_s, longest_s = durations_s(request)
    longest_s = slot.most_s if request.frame_s else longest_s + request.longest_pause_s
    return Stop(slot.request, np.inf, shortest_s, longest_s)


def order_ceiling(problem: Problem, order: Sequence[Slot], tolerance: float) -> float:
    """A score that no policy for this order can beat: the same pass, for values only, rounding upwards.

    Each rounding adds up to `tolerance`. All skips of more than `NEAR` are valued as one move that takes no
    time, which keeps the work in proportion to the length of the order.
    """
    landed: dict[int, Piecewise] = {}
    far = Piecewise.constant(0.0)

    def free_to_leave(slews: Slews, origin: int, stops: range, best: Piecewise) -> Piecewise:
        for stop in stops:
            best = best.maximum(departure_value(problem, slews, origin, order[stop].request, landed[stop]))
        return best.future_max()

    for stop, slot in reversed(list(enumerate(order))):
        near = range(stop + 1, min(stop + 1 + NEAR, len(order)))
        if near.stop < len(order):
            far = far.maximum(landed[near.stop].future_max())
        free = free_to_leave(problem.slews, slot.request, near, far).simplify(tolerance, "above").future_max()
        acquired = free
        for window in windows_s(problem, slot):
            acquired = acquired.maximum(_dawdling(problem.requests[slot.request], slot, window, free).value)
        landed[stop] = _landed(problem, slot, acquired)
    return free_to_leave(problem.approaches, 0, range(len(order)), far)(problem.start_s)


def _acquired(
    problem: Problem, slot: Slot, free: Piecewise, leaving: Floats, margin_cost: float, late_s: float
) -> tuple[Piecewise, Floats]:
    """The value of having just acquired the slot, and the rules: expose in some window, or leave."""
    request = problem.requests[slot.request]
    options = [
        _exposing(request, slot, window, _after(request, window, free.shift(late_s)), margin_cost)
        for window in windows_s(problem, slot)
    ]
    best = Envelope((1 - DETOUR_TOLL) * free, LEAVE)
    for index, option in enumerate(options):
        best.offer(option.value, index)

    changes = [times for option in options for times in (option.start_s.times, option.end_s.times)]
    until_s, inside_s = rules.intervals(best.changes, leaving[:-1, 0], *changes)
    table, winners = rules.rows_at(leaving, inside_s), best.winners(inside_s)
    table[:, 0] = until_s
    for index, option in enumerate(options):
        wins = winners == index
        start_s = option.start_s(inside_s[wins])
        table[wins, 1], table[wins, 2] = EXPOSE, start_s
        table[wins, 3] = option.end_s(np.maximum(start_s, inside_s[wins]))
    return best.best, rules.merged(table)


def _after(request: Request, window: Usable, free: Piecewise) -> Piecewise:
    """The value of ending an exposure in this window."""
    free = free.shift(window.overrun_s) if window.overrun_s else free
    toll = PAUSE_TOLL * float(request.scored.rates_per_s.max()) * request.shortest_s
    return free - toll if window.pause_s else free


def _dawdling(request: Request, slot: Slot, window: Usable, free: Piecewise) -> _Dawdling:
    """sup over s >= t, and e a permitted time after s, both in the window, of C(e) - C(s) + free(e)."""
    opens, closes, rises_s, _, pause_s, _ = window
    shortest, longest = (length_s + pause_s for length_s in durations_s(request))
    longest = max(shortest, min(longest, slot.most_s, closes - opens))
    earned = earned_within(request, opens, closes)
    ending = (earned + free).restrict(opens, closes)
    starting = (ending.window_max(shortest, longest) - earned).restrict(opens, closes - shortest)
    value = starting.future_max().restrict(rises_s - EARLY_ARRIVAL_S, closes)
    return _Dawdling(value, starting, ending, (shortest, longest))


def _exposing(request: Request, slot: Slot, window: Usable, free: Piecewise, margin_cost: float) -> _Exposing:
    (opens, closes, *_), aim_s = window, slot.aim_s
    dawdling = _dawdling(request, slot, window, free)
    shortest, longest = dawdling.durations_s
    start_s = _with_margin(dawdling.starting, margin_cost)
    fixed, fixed_end_s = longest - shortest < 1e-6, closes if window.pause_s else -np.inf
    return _Exposing(
        value=dawdling.value,
        start_s=start_s.minimum(max(aim_s, opens)) if aim_s < closes else start_s,
        end_s=Piecewise.constant(fixed_end_s)
        if fixed
        else dawdling.ending.window_best_times(shortest, longest),
    )


def _with_margin(starting: Piecewise, margin_cost: float) -> Piecewise:
    """The best times to start, each a little sooner where that costs less than `margin_cost`.

    Waiting for a better sky ends just as the rest of the night would stop fitting, and then the least
    error in a later slew would lose a whole visit.
    """
    rows = starting.best_times().knots.copy()
    best_s = rows[:, 1:]
    waits = np.isfinite(best_s)
    cheap = starting(best_s[waits] - rules.EARLY_S) > starting(best_s[waits]) - margin_cost
    best_s[waits] -= rules.EARLY_S * cheap * (margin_cost > 0)
    return Piecewise(rows)


def _landed(problem: Problem, slot: Slot, acquired: Piecewise) -> Piecewise:
    """The value of ending a slew at the slot; minus infinity unless the longest calibration would be safe."""
    passes = problem.requests[slot.request].reachable_s
    spans = [(start, end - problem.longest_calibration_s) for start, end in passes]
    starts_s, ends_s = np.array([span for span in spans if span[0] <= span[1]]).reshape(-1, 2).T.copy()
    return expected_after(acquired, problem.planned_calibration_s).shift_within(
        starts_s, ends_s, np.zeros_like(starts_s)
    )


def _table(rows: Floats, value: Piecewise, tolerance: float) -> StateTable:
    """The values are kept only for looking ahead when off the policy, so they can be coarser."""
    return StateTable(rules.closed(rows), value.simplify(4 * tolerance).corners())
