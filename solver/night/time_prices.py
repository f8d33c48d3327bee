"""Dual prices of a rough model of the night, in which visits can be sliced and every move costs the same.

It says cheaply what a second is worth, what each request is worth beyond that, and which requests are
nowhere near worth observing. The search and the bound both start from it.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from solver.arrays import Floats
from solver.night.problem import Problem
from solver.night.slots import Slot, windows_s

CELLS = 96
REQUIRED_RATIO = 1e6
OPEN_VISIT_S = 3600.0
"""The length assumed for a visit of open length, in spreading its overhead."""


@dataclass(frozen=True)
class TimePrices:
    """What a second of the night and a visit to each request are roughly worth."""

    times_s: Floats
    per_s: Floats
    """What one more second would earn at each of those times."""
    visit_prices: Floats
    """What one more visit to each request would earn."""
    value_ratio: Floats
    """Each request's best earning rate over the price of time; about 1 or more for those worth observing."""
    best_times_s: Floats


def price_time(problem: Problem) -> TimePrices:
    """Solve the dual of the transport problem between requests and cells of time, by Sinkhorn's scaling."""
    overhead_s = typical_overhead_s(problem)
    edges_s = np.linspace(problem.start_s, problem.end_s, CELLS + 1)
    cell_s = edges_s[1] - edges_s[0]
    rates, shares = np.zeros((2, len(problem.requests), CELLS))
    visit_s, demand_s = np.zeros((2, len(problem.requests)))
    duty = np.full(len(problem.requests), np.inf)
    for index, request in enumerate(asked.scored for asked in problem.requests):
        windows = [window[:2] for window in windows_s(problem, Slot(index))]
        exposure_s = min(request.longest_s, max(closes - opens for opens, closes in windows))
        visit_s[index] = exposure_s + overhead_s
        demand_s[index] = visit_s[index] * request.most_visits
        if request.frame_s:
            demand_s[index] = min(demand_s[index], request.longest_s + overhead_s)
        earned, open_s = np.zeros((2, CELLS))
        for window in windows:
            inside_s = np.clip(edges_s, *window)
            earned, open_s = earned + np.diff(request.earned_by(inside_s)), open_s + np.diff(inside_s)
        useful_s = min(exposure_s, max(OPEN_VISIT_S, request.shortest_s))
        rates[index] = earned / np.maximum(open_s, 1e-9) * useful_s / (useful_s + overhead_s)
        shares[index] = np.minimum(open_s / cell_s, 1)
        if request.gap_s > overhead_s and request.visits != 1:
            # The share of its open time that a cadence lets it fill. The last visit needs no gap.
            cycles = 1 + (open_s.sum() - exposure_s) / (exposure_s + request.gap_s)
            duty[index] = cycles * visit_s[index] / open_s.sum()

    with np.errstate(divide="ignore"):
        log_shares, log_demand = np.log(shares), np.log(demand_s / cell_s)
    scale = max(rates.max(), 1e-30)
    time_prices, discounts = _balance(rates, log_shares, log_demand, np.log(duty), scale)

    ratios = rates / np.maximum(time_prices, 0.02 * scale)
    ratios += REQUIRED_RATIO * shares * [[request.bonus_per_s > 0] for request in problem.requests]
    times_s = (edges_s[:-1] + edges_s[1:]) / 2
    return TimePrices(
        times_s, time_prices, discounts * visit_s, ratios.max(axis=1), times_s[ratios.argmax(axis=1)]
    )


def _balance(
    rates: Floats, log_shares: Floats, log_demand: Floats, log_duty: Floats, scale: float
) -> tuple[Floats, Floats]:
    """Prices at which each cell is just filled, and discounts at which no request takes more than it is owed.

    Each has a closed form given the other, except that a cadence caps what a request can take of a cell.
    """
    discounts, paced = np.zeros(len(rates)), np.isfinite(log_duty)

    def taken(margins: Floats, softness: float) -> Floats:
        return np.asarray(np.exp(np.minimum(margins / softness, log_duty[paced, None]) + log_shares[paced]))

    for softness in np.geomspace(0.1, 0.002, 60) * scale:
        bids = rates - discounts[:, None]
        logs = np.where(paced[:, None], -np.inf, bids / softness + log_shares)
        time_prices = least = softness * np.logaddexp(_soft_max(logs, axis=0), 0)
        if paced.any():
            time_prices = _where_one(
                lambda price, soft=softness, bids=bids[paced], least=least: (
                    np.exp((least - price) / soft) + taken(bids - price, soft).sum(axis=0)
                ),
                least,
                scale,
            )
        wanted = _soft_max((rates - time_prices) / softness + log_shares, axis=1)
        discounts = np.maximum(0, softness * (wanted - log_demand))
        if paced.any():
            discounts[paced] = _where_one(
                lambda discount, soft=softness, margins=rates[paced] - time_prices: (
                    taken(margins - discount[:, None], soft).sum(axis=1) / np.exp(log_demand[paced])
                ),
                np.zeros(paced.sum()),
                scale,
            )
    return time_prices, discounts


def _where_one(falling: Callable[..., Floats], least: Floats, span: float) -> Floats:
    """The first point from `least` on at which a falling function is at most 1, by bisection."""
    for halving in range(1, 13):
        middle = least + span / 2**halving
        least = np.where(falling(middle) > 1, middle, least)
    return least


def typical_overhead_s(problem: Problem) -> float:
    """A calibration, and a slew to a near neighbour."""
    slews_s = problem.slews.seconds[len(problem.slews.seconds) // 2][:: 1 + len(problem.requests) // 200]
    near = min(len(problem.requests) - 1, 3 + len(problem.requests) // 50)
    slew_s = float(np.median(np.partition(slews_s, near, axis=1)[:, near]))
    return problem.planned_calibration_s.mean + problem.slew_factors.mean * slew_s


def _soft_max(logs: Floats, axis: int) -> Floats:
    top = np.maximum(logs.max(axis=axis, keepdims=True), -1e300)
    # Single precision is ample for a guess, and its exponential is several times faster.
    weights = np.exp(np.maximum(logs - top, -60).astype(np.float32))
    return np.asarray(np.log(weights.sum(axis=axis)) + top.squeeze(axis), dtype=np.float64)
