"""A slot is one place in an order: a request, and the stretch of the night that this copy of it owns."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from solver.arrays import Interval
from solver.night.problem import Problem, Request

SEAM_S = 1.0
"""Copies keep this far from the time that divides them, so that rounding cannot confuse the two."""

LEAST_EXPOSURE_S = 1.0
"""An exposure of open length is not begun for less."""


class Slot(NamedTuple):
    request: int
    from_s: float = -math.inf
    until_s: float = math.inf


def durations_s(request: Request) -> Interval:
    """The shortest and the longest exposure that a slot may make."""
    return request.shortest_s or min(LEAST_EXPOSURE_S, request.longest_s), request.longest_s


def passes_s(problem: Problem, slot: Slot) -> list[Interval]:
    """The stretches for which the telescope may stay on this slot's target."""
    request = problem.requests[slot.request]
    return overlap(request.reachable_s, slot.from_s + SEAM_S, slot.until_s - SEAM_S)


def windows_s(problem: Problem, slot: Slot) -> list[Interval]:
    """The windows that are long enough. Each copy gives up half of the least gap, so the gap holds."""
    request = problem.requests[slot.request]
    start_s = max(slot.from_s + request.gap_s / 2, problem.start_s)
    end_s = min(slot.until_s - request.gap_s / 2, problem.end_s)
    usable = overlap(request.windows_s, start_s, end_s)
    inside = (window for stay in passes_s(problem, slot) for window in overlap(usable, *stay))
    return [(opens, closes) for opens, closes in inside if closes - opens >= durations_s(request)[0] - 1e-9]


def overlap(intervals: Iterable[Interval], start_s: float, end_s: float) -> list[Interval]:
    clipped = ((max(opens, start_s), min(closes, end_s)) for opens, closes in intervals)
    return [(opens, closes) for opens, closes in clipped if opens <= closes]
