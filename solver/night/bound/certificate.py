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
from solver.night.bound.cells import guessing_cell_s, proving_cell_s
from solver.night.bound.demands import Achieved, Demands, visits_owed
from solver.night.bound.nodes import NOBODY
from solver.night.bound.relaxation import BLOCKS, Relaxation, relax
from solver.night.bound.tolls import Cadences, refund
from solver.night.budget import Budget
from solver.night.problem import Problem
from solver.night.time_prices import TimePrices

OVERRUN = 20
"""Under a time limit, a proof is given up once it takes this many times longer than expected."""
ROUNDS, FEWEST_ROUNDS, ROUNDS_WORK = 60, 36, 3000
"""A round is slower for each request that is remembered, so their product is held near ROUNDS_WORK."""
FIRST_STEP, LAST_STEP, MOMENTUM = 0.04, 0.001, 0.8
"""Steps are shares of what a visit earns, for each visit too many or too few."""
USUAL_VISITS = 40
"""On a night of more, counts swing further, so the first step is smaller in proportion."""
SPREAD_MOMENTUM, LEAST_SWING = 0.95, 0.1
"""A count that swings by less than one takes longer steps, as in Adam (Kingma and Ba 2015)."""


def upper_bound(
    problem: Problem,
    time_prices: TimePrices,
    effort: float,
    budget: Budget,
    achieved: Mapping[int, Achieved] = MappingProxyType({}),
) -> float:
    """For a night whose requests all have windows."""
    demands = Demands(problem, time_prices, achieved)
    cell_s, proving_s = proving_cell_s(demands, effort, budget)
    tuning = budget.part(max(1 - proving_s / max(budget.left_s, 1e-9), 0.5), work_share=0.6)
    rounds = np.clip(ROUNDS_WORK / max(len(demands.remembered), 1), FEWEST_ROUNDS, ROUNDS) * effort**0.5
    prices, tolls = tune_prices(demands, time_prices, round(rounds), cell_s, tuning)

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
    demands: Demands, time_prices: TimePrices, rounds: int, proof_cell_s: float, budget: Budget
) -> tuple[Floats, Floats]:
    """The prices and the tolls that gave the lowest bound on a guessing lattice."""
    problem, prices, count = demands.night.only(demands.kept), demands.first_prices, len(demands.kept)
    cadences = Cadences(problem, time_prices, demands.visit_prices(prices))
    best_prices = prices, cadences.tolls()
    if not (demands.steps.any() and rounds):
        return best_prices
    night = relax(problem, guessing_cell_s(problem, demands.remembered), demands.remembered, proof_cell_s)
    values, cells = sweeps.blank_values(night), len(night.epochs) - 1
    times_s = problem.start_s + night.cell_s * np.arange(cells + 1)
    first_step = FIRST_STEP / max(demands.visits / USUAL_VISITS, 1)
    best, (direction, spread) = math.inf, np.zeros((2, len(prices)))
    for index, done in enumerate(budget.rounds(rounds), 1):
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
