"""The best score of any policy on a night of whole ticks, by remembering everything that has been done."""

import sys
from functools import cache

from tests.solver.nights import TICK_S


def best_score(problem, order=None):
    """With an order, the telescope may only move forward through those requests."""
    sys.setrecursionlimit(20_000)
    requests, last = problem.requests, round(problem.end_s / TICK_S)
    calibrations = [(round(seconds / TICK_S), p) for seconds, p in problem.calibration_s]

    def ticks(seconds):
        return round(min(seconds, problem.end_s) / TICK_S)

    def stay(request, t):
        return next(
            (k for k, (a, b) in enumerate(requests[request].reachable_s) if a <= t * TICK_S <= b), None
        )

    @cache
    def exposures(request, t):
        asked = requests[request]
        ends = range(
            t + max(1, ticks(asked.shortest_s)), t + (1 if asked.open_ended else ticks(asked.longest_s)) + 1
        )
        fitting = (e for e in ends if any(a <= t * TICK_S and e * TICK_S <= b for a, b in asked.windows_s))
        return [(end, asked.earned(t * TICK_S, end * TICK_S)) for end in fitting]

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
            slew = slews.at(origin or 0, request, t * TICK_S) / TICK_S
            landings = [(t + round(factor * slew), p) for factor, p in problem.slew_factors]
            if all(
                stay(request, a) is not None and stay(request, a) == stay(request, a + calibrations[-1][0])
                for a, _ in landings
            ):
                found.append((request, [(a + c, p * q) for a, p in landings for c, q in calibrations]))
        return found

    last_starts = [max((t for t in range(last) if exposures(r, t)), default=-1) for r in range(len(requests))]

    def value(request, acquired, t, owed):
        """`owed` holds, for each request, its visits left and the first tick at which the next may start."""
        if t >= last:
            return 0.0
        live = (
            (n, max(since, t) - t) if n and t <= last_starts[r] else (0, 0)
            for r, (n, since) in enumerate(owed)
        )
        return best(request, acquired, t, tuple(live))

    @cache
    def best(request, acquired, t, waits):
        owed = tuple((n, t + wait) for n, wait in waits)
        still = acquired and stay(request, t + 1) is not None and stay(request, t + 1) == stay(request, t)
        options = [value(request, still, t + 1, owed)]
        options += [
            sum(p * value(to, True, a, owed) for a, p in arrivals) for to, arrivals in moves(request, t)
        ]
        if acquired and waits[request][0] and not waits[request][1]:
            left = owed[request][0] - (requests[request].visits is not None)
            for end, earned in exposures(request, t):
                after = (*owed[:request], (left, end + ticks(requests[request].gap_s)), *owed[request + 1 :])
                options.append(earned + value(request, True, end, after))
        return max(options)

    return value(None, False, ticks(problem.start_s), tuple((request.visits or 1, 0) for request in requests))
