"""Each request's own MDP at given rents on time, and the time that it then takes.

The state is the night and the visits owed. A night is shut, or open in one class of sky. Its starts are
split into as many stretches as visits fit, and the request takes or leaves one visit in each. Every choice is
softened, as in Sinkhorn's method, so that demand moves smoothly with the rents.
"""

import math
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints, Singles
from solver.jit import inlined, kernel
from solver.season.problem import FULL_QUALITY
from solver.season.soft_choice import REACH, soft_choice, soft_exp
from solver.season.visits import END, FIRST, FIT, VisitTable

NEGLIGIBLE = 1e-7
"""Fewer expected visits than this are not spread over the cells."""


class Market(NamedTuple):
    """What requests earn and pay, on the scale that all programmes share."""

    rates_per_s: Floats
    """`[request]`"""
    subsidies: Floats
    """`[request]`: for one visit."""
    softness_per_s: Floats
    """`[request]`: the difference in rate that changes the odds of a choice by a factor of e."""
    paid: Floats
    """`[night, class, cell + 1]`: the sum of the rents per second of the cells before."""
    chances: Floats
    """`[night, class]`: of being open in that class."""


class Demand(NamedTuple):
    """What requests expect to take."""

    seconds: Floats
    """`[night, class, cell]`, given that the night is open in that class."""
    slopes: Floats
    """How fast those seconds fall as that cell's rent rises."""
    visits: Floats
    """`[request, night]`"""
    values: Singles
    """`[night + 1, state]`: each request's surplus from that night on, for 0 batches owed and up."""


