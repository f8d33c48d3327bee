"""The night for which an order is found: with allowances for what its tables cannot foresee."""

from dataclasses import replace

from solver.distributions import condensed
from solver.night.chores import PLANNED_VALUES
from solver.night.policy import Policy
from solver.night.problem import Problem
from solver.night.request import NO_FIELD, Request

SPARE_FRAMES = 1.5
"""Visits are whole frames, so a goal that is planned to end with its window would be left short."""
NUISANCE_S = 40.0
"""A change of filter within a field must gain this much time, or ties would be broken by many of them."""
MARGIN_S = 180.0
"""A required visit is planned to start this long before its last chance, or a quarter of its slack."""


def with_allowances(problem: Problem) -> Problem:
    """Periodic chores are spread through the exposures that are cut for them."""
    if all(request.field == NO_FIELD and not request.bonus_per_s for request in problem.requests):
        return problem
    stretch = 1 + sum(condensed(c.duration_s, PLANNED_VALUES).mean / c.every_s for c in problem.chores)

    def allowed(request: Request) -> Request:
        return replace(
            request,
            longest_s=(request.longest_s + min(SPARE_FRAMES * request.frame_s, 0.2 * request.longest_s))
            * stretch,
            rates_per_s=request.rates_per_s / stretch,
            bonus_per_s=request.bonus_per_s / stretch,
        )

    requests = tuple(
        _with_margin(each) if each.field == NO_FIELD else allowed(each) for each in problem.requests
    )
    return replace(problem, requests=requests, change_s=problem.change_s + NUISANCE_S)


def _with_margin(request: Request) -> Request:
    if not request.bonus_per_s:
        return request
    windows_s = (
        (
            opens_s,
            closes_s - min(MARGIN_S, max(closes_s - opens_s - request.shortest_s - extra.pause_s, 0) / 4),
        )
        for (opens_s, closes_s), extra in request.windows_with_extras()
    )
    return replace(request, windows_s=tuple(windows_s))


def with_true_shares(policy: Policy, allowed: Problem, true: Problem) -> Policy:
    """Each stop's share of a goal, without the allowances."""
    stops = policy.arrays()["stops"].copy()
    for row in stops:
        if true.requests[index := int(row[0])].frame_s:
            row[3] *= true.requests[index].longest_s / allowed.requests[index].longest_s
    return policy.using(policy.method, stops=stops)
