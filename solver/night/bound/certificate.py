"""A Lagrangian bound on every policy.

Drop the limit on visits, and charge a price for each visit instead. What remains needs no memory, so it
can be solved. Its value, plus the price of all the visits owed, is at least the score of any real policy,
which pays for no more visits than that. Gaps are dropped and priced likewise, in `tolls`, and so
are goals and links, in `demands`. A little memory is put back, in `nodes`.
Any prices will do: they are tuned by subgradient steps on a coarse lattice, and only the last evaluation
has to be rigorous.
"""

import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from types import MappingProxyType

import numpy as np

from solver.arrays import Floats, Ints
from solver.night.bound import sweeps
from solver.night.bound.aggregation import aggregate_requests, best_rates
from solver.night.bound.demands import Achieved, Demands, visits_owed
from solver.night.bound.nodes import NEIGHBOURS, NOBODY
from solver.night.bound.relaxation import BLOCKS, Relaxation, relax, rounded_off_s
from solver.night.bound.tolls import Cadences, refund
from solver.night.budget import Budget
from solver.night.problem import Problem
from solver.night.time_prices import TimePrices

CELLS_S = (0.5, 1.0, 2.0, 3.0, 5.0, 10.0, 15.0, 20.0, 30.0, 60.0, 120.0)
"""Usual exposures and calibration times are whole numbers of these, and so lose nothing to rounding."""
MOST_VALUES = 16_000_000
"""Cells times requests, at 35 bytes each."""
ROUNDING, COARSEST_ROUNDING = 0.002, 0.03
"""A proof's cell, as a share of a visit, and the same in haste. Each slew gains half a cell."""
LEAST_PAIRS, MOST_PAIRS, MOST_CELLS = 2e7, 3e9, 50_000
"""The work that a proof is worth, in moves valued."""
PAIRS_PER_S, FIXED_PROVING_S, OVERRUN = 1.5e9, 0.05, 20
"""These only fit the proof into a time limit. It is given up once it takes OVERRUN times too long."""
PAIRS_PER_REQUEST, PAIRS_PER_REMEMBERED = 50, 300
"""The rest of a cell's work, counted as pairs."""
ROUNDS = 60
FIRST_STEP, LAST_STEP, MOMENTUM = 0.04, 0.001, 0.8
"""Steps are shares of what a visit earns, for each visit too many or too few."""
USUAL_VISITS = 40
"""On a night of more, counts swing further, so the first step is smaller in proportion."""
SPREAD_MOMENTUM, LEAST_SWING = 0.95, 0.1
"""A count that swings by less than one takes longer steps, as in Adam (Kingma and Ba 2015)."""
USUAL_LENGTHS = 5
CELLS_PER_SLACK = 20
"""A guess needs this many cells in the time that a window has to spare."""


def upper_bound(
    problem: Problem,
    time_prices: TimePrices,
    effort: float,
    budget: Budget,
    achieved: Mapping[int, Achieved] = MappingProxyType({}),
) -> float:
    """For a night whose requests all have windows."""
    demands = Demands(problem, time_prices, achieved)
    cell_s, proving_s = _proving_cell_s(demands, effort, budget)
    tuning = budget.part(max(1 - proving_s / max(budget.left_s, 1e-9), 0.5), work_share=0.6)
    prices, tolls = tune_prices(demands, time_prices, round(ROUNDS * effort**0.5), cell_s, tuning)

    smaller = aggregate_requests(demands.night_at(prices), demands.proved)
    aggregates = (0, len(smaller.requests) - len(demands.kept))
    charges = np.pad(demands.visit_prices(prices), aggregates), np.pad(tolls, ((0, 0), aggregates))
    # The proof may overrun, since what stands in for it is far looser.
    proving = replace(budget, deadline=max(budget.deadline, time.monotonic() + OVERRUN * proving_s))
    bound = priced_value(smaller, *charges, cell_s, proving, demands.remembered)
    bound = (bound + demands.handed(prices)) * (1 + 1e-10)
    return min(bound, fluid_bound(demands.rows, time_prices.visit_prices), demands.all_that_is_owed())


