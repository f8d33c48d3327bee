"""The best score of any policy on a night of whole ticks, by remembering everything that has been done.

A value is an array with an axis for each request, indexed by the visits made to it. An axis has length one
where that count is known or no longer matters, which is what keeps ten requests quick.
"""

import sys
from functools import cache, reduce

import numpy as np

from tests.solver.nights import LONG_TICK_S, LONG_TICKS, TICK_S


def best_score(problem, order=None):
    """With an order, the telescope may only move forward through those requests."""
    sys.setrecursionlimit(20_000)
    tick_s = LONG_TICK_S if problem.end_s == LONG_TICKS * LONG_TICK_S else TICK_S
    requests, last = problem.requests, round(problem.end_s / tick_s)
    calibrations = [(round(seconds / tick_s), p) for seconds, p in problem.calibration_s]

    def ticks(seconds):
        return round(min(seconds, problem.end_s) / tick_s)

    def stay(request, t):
        return next(
            (k for k, (a, b) in enumerate(requests[request].reachable_s) if a <= t * tick_s <= b), None
        )

    @cache
    def exposures(request, t):
        asked = requests[request]
        ends = range(
            t + max(1, ticks(asked.shortest_s)), t + (1 if asked.open_ended else ticks(asked.longest_s)) + 1
        )
        fitting = (e for e in ends if any(a <= t * tick_s and e * tick_s <= b for a, b in asked.windows_s))
        return [(end, asked.earned(t * tick_s, end * tick_s)) for end in fitting]

    @cache
    def moves(origin, t):
        found = []
        ahead = (
            range(len(requests))
            if order is None
            else order[0 if origin is None else order.index(origin) + 1 :]
        )
        for request in ahead:
            slews = problem.approaches if origin is None else problem.slews
            slew = slews.at(origin or 0, request, t * tick_s) / tick_s
            landings = [(t + round(factor * slew), p) for factor, p in problem.slew_factors]
            if all(
                stay(request, a) is not None and stay(request, a) == stay(request, a + calibrations[-1][0])
                for a, _ in landings
            ):
                found.append((request, landings))
        return found

    starts = [[t for t in range(last) if exposures(r, t)] or [-1] for r in range(len(requests))]
    nothing = np.zeros([1] * len(requests))

    def value(request, acquired, t, gaps):
        """`gaps` pairs requests with the first tick at which they may be exposed again."""
        if t >= last:
            return nothing
        return best(request, acquired, t, frozenset((r, end) for r, end in gaps if t < end))

    @cache
    def landed(request, t, gaps):
        return sum(p * value(request, True, t + delay, gaps) for delay, p in calibrations)

    def exposed(request, end, gaps):
        """The value after one more visit, no longer acquired, or minus infinity where none was owed."""
        asked = requests[request]
        again = [] if asked.visits == 1 else [(request, end + ticks(asked.gap_s))]
        after = value(request, asked.open_ended, end, [*gaps, *again])
        if asked.visits is None:
            return after
        owed = np.take(after, range(1, asked.visits + 1), request, mode="clip")
        return np.concatenate([owed, np.full_like(np.take(after, [0], request), -np.inf)], request)

    @cache
    def best(request, acquired, t, gaps):
        still = acquired and stay(request, t + 1) is not None and stay(request, t + 1) == stay(request, t)
        options = [value(request, still, t + 1, gaps)]
        options += [sum(p * landed(to, a, gaps) for a, p in landings) for to, landings in moves(request, t)]
        if acquired and request not in dict(gaps):
            options += [earned + exposed(request, end, gaps) for end, earned in exposures(request, t)]
        unvisited = tuple(slice(1 if t <= possible[0] else None) for possible in starts)
        return reduce(np.maximum, (option[unvisited] for option in options))

    score = value(None, False, ticks(problem.start_s), ()).flat[0]
    best.cache_clear()
    landed.cache_clear()
    return float(score)
