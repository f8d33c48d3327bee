"""A score that no policy can beat in expectation, from the dual of a fluid relaxation.

Let visits be cut into pieces of any size, and let the policy know the weather. Three limits still hold for
the expected seconds of exposure: a cell gives no more than it has in each class of sky; a request takes no
more visits than it is owed, or than its cadence has room for; and a night's exposures, each with the least
overhead, fit in the night. Any prices on those limits give a bound, whatever the weather's correlations.
Shares and awards are dropped, so it is in the users' own units and covers policies that ignore them.
"""

from dataclasses import replace

import numpy as np

from solver.arrays import Floats
from solver.jit import inlined, kernel
from solver.season.problem import FULL_QUALITY, Qualities, SeasonProblem
from solver.season.soft_choice import soft_exp
from solver.season.visits import END, FIRST, VisitTable, visit_table

SOFTNESS = (0.3, 0.004)
"""Of the first round and the last, as a share of a request's rate."""
ROUNDS = (25, 200)
WORK = 1e9
"""Between the fewest rounds and the most, they stop at this many cells weighed."""
MOMENTUM = 0.6
"""The share of its last change that a rent keeps."""
TOLL_STEP = 3.0
"""In softnesses. A night's load answers weakly to its toll, since the rents give way."""


def season_bound(problem: SeasonProblem, table: VisitTable) -> float:
    asked, overhead_s = problem.requests, problem.requests.least_overheads_s.max(initial=0)
    if table.shortest_s[asked.divisible].any():  # what is left at the end may be less than the shortest visit
        any_length = replace(asked, shortest_s=np.where(asked.divisible, 0, np.inf))
        table = visit_table(replace(problem, requests=any_length))
    rates = asked.rates_per_s * (table.most_visits > 0)
    if not rates.any():
        return 0.0
    chances = np.outer(problem.open_chances, problem.sky.chances)
    supply_s = chances[:, :, None] * problem.seconds[:, None, :]
    # The overhead before each run of cells may be spent before it begins.
    runs = (np.diff(1 * (problem.seconds > 0), prepend=0) > 0).sum(axis=1)
    nights_s = problem.open_chances * (problem.seconds.sum(axis=1) + overhead_s * runs)
    visits_s = np.minimum(asked.owed, table.most_visits) * table.lengths_s
    wanted_s = np.where(asked.open_ended, 2 * supply_s.sum() + 1, np.maximum(visits_s, 1e-9))
    loads = 1 + asked.least_overheads_s / asked.lengths_s

    cells = (table.nights[:, :, END] - table.nights[:, :, FIRST]).sum(axis=1) @ problem.sky.accepted.sum(
        axis=1
    )
    rounds = int(np.clip(WORK / max(cells, 1), *ROUNDS))
    rents, changes = np.zeros((2, *supply_s.shape))
    prices, tolls = np.zeros(len(asked)), np.zeros(len(nights_s))
    best = float(wanted_s @ (rates * problem.qualities.max(axis=(1, 2))) / FULL_QUALITY)
    for done, softness in enumerate(np.geomspace(*SOFTNESS, rounds)):
        terms = problem.qualities, table, rates, loads, tolls, prices
        taken_s, slopes, loaded_s = _balance(*terms, softness, rents, supply_s, wanted_s)
        steps = np.divide(taken_s, slopes, out=softness * rents, where=slopes > 0)
        excess = np.log(np.clip(taken_s / np.maximum(supply_s, 1e-9), 0.1, None))
        changes = np.maximum(MOMENTUM * changes + steps * excess, -rents)
        rents += changes
        if overhead_s:
            # Rent that a night's cells all pay is moved to or from the toll on its whole length.
            night_steps = taken_s.sum(axis=(1, 2)) / np.maximum(slopes.sum(axis=(1, 2)), 1e-300)
            filled = np.minimum(taken_s, supply_s).sum(axis=(1, 2)) / np.maximum(
                taken_s.sum(axis=(1, 2)), 1e-9
            )
            over = np.log(np.clip(loaded_s * filled / np.maximum(nights_s, 1e-9), 0.1, None))
            moved = np.maximum(TOLL_STEP * night_steps * over, -tolls)
            tolls, rents = tolls + moved, np.maximum(rents - moved[:, None, None], 0)
        if (rounds - 1 - done) % 8 == 0:
            bids = _highest_bids(problem.qualities, table, rates, loads, tolls, prices, np.zeros_like(rents))
            best = min(best, float((bids * supply_s).sum() + prices @ wanted_s + tolls @ nights_s))
    return best


