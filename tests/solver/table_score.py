"""The expected score of an ordered policy's tables, by carrying probability through them."""

import numpy as np

from solver.arrays import Floats
from solver.distributions import Discrete, condensed
from solver.night.policy import EXPOSE, Policy
from solver.night.problem import Problem
from solver.night.rules import rows_at

MOST_TIMES = 1500
"""A state reached at more distinct times than this has neighbouring ones pooled at their mean."""


def expected_score(problem: Problem, policy: Policy) -> float:
    """States are visited in the order of their numbers, so each is complete before it is passed on."""
    inflows: list[list[Floats]] = [[] for _ in range(policy.after(len(policy.stops) - 1) + 1)]
    inflows[0].append(np.array([[problem.start_s], [1.0]]))
    score, calibration_s = 0.0, condensed(problem.calibration_s, 100)
    for state, inflow in enumerate(inflows):
        if not inflow:
            continue
        times_s, masses = _pooled(*np.concatenate(inflow, axis=1))
        _, actions, start_s, end_s = rows_at(policy.table(state).rules, times_s).T
        start_s = np.maximum(start_s, times_s)
        here = (state - policy.places) // 2
        for action in np.unique(actions[actions >= EXPOSE]).astype(int):
            chosen = actions == action
            begins_s, mass = start_s[chosen], masses[chosen]
            if action == EXPOSE:
                stop = policy.stops[here]
                ends_s = np.clip(end_s[chosen], begins_s + stop.shortest_s, begins_s + stop.longest_s)
                earned_by = problem.requests[stop.request].earned_by
                score += float(mass @ (earned_by(ends_s) - earned_by(begins_s)))
                inflows[policy.after(here)].append(np.array([ends_s, mass]))
                continue
            slews, origin = (problem.slews, policy.stops[here].request) if state else (problem.approaches, 0)
            epochs = np.searchsorted(slews.changes_s, begins_s, side="right") if slews.changes_s else 0
            slew_s = slews.seconds[epochs, origin, policy.stops[action].request].astype(np.float64)
            landing = _delayed(np.array([begins_s, mass]), slew_s, problem.slew_factors)
            inflows[policy.on(action)].append(_delayed(_pooled(*landing), 1.0, calibration_s))
    return score


def _delayed(flow: Floats, unit_s: Floats | float, multiples: Discrete) -> Floats:
    times_s, masses = flow
    return np.concatenate([[times_s + multiple * unit_s, masses * p] for multiple, p in multiples], axis=1)


def _pooled(times_s: Floats, masses: Floats) -> Floats:
    if len(times_s) <= MOST_TIMES:
        return np.array([times_s, masses])
    order = np.argsort(times_s)
    times_s, masses = times_s[order], masses[order]
    # A pool is narrow both in probability and in time, so that neither the bulk nor a tail is blurred.
    place = np.cumsum(masses) / masses.sum() + (times_s - times_s[0]) / (np.ptp(times_s) + 1e-9)
    firsts = np.flatnonzero(np.diff(np.floor(place * MOST_TIMES / 2), prepend=-1))
    pools = np.add.reduceat(masses, firsts)
    offsets_s = np.add.reduceat(
        masses * (times_s - np.repeat(times_s[firsts], np.diff(firsts, append=len(order)))), firsts
    )
    return np.array([times_s[firsts] + offsets_s / np.maximum(pools, 1e-300), pools])
