"""What the look-ahead reads, as flat arrays: the requests, the policy's values, and what has been done."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Floats, Ints, Singles
from solver.distributions import Discrete, Distribution, condensed
from solver.night.chores import Chore, longest_delay_s, planned_delay_s
from solver.night.policy import Method, Policy
from solver.night.request import NO_FIELD, Request
from solver.night.slots import durations_s, usable_s

NONE = -1
OPENS, CLOSES, RISES, SETS, PAUSE, OVERRUN = range(6)
FIELD, SETUP, UNTIL = range(3)
FACTOR, CALIBRATION, CHANCE = range(3)
FACTOR_VALUES = 3
MOST_ROAMED = 200
"""Among more requests than this the order has spares enough, and weighing them all is slow."""


class Requests(NamedTuple):
    """When each request can be observed and what that earns, and how long a move can take."""

    first_window: Ints
    windows: Floats
    """Rows of `Usable`: a window, the pass through the mount's reach around it, and its extras."""
    first_edge: Ints
    edges_s: Floats
    earned: Floats
    """The integral of each request's rate up to each of its edges."""
    best_rates_per_s: Floats
    shortest_s: Floats
    longest_s: Floats
    gaps_s: Floats
    frames_s: Floats
    fields: Ints
    setups: Ints
    change_s: float
    delays: Floats
    """Rows of (slew factor, calibration, chance), with the quickest first."""
    least_factor: float
    most_factor: float
    longest_calibration_s: float


class PolicyValues(NamedTuple):
    """A policy's tables and values, and how its stops are copies of one another."""

    by_rents: bool
    places: int
    requests: Ints
    first_copy: Ints
    """[request]: its first stop, or NONE."""
    next_copy: Ints
    copies_left: Ints
    """[stop]: how many stops its request has from this one on."""
    shares_left_s: Floats
    """[stop]: the shares of a goal that those stops count on."""
    usual_s: Floats
    owns_from_s: Floats
    owns_until_s: Floats
    shortest_s: Floats
    longest_s: Floats
    first_rule: Ints
    until_s: Floats
    rules: Floats
    first_corner: Ints
    corners_s: Floats
    corners: Floats
    highest: Floats
    """The highest of a state's corners from each one on."""
    first_surplus: Ints
    surpluses: Singles
    """Row 0 is the rent still to come. A request's rows begin at its `first_surplus`, with one visit owed."""
    grid_start_s: float
    cell_s: float
    lead_s: float
    length_power: float


class Memory(NamedTuple):
    """What each request may still have. The last two arrays are working space."""

    owed: Floats
    left_s: Floats
    """Of a goal. It is infinite for any other request."""
    held: Floats
    """As `Problem.held`."""
    due_s: Floats
    """No exposure starts sooner."""
    retry_s: Floats
    """No slew starts sooner."""
    spare: Flags
    """Whether it may be visited out of its turn."""
    roams: bool
    """Whether requests that the order lacks are weighed even when there is no wait to fill."""
    first_stop: int
    by_clock: bool
    """With no log, earlier stops are barred, and each copy keeps to the stretch by which it will be known."""
    debts: Floats
    rest: Singles


