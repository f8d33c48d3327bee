"""When each stop's turn can come, which tells an operator who jumped ahead from one who followed."""

import math

import numpy as np

from solver.arrays import Floats
from solver.night.policy import EXPOSE, PARK, Policy


def earliest_turns_s(policy: Policy) -> Floats:
    """The first time at which the policy can choose each stop.

    Moves count as instant, so no telescope is too fast for these times. A policy that can turn back, as one
    for open-ended targets does, has no order: any stop may come at any time.
    """
    chosen_s = np.full(len(policy.stops), math.inf)
    entered_s = [-math.inf] * policy.places + [math.inf] * (2 * len(policy.stops))
    for state, since_s in enumerate(entered_s):
        for until_s, action, start_s, _ in policy.table(state).rules.tolist():
            if until_s < since_s or action == PARK:
                since_s = max(since_s, until_s)
                continue
            begins_s = max(since_s, start_s)
            if action == EXPOSE:
                stop = (state - policy.places) // 2
                following, begins_s = policy.after(stop), begins_s + policy.stops[stop].shortest_s
            else:
                stop = int(action)
                following, chosen_s[stop] = policy.on(stop), min(chosen_s[stop], since_s)
            if following <= state:
                return np.full(len(policy.stops), -math.inf)
            entered_s[following] = min(entered_s[following], begins_s)
            since_s = until_s
    return chosen_s
