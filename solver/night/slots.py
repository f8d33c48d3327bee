"""A slot is one place in an order: a request, and the times between which its exposure is planned."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from solver.arrays import Interval
from solver.night.problem import Problem
from solver.night.request import Request

LEAST_EXPOSURE_S = 1.0
"""An exposure of open length is not begun for less."""


class Slot(NamedTuple):
    """Only copies with a gap between them have times. Those shape the values, and bind no answer."""

    request: int
    from_s: float = -math.inf
    until_s: float = math.inf
    aim_s: float = math.inf
    """The exposure is not put off beyond this, since the next copy's gap would then end too late."""
    most_s: float = math.inf
    """Its share of a goal."""

    def widened(self, leeway_s: float, lead_s: float = 0.0) -> "Slot":
        return Slot(
            self.request, self.from_s - leeway_s, self.until_s + leeway_s, self.aim_s - lead_s, self.most_s
        )


class Usable(NamedTuple):
    """A window that is long enough, and the pass through the mount's reach that holds it."""

    opens_s: float
    closes_s: float
    rises_s: float
    sets_s: float
    pause_s: float
    overrun_s: float


def durations_s(request: Request) -> Interval:
    """The shortest and the longest exposure that a slot may make."""
    return request.shortest_s or min(LEAST_EXPOSURE_S, request.longest_s), request.longest_s


def usable_s(request: Request, from_s: float = -math.inf, until_s: float = math.inf) -> list[Usable]:
    """The request's windows between two times."""
    shortest_s, found = durations_s(request)[0], []
    for rises_s, sets_s in request.reachable_s:
        for (opens_s, closes_s), (pause_s, overrun_s) in request.windows_with_extras():
            last_s = sets_s + shortest_s + pause_s if request.extras_s else sets_s
            opens_s, closes_s = max(opens_s, from_s, rises_s), min(closes_s, until_s, last_s)
            if closes_s - opens_s >= shortest_s + pause_s - 1e-9:
                found.append(Usable(opens_s, closes_s, rises_s, sets_s, pause_s, overrun_s))
    return found


def useful_requests(problem: Problem) -> list[int]:
    """The requests that can earn anything."""
    return [
        i
        for i, asked in enumerate(problem.requests)
        if asked.rates_per_s.any() and windows_s(problem, Slot(i))
    ]


def windows_s(problem: Problem, slot: Slot) -> list[Usable]:
    """The slot's windows in what is left of the night."""
    request = problem.requests[slot.request]
    return usable_s(request, max(slot.from_s, problem.start_s), min(slot.until_s, problem.end_s))


def room_for(problem: Problem, index: int, move_s: float = 0.0) -> int:
    """The most visits that a request is owed and has time for, if each needs a move of this length."""
    request, count, due_s = problem.requests[index], 0, -math.inf
    shortest_s = durations_s(request)[0]
    cycle_s = shortest_s + max(request.gap_s, move_s)
    for opens_s, closes_s, *_ in windows_s(problem, Slot(index)):
        start_s = max(opens_s, due_s)
        fit = max(0, math.floor((closes_s - shortest_s - start_s) / cycle_s + 1e-6) + 1)
        count, due_s = count + fit, start_s + fit * cycle_s
    parts = math.ceil(request.longest_s / shortest_s) if request.frame_s else math.inf
    return int(min(count, request.most_visits, parts))


def can_run_out(problem: Problem, index: int) -> bool:
    """Whether it is a goal with fewer frames owed than its windows hold."""
    request = problem.requests[index]
    return bool(request.frame_s) and request.longest_s < sum(
        b - a for a, b, *_ in windows_s(problem, Slot(index))
    )


def whole_slot(problem: Problem, index: int) -> Slot:
    """For a request's only place in an order."""
    return Slot(index, most_s=problem.requests[index].longest_s if can_run_out(problem, index) else math.inf)


def overlap(intervals: Iterable[Interval], start_s: float, end_s: float) -> list[Interval]:
    clipped = ((max(opens, start_s), min(closes, end_s)) for opens, closes in intervals)
    return [(opens, closes) for opens, closes in clipped if opens <= closes]
