"""Each request's chance of being observed, from many random nights that are played side by side."""

import numpy as np

from solver.arrays import Floats
from solver.night.policy import EXPOSE, Policy
from solver.night.problem import Problem

NIGHTS = 2000  # a chance is then good to 1.1%, at one standard error


def chances(problem: Problem, policy: Policy, seed: int) -> Floats:
    """The lowest state goes first, so an ordered policy's tables are each read once for all nights."""
    random, over = np.random.default_rng(seed), policy.on(len(policy.stops))
    requests = np.array([stop.request for stop in policy.stops], dtype=np.int64)
    states, times_s = np.zeros(NIGHTS, dtype=np.int64), np.full(NIGHTS, problem.start_s)
    seen = np.zeros((len(problem.requests), NIGHTS), dtype=bool)
    while (state := int(states.min())) < over:
        nights, rules = np.flatnonzero(states == state), policy.table(state).rules
        _, actions, start_s, end_s = rules[np.searchsorted(rules[:, 0], times_s[nights])].T
        start_s, here = np.maximum(start_s, times_s[nights]), (state - policy.places) // 2
        states[nights] = over

        if (exposes := actions == EXPOSE).any():
            stop = policy.stops[here]
            ends_s = np.clip(end_s, start_s + stop.shortest_s, start_s + stop.longest_s)
            states[nights[exposes]], times_s[nights[exposes]] = policy.after(here), ends_s[exposes]
            seen[stop.request, nights[exposes]] = True
        if (moves := actions >= 0).any():
            stops, depart_s = actions[moves].astype(np.int64), start_s[moves]
            slews, origin = (problem.slews, requests[here]) if state else (problem.approaches, 0)
            epochs = np.searchsorted(slews.changes_s, depart_s, side="right")
            levels = random.random((2, len(stops)))
            slew_s = slews.seconds[epochs, origin, requests[stops]] * problem.slew_factors.quantile(levels[0])
            times_s[nights[moves]] = depart_s + slew_s + problem.calibration_s.quantile(levels[1])
            states[nights[moves]] = policy.on(0) + 2 * stops
    return np.asarray(seen.mean(axis=1))