@inlined
def _stretch(first: int, end: int, index: int, count: int) -> tuple[int, int]:
    low = first + (end - first) * index // count
    return low, max(first + (end - first) * (index + 1) // count, low + 1)


@kernel
def find_demand(table: VisitTable, market: Market, keep_values: bool) -> Demand:
    requests, nights, cells = table.start_qualities.shape
    classes = market.chances.shape[1]
    demand = Demand(
        np.zeros((nights, classes, cells + 1)),
        np.zeros((nights, classes, cells + 1)),
        np.zeros((requests, nights)),
        np.zeros((nights + 1, (table.states + 1).sum() if keep_values else 0), np.float32),
    )
    odds, column = np.empty((nights, classes, cells)), 0
    for request in range(requests):
        states, batch = table.states[request], table.batches[request]
        if states and table.most_visits[request]:
            stretches = (table.nights[request, :, FIT] + batch - 1) // batch
            if table.steps[request]:
                stretches = np.minimum(stretches, states)
            takes = np.empty((nights, classes, stretches.max(), 2, states + 1), np.float32)
            totals = np.zeros((nights, classes, stretches.max()))
            values = _look_back(table, market, request, stretches, odds, totals, takes)
            _go_forward(table, market, request, stretches, odds, totals, takes, demand)
            for night in range(nights if keep_values else 0):
                for state in range(states + 1):
                    demand.values[night, column + state] = values[night, state]
        column += states + 1
    for night in range(nights):  # so far only the changes from cell to cell
        for sky in range(classes):
            for cell in range(cells):
                demand.seconds[night, sky, cell + 1] += demand.seconds[night, sky, cell]
                demand.slopes[night, sky, cell + 1] += demand.slopes[night, sky, cell]
    return demand


@kernel
def _look_back(
    table: VisitTable,
    market: Market,
    request: int,
    stretches: Ints,
    odds: Floats,
    totals: Floats,
    takes: Singles,
) -> Floats:
    """Values by night and state. It fills in the odds of each start, and the chance of taking each stretch.

    Within a night, layer 1 holds the values after a first visit, if that closes later nights.
    """
    nights, states, step = len(stretches), table.states[request], table.steps[request]
    length_s, span, paid = table.lengths_s[request], table.spans[request], market.paid
    unit = market.softness_per_s[request] * length_s  # of all gains here, for one visit of a batch
    earns = market.rates_per_s[request] * length_s / FULL_QUALITY / unit
    subsidy, qualities = market.subsidies[request] / unit, table.start_qualities[request]
    values, layers = np.zeros((nights + 1, states + 1)), np.empty((2, 2, states + 1))
    gains = np.empty(qualities.shape[1])
    for night in range(nights - 1, -1, -1):
        for state in range(states + 1):
            values[night, state] = values[night + 1, state]
        count, free = stretches[night], table.free_nights[request, night]
        first, end = table.nights[request, night, FIRST], table.nights[request, night, END]
        after = int(free > night + 1)
        for sky in range(paid.shape[1] if count else 0):
            if not table.unspoiled[request, sky]:
                continue
            pays, top = table.costs_s[request, sky] / span / unit, -math.inf
            for cell in range(np.uint64(first), np.uint64(end)):
                rent = paid[night, sky, cell + np.uint64(span)] - paid[night, sky, cell]
                gains[cell] = (
                    earns * qualities[night, cell] - pays * rent if qualities[night, cell] else -1e300
                )
                top = max(top, gains[cell])
            if top + subsidy + REACH < values[night + 1, states] - values[night + 1, states - step]:
                continue  # not worth even the cheapest visit owed
            now = 0
            for state in range(states + 1):
                layers[0, 0, state], layers[0, 1, state] = values[night + 1, state], values[free, state]
            layers[1, 0, 0] = layers[1, 1, 0] = 0.0
            for index in range(count - 1, -1, -1):
                low, high = _stretch(first, end, index, count)
                best, total = -1e299, 0.0
                for cell in range(np.uint64(low), np.uint64(high)):
                    best = max(best, gains[cell])
                for cell in range(np.uint64(low), np.uint64(high)):
                    odds[night, sky, cell] = soft_exp(gains[cell] - best)
                    total += odds[night, sky, cell]
                totals[night, sky, index] = total = max(total, 1.0)
                gain = best + subsidy + math.log(total)
                for layer in range(1 + after):
                    for state in range(1, states + 1):
                        layers[1 - now, layer, state], takes[night, sky, index, layer, state] = soft_choice(
                            layers[now, layer, state], gain + layers[now, after, state - step]
                        )
                now = 1 - now
            for state in range(states + 1):
                values[night, state] += market.chances[night, sky] * (
                    layers[now, 0, state] - values[night + 1, state]
                )
    values *= unit * table.batches[request]
    return values


@kernel
def _go_forward(
    table: VisitTable,
    market: Market,
    request: int,
    stretches: Ints,
    odds: Floats,
    totals: Floats,
    takes: Singles,
    demand: Demand,
) -> None:
    """Add the request's expected visits and seconds to the demand."""
    nights, states, step = len(stretches), table.states[request], table.steps[request]
    span, batch, firmness = table.spans[request], table.batches[request], 1 / market.softness_per_s[request]
    reached, layers = np.zeros((nights + 1, states + 1)), np.empty((2, states + 1))
    seconds, slopes, reached[0, states] = demand.seconds, demand.slopes, 1.0
    for night in range(nights):
        count, free = stretches[night], table.free_nights[request, night]
        first, end = table.nights[request, night, FIRST], table.nights[request, night, END]
        after, idle = int(free > night + 1), 1.0
        for sky in range(market.chances.shape[1]):
            if not totals[night, sky, 0]:
                continue
            for state in range(states + 1):
                layers[0, state], layers[1, state] = reached[night, state], 0.0
            chance = market.chances[night, sky]
            for index in range(count):
                taken = 0.0
                for layer in range(after, -1, -1):
                    for state in range(1, states + 1):
                        moved = layers[layer, state] * takes[night, sky, index, layer, state]
                        layers[layer, state] -= moved
                        layers[after, state - step] += moved
                        taken += moved
                demand.visits[request, night] += chance * taken * batch
                if taken > NEGLIGIBLE:
                    each_s = taken * batch * table.costs_s[request, sky] / span / totals[night, sky, index]
                    low, high = _stretch(first, end, index, count)
                    for cell in range(np.uint64(low), np.uint64(high)):
                        cell_s, last = each_s * odds[night, sky, cell], cell + np.uint64(span)
                        seconds[night, sky, cell] += cell_s
                        seconds[night, sky, last] -= cell_s
                        slopes[night, sky, cell] += cell_s * firmness
                        slopes[night, sky, last] -= cell_s * firmness
            idle -= chance
            for state in range(states + 1):
                reached[night + 1, state] += chance * layers[0, state]
                reached[free, state] += chance * layers[1, state]
        for state in range(states + 1):
            reached[night + 1, state] += idle * reached[night, state]
