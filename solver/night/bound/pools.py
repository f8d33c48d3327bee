"""Goals in the bound. Those of a field are pooled into one open-ended request, and pay by the second.

At each moment the pool earns the best of its members' rates less their prices. It changes filter at no cost
and knows nothing of frames, so it can do all that they can.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from solver.arrays import Floats, Ints
from solver.night.problem import Problem, Slews
from solver.night.request import NO_FIELD, Request


class Pool:
    """Requests that can be observed for any length of time at one place."""

    def __init__(self, members: Sequence[Request]) -> None:
        window_edges_s = [edge_s for each in members for window in each.windows_s for edge_s in window]
        self._edges_s = np.unique(np.concatenate([window_edges_s, *(each.rate_edges_s for each in members)]))
        self._middles_s = (self._edges_s[:-1] + self._edges_s[1:]) / 2
        rates = np.array([np.diff(each.earned_by(self._edges_s)) for each in members]) / np.diff(
            self._edges_s
        )
        self._rates = np.where([each.in_windows(self._middles_s) for each in members], rates, -np.inf)
        self._open_s = ((min(window_edges_s), max(window_edges_s)),)
        passes = [stay for each in members for stay in each.reachable_s]
        self._reach_s = ((min(passes)[0], max(sets_s for _, sets_s in passes)),)

    def request(self, prices_per_s: Floats) -> Request:
        rates = np.maximum((self._rates - prices_per_s[:, None]).max(axis=0), 0)
        return Request(self._open_s, self._reach_s, self._edges_s, rates)

    def used_s(self, prices_per_s: Floats, times_s: Floats, busy: Floats) -> Floats:
        """Each member's expected time, given the chance of being on the pool in each cell after `times_s`."""
        spent_s = np.interp(self._edges_s, times_s, np.append(0, np.cumsum(busy[:-1] * np.diff(times_s))))
        net = self._rates - prices_per_s[:, None]
        used_s = np.bincount(net.argmax(axis=0), np.diff(spent_s) * (net.max(axis=0) > 0), len(net))
        return used_s.astype(np.float64)


def pool_members(problem: Problem) -> list[list[int]]:
    """Each field's requests, and each other request that is a goal or is both open-ended and required."""
    groups: dict[int, list[int]] = {}
    for index, request in enumerate(problem.requests):
        if request.field != NO_FIELD:
            groups.setdefault(request.field, []).append(index)
        elif request.frame_s or (request.bonus_per_s and request.longest_s == math.inf):
            groups[NO_FIELD - 1 - index] = [index]
    return list(groups.values())


def grouped(problem: Problem, groups: Sequence[Sequence[int]], requests: Sequence[Request]) -> Problem:
    """A night with one of these requests for each group, whose slews are the quickest of its members'."""
    order: Ints = np.concatenate(groups)
    firsts = np.cumsum([0, *map(len, groups[:-1])])

    def quickest(slews: Slews, *axes: int) -> Slews:
        seconds = slews.seconds
        for axis in axes:
            seconds = np.minimum.reduceat(seconds.take(order, axis), firsts, axis)
        return replace(slews, seconds=seconds)

    slews, approaches = quickest(problem.slews, 1, 2), quickest(problem.approaches, 2)
    return replace(problem, requests=tuple(requests), slews=slews, approaches=approaches, blocks=())