def bound_of(
    problem: Problem,
    useful: Sequence[int],
    time_prices: TimePrices,
    effort: float,
    budget: Budget,
    achieved: Mapping[int, Achieved] = MappingProxyType({}),
) -> float:
    """The same for any night. `time_prices` are for the `useful` requests of the night as it is merged."""
    wanted = set(useful)
    serving = {each for block in problem.blocks if block.anchor in wanted for each in block.members} - wanted
    rows = [*useful, *sorted(serving)]
    padded = {
        name: np.pad(getattr(time_prices, name), (0, len(serving)))
        for name in ("visit_prices", "value_ratio")
    }
    night = problem if rows == list(range(len(problem.requests))) else problem.only(np.array(rows))
    numbered = {number: achieved[row] for number, row in enumerate(useful) if row in achieved}
    return upper_bound(night, replace(time_prices, **padded), effort, budget, numbered)


def fluid_bound(problem: Problem, prices: Floats) -> float:
    """Looser but always at hand, for any prices: moves are free, and prices are paid by the second."""
    longest_s = np.array([request.longest_s for request in problem.requests])
    owed = np.array([1 if r.frame_s else visits_owed(problem, i) for i, r in enumerate(problem.requests)])
    prices = prices * (owed > 0) * np.isfinite(longest_s)
    edges_s, rates = best_rates(
        [*problem.requests, *problem.stand_ins],
        (problem.start_s, problem.end_s),
        np.pad(prices / longest_s, (0, len(problem.stand_ins))),
    )
    return float(rates @ np.diff(edges_s) + owed @ prices)


def priced_value(
    problem: Problem, prices: Floats, tolls: Floats, cell_s: float, budget: Budget, remembered: Ints = NOBODY
) -> float:
    """The most that can be earned at these prices, or infinity if time runs out or a visit takes no time."""
    night = relax(problem, cell_s, remembered)
    if (prices[night.run_together] < 0).any():
        return math.inf
    tolls = tolls * [request.shortest_s + request.gap_s >= cell_s for request in problem.requests]
    values = sweeps.blank_values(night)
    cells = len(night.epochs) - 1
    stride = max(1, int(1e8 / len(prices) ** 2))
    for late in range(cells - 1, -1, -stride):
        budget.check()
        if not sweeps.sweep_back(night, prices + tolls, values, late, max(late - stride + 1, 0)):
            return math.inf
        if late >= stride and budget.left_s == 0:
            return math.inf
    return float(_opening_values(night, values).max()) + refund(problem, night, tolls)


def tune_prices(
    demands: Demands, time_prices: TimePrices, rounds: int, proving_cell_s: float, budget: Budget
) -> tuple[Floats, Floats]:
    """The prices and the tolls that gave the lowest bound on a guessing lattice."""
    problem, prices, count = demands.night.only(demands.kept), demands.first_prices, len(demands.kept)
    cadences = Cadences(problem, time_prices, demands.visit_prices(prices))
    best_prices = prices, cadences.tolls()
    if not (demands.steps.any() and rounds):
        return best_prices
    night = relax(problem, _guessing_cell_s(problem, demands.remembered), demands.remembered, proving_cell_s)
    values, cells = sweeps.blank_values(night), len(night.epochs) - 1
    times_s = problem.start_s + night.cell_s * np.arange(cells + 1)
    first_step = FIRST_STEP / max(demands.visits / USUAL_VISITS, 1)
    best, (direction, spread) = math.inf, np.zeros((2, len(prices)))
    for index, done in enumerate(budget.rounds(rounds, at_least=0), 1):
        tolls, pools = cadences.tolls(), demands.pool_requests(prices)
        for column, pool in enumerate(pools, count - len(pools)):
            night.rewards[:, column] = pool.earned_by(times_s)
        values.queued_ends[:, -2:] = 0
        sweeps.sweep_back(night, demands.visit_prices(prices) + tolls, values, cells - 1, 0)
        opening = _opening_values(night, values)
        bound = float(opening.max()) + demands.handed(prices) + refund(problem, night, tolls)
        if bound < best:
            best, best_prices = bound, (prices, tolls)
        visits, begun = np.zeros((BLOCKS, count)), np.zeros((len(pools), cells + 1))
        masses = np.zeros((3, cells + night.margin, values.free.shape[1]), np.float32)
        sweeps.count_visits(night, values, int(opening.argmax()), visits, begun, masses)
        excess = demands.excess(prices, visits.sum(axis=0), times_s, np.cumsum(begun, axis=1))
        direction = MOMENTUM * direction + (1 - MOMENTUM) * excess
        spread = SPREAD_MOMENTUM * spread + (1 - SPREAD_MOMENTUM) * excess**2
        swing = np.clip(np.sqrt(spread / (1 - SPREAD_MOMENTUM**index)), LEAST_SWING, 1)
        steps = first_step * (LAST_STEP / first_step) ** done * demands.steps
        prices = demands.allowed(prices + steps * direction / swing)
        cadences.step(visits, steps, MOMENTUM)
    return best_prices


