"""A Lagrangian bound on every policy.

Drop the limit on visits, and charge a price for each visit instead. What remains needs no memory, so it
can be solved. Its value, plus the price of all the visits owed, is at least the score of any real policy,
which pays for no more visits than that. Gaps are dropped and priced likewise, in `tolls`.
Any prices will do: they are tuned by subgradient steps on a coarse lattice, and only the last evaluation
has to be rigorous.
"""

import math

import numpy as np

from solver.arrays import Floats, Ints
from solver.night.bound import sweeps
from solver.night.bound.aggregation import aggregate_requests, best_rates
from solver.night.bound.relaxation import BLOCKS, Relaxation, relax
from solver.night.bound.tolls import Cadences, refund
from solver.night.budget import Budget
from solver.night.problem import Problem
from solver.night.slots import room_for
from solver.night.time_prices import TimePrices

CELLS_S = (0.5, 1.0, 2.0, 3.0, 5.0, 10.0, 15.0, 20.0, 30.0, 60.0, 120.0)
"""Usual exposures and calibration times are whole numbers of these, and so lose nothing to rounding."""
MOST_VALUES = 16_000_000
"""Cells times requests, at 37 bytes each."""
PAIRS_PER_S = 5e8
"""A cautious speed for the last evaluation, used only to fit it into a time limit."""
FIRST_STEP, LAST_STEP, MOMENTUM = 0.04, 0.001, 0.8
"""Steps are shares of what a visit earns, for each visit too many or too few."""
MOST_EXCESS = 30
MOST_PRICED = 700
"""Beyond this many requests, aggregates stand in for the least valuable."""


def upper_bound(problem: Problem, time_prices: TimePrices, effort: float, budget: Budget) -> float:
    kept = np.sort(np.argsort(-time_prices.value_ratio, kind="stable")[:MOST_PRICED])
    prices = (time_prices.visit_prices * (_owed(problem) > 0))[kept]
    prices, tolls = tune_prices(problem.only(kept), time_prices, prices, round(80 * effort), budget.part(0.6))
    smaller = aggregate_requests(problem, kept)
    aggregates = (0, len(smaller.requests) - len(kept))
    prices, tolls = np.pad(prices, aggregates), np.pad(tolls, ((0, 0), aggregates))
    cell_s = _proving_cell_s(smaller, budget)
    bound = priced_bound(smaller, prices, tolls, cell_s, budget)
    if math.isinf(bound) and budget.left_s == 0:  # a quarter of the work, and still far better than none
        bound = priced_bound(smaller, prices, tolls, 4 * cell_s, Budget(abandoned=budget.abandoned))
    if math.isinf(bound) or budget.left_s == 0:
        bound = min(bound, fluid_bound(problem, time_prices.visit_prices))
    owed = _owed(problem)
    return min(bound, float(owed @ _stakes(problem)) if owed.all() else math.inf)


def fluid_bound(problem: Problem, prices: Floats) -> float:
    """Looser but always at hand, for any prices: moves are free, and prices are paid by the second."""
    longest_s = np.array([request.longest_s for request in problem.requests])
    prices = prices * (_owed(problem) > 0) * np.isfinite(longest_s)
    edges_s, rates = best_rates(problem, list(problem.requests), prices / longest_s)
    return float(rates @ np.diff(edges_s) + _owed(problem) @ prices)


def priced_bound(problem: Problem, prices: Floats, tolls: Floats, cell_s: float, budget: Budget) -> float:
    """Valid for any prices and tolls from 0 up. Infinite if time runs out, or a visit rounds to no time."""
    night = relax(problem, cell_s, optimistic=True)
    tolls = tolls * [request.shortest_s + request.gap_s >= cell_s for request in problem.requests]
    values, queues = sweeps.blank_values(night), _blank_queues(night)
    cells = len(night.epochs) - 1
    stride = max(1, int(1e8 / len(prices) ** 2))
    for late in range(cells - 1, -1, -stride):
        budget.check()
        if not sweeps.sweep_back(night, prices + tolls, values, late, max(late - stride + 1, 0), queues):
            return math.inf
        if late >= stride and budget.left_s == 0:
            return math.inf
    handed = _owed(problem) @ prices + refund(problem, night, tolls)
    return float(_opening_values(night, values).max() + handed) * (1 + 1e-10)