@kernel
def _balance(
    qualities: Qualities,
    table: VisitTable,
    rates: Floats,
    loads: Floats,
    tolls: Floats,
    prices: Floats,
    softness: float,
    rents: Floats,
    supply_s: Floats,
    wanted_s: Floats,
) -> tuple[Floats, Floats, Floats]:
    """Move each request's price to where it takes no more than it wants.

    Returns the seconds taken of each cell, how fast they fall with its rent, and each night's load.
    """
    taken_s, slopes, own_s = np.zeros(rents.shape), np.zeros(rents.shape), np.zeros(rents.shape)
    loaded_s, own_nights_s = np.zeros(len(rents)), np.zeros(len(rents))
    for request in range(len(rates)):
        if not rates[request]:
            continue
        firmness, rate, total_s = 1 / (softness * rates[request]), rates[request] / FULL_QUALITY, 1e-300
        for night in range(len(rents)):
            first, end = _cells(table, request, night)
            price, night_s = prices[request] + loads[request] * tolls[night], 0.0
            for sky in range(rents.shape[1]):
                for cell in range(first, end if table.unspoiled[request, sky] else first):
                    quality = qualities[request, night, cell]
                    margin = min((rate * quality - price - rents[night, sky, cell]) * firmness, 8.0)
                    own_s[night, sky, cell] = soft_exp(margin) * supply_s[night, sky, cell] * (quality > 0)
                    night_s += own_s[night, sky, cell]
            own_nights_s[night], total_s = night_s, total_s + night_s
        change = max(np.log(total_s / wanted_s[request]), -prices[request] * firmness, -4.0)
        prices[request], scale = max(prices[request] + change / firmness, 0.0), np.exp(-change)
        for night in range(len(rents)):
            first, end = _cells(table, request, night)
            loaded_s[night] += scale * own_nights_s[night] * loads[request]
            for sky in range(rents.shape[1] if own_nights_s[night] else 0):
                for cell in range(first, end if table.unspoiled[request, sky] else first):
                    taken_s[night, sky, cell] += scale * own_s[night, sky, cell]
                    slopes[night, sky, cell] += scale * firmness * own_s[night, sky, cell]
    return taken_s, slopes, loaded_s


@kernel
def _highest_bids(
    qualities: Qualities,
    table: VisitTable,
    rates: Floats,
    loads: Floats,
    tolls: Floats,
    prices: Floats,
    bids: Floats,
) -> Floats:
    """The most that a second of each cell earns over the prices, exactly."""
    for request in range(len(rates)):
        for night in range(len(bids)):
            first, end = _cells(table, request, night)
            rate, price = rates[request] / FULL_QUALITY, prices[request] + loads[request] * tolls[night]
            for sky in range(bids.shape[1]):
                for cell in range(first, end if table.unspoiled[request, sky] else first):
                    bids[night, sky, cell] = max(
                        bids[night, sky, cell], rate * qualities[request, night, cell] - price
                    )
    return bids


@inlined
def _cells(table: VisitTable, request: int, night: int) -> tuple[np.uint64, np.uint64]:
    """The range that holds every cell which one of the night's visits can cover."""
    end = table.nights[request, night, END]
    return np.uint64(table.nights[request, night, FIRST]), np.uint64(
        end + table.spans[request] - 1 if end else 0
    )