def flat_requests(
    requests: Sequence[Request],
    calibration_s: Distribution,
    slew_factors: Discrete,
    chores: Sequence[Chore] = (),
    change_s: float = 0.0,
) -> Requests:
    """The requests, and the delays condensed to a few values."""
    windows = [usable_s(request) if request.rates_per_s.any() else [] for request in requests]
    shortest_s, longest_s = (
        np.array([durations_s(request) for request in requests], float).reshape(-1, 2).T.copy()
    )
    delays = [
        (factor, seconds, p * q)
        for factor, p in condensed(slew_factors, FACTOR_VALUES)
        for seconds, q in planned_delay_s(calibration_s, chores, requests)
    ]
    return Requests(
        first_window=np.cumsum([0, *map(len, windows)]),
        windows=np.array([row for rows in windows for row in rows], dtype=np.float64).reshape(-1, 6),
        first_edge=np.cumsum([0, *(len(request.rate_edges_s) for request in requests)]),
        edges_s=np.concatenate([np.empty(0), *(request.rate_edges_s for request in requests)]),
        earned=np.concatenate([np.empty(0), *(request.earned_by_edges for request in requests)]),
        best_rates_per_s=np.array([request.rates_per_s.max(initial=0.0) for request in requests]),
        shortest_s=shortest_s,
        longest_s=longest_s,
        gaps_s=np.array([request.gap_s for request in requests], dtype=np.float64),
        frames_s=np.array([request.frame_s for request in requests], dtype=np.float64),
        fields=np.array([request.field for request in requests], dtype=np.int64),
        setups=np.array([request.setup for request in requests], dtype=np.int64),
        change_s=float(change_s),
        delays=np.array(delays, float),
        least_factor=slew_factors.values[0],
        most_factor=slew_factors.values[-1],
        longest_calibration_s=longest_delay_s(calibration_s, chores),
    )


def flat_values(policy: Policy, count: int) -> PolicyValues:
    """For `count` requests, of which the policy need know only the first."""
    arrays, stops = policy.arrays(), policy.stops
    first_copy, next_copy = np.full(count, NONE), np.full(len(stops), NONE)
    copies_left = np.ones(len(stops), dtype=np.int64)
    shares_left_s = np.nan_to_num(arrays["stops"][:, 3], posinf=0.0)
    for stop in reversed(range(len(stops))):
        next_copy[stop], first_copy[stops[stop].request] = first_copy[stops[stop].request], stop
        if next_copy[stop] != NONE:
            copies_left[stop] += copies_left[next_copy[stop]]
            shares_left_s[stop] += shares_left_s[next_copy[stop]]
    first_surplus = arrays["first_surplus"]
    grid_start_s, cell_s, lead_s, length_power = arrays["rent_terms"].tolist()
    by_state = np.split(arrays["values"][:, 1], arrays["first_value"][1:-1])
    return PolicyValues(
        by_rents=policy.method is Method.RENTS,
        places=policy.places,
        requests=np.array([stop.request for stop in stops], dtype=np.int64),
        first_copy=first_copy,
        next_copy=next_copy,
        copies_left=copies_left,
        shares_left_s=shares_left_s,
        usual_s=arrays["usual_s"],
        owns_from_s=np.array(policy.owns_from_s, dtype=np.float64),
        owns_until_s=arrays["stops"][:, 1].copy(),
        shortest_s=arrays["stops"][:, 2].copy(),
        longest_s=arrays["stops"][:, 3].copy(),
        first_rule=arrays["first_rule"],
        until_s=arrays["rules"][:, 0].copy(),
        rules=np.ascontiguousarray(arrays["rules"]),
        first_corner=arrays["first_value"],
        corners_s=arrays["values"][:, 0].copy(),
        corners=arrays["values"][:, 1].copy(),
        highest=np.concatenate([np.maximum.accumulate(heights[::-1])[::-1] for heights in by_state]),
        first_surplus=np.pad(first_surplus, (0, count + 1 - len(first_surplus)), mode="edge"),
        surpluses=arrays["surpluses"],
        grid_start_s=grid_start_s,
        cell_s=cell_s,
        lead_s=lead_s,
        length_power=length_power,
    )


def fresh_memory(values: PolicyValues, owed: Floats) -> Memory:
    """The memory of a night on which nothing has been done, and everything will be logged."""
    return Memory(
        owed=owed,
        left_s=np.full(len(owed), math.inf),
        held=np.array([NO_FIELD, 0.0, 0.0]),
        due_s=np.full(len(owed), -math.inf),
        retry_s=np.full(len(owed), -math.inf),
        spare=np.ones(len(owed), dtype=np.bool_),
        roams=len(owed) <= MOST_ROAMED,
        first_stop=0,
        by_clock=False,
        debts=np.zeros(len(values.requests) + 1),
        rest=np.zeros(values.surpluses.shape[1], dtype=np.float32),
    )
