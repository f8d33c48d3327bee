"""When each stop's turn usually comes, and which copy of a request a time stands for if there is no log."""

import itertools
import math
from collections import defaultdict

import numpy as np

from solver.night.policy import EXPOSE, Exposure, Method, Policy
from solver.night.problem import Problem
from solver.night.rules import rows_at

LEEWAY_S = 90.0
"""With no log, a copy that has a gap can start at least this late and still keep to its stretch."""


def with_turns(problem: Problem, policy: Policy) -> Policy:
    """An ordered policy, with the times at which its tables pass each stop when delays take their means."""
    usual_s, stops = np.full(len(policy.stops), -math.inf), policy.arrays()["stops"].copy()
    made: dict[int, list[tuple[int, float, Exposure]]] = defaultdict(list)
    state, stop, now_s, depart_s = 0, None, problem.start_s, problem.start_s
    while (decision := policy.decide(state, now_s)) is not None:
        if isinstance(decision, Exposure):
            assert stop is not None
            made[policy.stops[stop].request].append((stop, depart_s, decision))
            usual_s[stop], usual_s[stop + 1 :] = decision
            state, now_s = policy.after(stop), decision.end_s
        else:
            slews, origin = (
                (problem.approaches, 0) if stop is None else (problem.slews, policy.stops[stop].request)
            )
            change_s = (
                None
                if stop is None
                else problem.change_within_field_s(origin, policy.stops[decision.stop].request)
            )
            stop, depart_s = decision
            move_s = problem.slew_factors.mean * slews.at(origin, policy.stops[stop].request, depart_s)
            move_s += problem.planned_calibration_s.mean
            if change_s is not None and any(
                a <= now_s <= depart_s + move_s <= b for a, b in problem.requests[origin].reachable_s
            ):
                move_s = change_s
            # The look-ahead leaves in time for the start that is aimed at, though the table may leave later.
            state, ready_s = policy.on(stop), depart_s + move_s
            _, action, aim_s, _ = rows_at(policy.table(state).rules, np.array([ready_s]))[0].tolist()
            now_s = (
                max(now_s + move_s, aim_s) if action == EXPOSE and -math.inf < aim_s < ready_s else ready_s
            )

    for request, visits in made.items():
        # A copy that the usual night skips owns no time.
        asked, copies, cut_s = problem.requests[request], stops[:, 0] == request, -math.inf
        stops[copies & (np.arange(len(stops)) < visits[0][0]), 1] = cut_s
        for (stop, _, exposure), (later, leaves_s, following) in itertools.pairwise(visits):
            if asked.gap_s:
                least_s = asked.gap_s + asked.shortest_s + LEEWAY_S
                cut_s = max(
                    exposure.end_s + asked.gap_s / 2,
                    (exposure.end_s + following.start_s) / 2,
                    cut_s + least_s,
                )
            else:
                cut_s = (exposure.end_s + leaves_s) / 2
            stops[stop:later, 1][copies[stop:later]] = cut_s
    return policy.using(Method.ORDER, usual_s=usual_s, stops=stops)