def _opening_values(night: Relaxation, values: sweeps.RelaxedValues) -> Floats:
    """The value of each first move."""
    return np.asarray(night.slew_chances @ values.landed[night.approaches, night.nodes.fresh])


def _guessing_cell_s(problem: Problem, remembered: Ints) -> float:
    """A visit must fill two cells. One that is ranged or repeats is not interpolated, so needs more."""
    least_s, most_s = problem.calibration_s.cells(1)[0].low, CELLS_S[-1]
    for request in problem.requests:
        simple = request.visits == 1 and request.shortest_s == request.longest_s
        most_s = min(most_s, simple * (request.shortest_s + least_s) / 2)
    for request in (problem.requests[index] for index in remembered):
        slack_s = max(closes_s - opens_s for opens_s, closes_s in request.windows_s) - request.shortest_s
        most_s = min(most_s, max(slack_s / CELLS_PER_SLACK, least_s))
    finest_s = _cell_at_least((problem.end_s - problem.start_s) / 3600)
    return max([finest_s, *(cell_s for cell_s in CELLS_S if cell_s <= most_s)])


def _proving_cell_s(demands: Demands, effort: float, budget: Budget) -> tuple[float, float]:
    """The cell, and about how long the proof will take."""
    night, remembered = demands.night, len(demands.remembered)
    count, night_s = len(demands.proved) + 2 * len(night.stand_ins), night.end_s - night.start_s
    pairs = count * (count / 2 + PAIRS_PER_REQUEST) + remembered * PAIRS_PER_REMEMBERED
    pairs *= len(night.slew_factors.values)
    held_s = 2 * max(request.shortest_s + request.gap_s for request in night.requests)
    values = count + (remembered << NEIGHBOURS) * min(held_s / max(night_s, 1), 1)
    in_time = max(0.4 * PAIRS_PER_S * budget.left_s / pairs, demands.visits / COARSEST_ROUNDING)
    wanted = max(demands.visits / ROUNDING * min(effort, 1) ** 0.5, LEAST_PAIRS / pairs)
    cells = min(wanted, in_time, MOST_VALUES / values, MOST_PAIRS / pairs, MOST_CELLS)
    cell_s = _kindest_cell_s(night, demands.kept, night_s / max(cells, 300))
    return cell_s, FIXED_PROVING_S + night_s / cell_s * pairs / PAIRS_PER_S


def _kindest_cell_s(problem: Problem, kept: Ints, least_s: float) -> float:
    """Of the cells that are about this long, the one in which visits lose least to rounding."""
    lengths_s = np.array([problem.requests[index].shortest_s for index in kept])
    kinds_s, counts = np.unique(lengths_s[lengths_s >= least_s], return_counts=True)
    usual_s = kinds_s[np.argsort(-counts / kinds_s, kind="stable")[:USUAL_LENGTHS]]
    cells_s = np.append(_cell_at_least(least_s), usual_s / (usual_s // least_s) * (1 - 1e-12))
    visits_s = np.maximum(lengths_s + problem.planned_calibration_s.mean, least_s)
    return float(
        min(cells_s, key=lambda cell_s: np.mean(rounded_off_s(problem, lengths_s, cell_s) / visits_s))
    )


def _cell_at_least(seconds: float) -> float:
    return next((cell_s for cell_s in CELLS_S if cell_s >= seconds), seconds)
