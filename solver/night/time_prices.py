"""Dual prices of a rough model of the night, in which visits can be sliced and every move costs the same.

It says cheaply what a second is worth, what each request is worth beyond that, and which requests are
nowhere near worth observing. The search and the bound both start from it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from solver.arrays import Floats
from solver.night.problem import Problem
from solver.night.request import Request
from solver.night.slots import usable_s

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
    rates, shares, exposures_s = cell_rates([asked.scored for asked in problem.requests], edges_s, overhead_s)
    visit_s, open_s = exposures_s + overhead_s, shares.sum(axis=1) * cell_s
    owed, gaps_s, goals_s = np.array(
        [(r.most_visits, r.gap_s, r.longest_s if r.frame_s else np.inf) for r in problem.requests]
    ).T
    demand_s = np.minimum(visit_s * owed, goals_s + overhead_s)
    # The share of its open time that a cadence lets it fill. The last visit needs no gap.
    cycles = 1 + (open_s - exposures_s) / (exposures_s + gaps_s)
    duty = np.where((gaps_s > overhead_s) & (owed != 1), cycles * visit_s / open_s, np.inf)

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


def cell_rates(
    requests: Sequence[Request], edges_s: Floats, overhead_s: float
) -> tuple[Floats, Floats, Floats]:
    """[request, cell]: its rate net of moves, and the share that it can use. Then its longest visit."""
    rates, shares = np.zeros((2, len(requests), len(edges_s) - 1))
    exposures_s = np.zeros(len(requests))
    for index, request in enumerate(requests):
        for opens_s, closes_s, *_ in usable_s(request, edges_s[0], edges_s[-1]):
            inside_s = np.minimum(np.maximum(edges_s, opens_s), closes_s)
            earned = request.earned_by(inside_s)
            rates[index] += earned[1:] - earned[:-1]
            shares[index] += inside_s[1:] - inside_s[:-1]
            exposures_s[index] = max(exposures_s[index], min(request.longest_s, closes_s - opens_s))
    useful_s = np.minimum(exposures_s, [max(OPEN_VISIT_S, request.shortest_s) for request in requests])
    rates *= (useful_s / np.maximum(useful_s + overhead_s, 1e-9))[:, None] / np.maximum(shares, 1e-9)
    return rates, np.minimum(shares / (edges_s[1] - edges_s[0]), 1), exposures_s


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