def tune_prices(
    problem: Problem, time_prices: TimePrices, prices: Floats, rounds: int, budget: Budget
) -> tuple[Floats, Floats]:
    """The prices and the tolls that gave the lowest bound on a guessing lattice."""
    owed, cadences = _owed(problem), Cadences(problem, time_prices, prices)
    best_prices = prices, cadences.tolls()
    if not (owed.any() and rounds):
        return best_prices
    night = relax(problem, _guessing_cell_s(problem), optimistic=False)
    values, cells = sweeps.blank_values(night), len(night.epochs) - 1
    masses = np.zeros((3, len(values.free) + night.margin, len(prices)))
    stakes = _stakes(problem) * (owed > 0)
    best, direction = math.inf, np.zeros(len(prices))
    for done in budget.rounds(rounds, at_least=0):
        tolls = cadences.tolls()
        sweeps.sweep_back(night, prices + tolls, values, cells - 1, 0, _blank_queues(night))
        opening = _opening_values(night, values)
        bound = float(opening.max() + owed @ prices) + refund(problem, night, tolls)
        if bound < best:
            best, best_prices = bound, (prices, tolls)
        visits = np.zeros((BLOCKS, len(prices)))
        sweeps.count_visits(night, values, int(opening.argmax()), visits, masses)
        excess = np.minimum(visits.sum(axis=0) / np.maximum(owed, 1) - 1, MOST_EXCESS)
        direction = MOMENTUM * direction + (1 - MOMENTUM) * excess
        steps = FIRST_STEP * (LAST_STEP / FIRST_STEP) ** done * stakes
        prices = np.maximum(0, prices + steps * direction)
        cadences.step(visits, steps, MOMENTUM)
    return best_prices


def _owed(problem: Problem) -> Floats:
    """The visits that each request is owed and has room for, or 0 if it has no limit."""
    counts = [
        room_for(problem, i) if (r.visits or 0) > 1 else r.visits or 0 for i, r in enumerate(problem.requests)
    ]
    return np.array(counts, dtype=np.float64)


def _stakes(problem: Problem) -> Floats:
    """No less than the most that one visit can earn, which is the scale of its price."""
    return np.array(
        [min(r.rates_per_s.max() * r.longest_s, r.earned(-math.inf, math.inf)) for r in problem.requests]
    )


def _opening_values(night: Relaxation, values: sweeps.RelaxedValues) -> Floats:
    """The value of each first move."""
    return np.asarray(night.slew_chances @ values.landed[np.arange(len(values.landed)), night.approaches])


def _blank_queues(night: Relaxation) -> Ints:
    return np.zeros((night.ranged.max() + 1, len(night.epochs) + 2), np.int64)


def _guessing_cell_s(problem: Problem) -> float:
    """Slews must be told apart, or the prices are tuned to the rounding."""
    return _cell_at_least((problem.end_s - problem.start_s) / 3600)


def _proving_cell_s(problem: Problem, budget: Budget) -> float:
    count = len(problem.requests)
    pairs = count * (count * len(problem.slew_factors.values) + 100)
    cells = min(
        MOST_VALUES / count, max(4e8 / pairs, 6000, 25 * count), 20_000, PAIRS_PER_S * budget.left_s / pairs
    )
    return _cell_at_least((problem.end_s - problem.start_s) / max(cells, 300))


def _cell_at_least(seconds: float) -> float:
    return next((cell_s for cell_s in CELLS_S if cell_s >= seconds), seconds)
