"""The rules that the bound drops and prices instead.

Each holds some count between two limits: a request's visits, a goal's seconds, or the visits to a set of
standards less those that they serve, which is zero. Each has one price, for each unit counted.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints
from solver.night.bound.pools import Pool, grouped, pool_members
from solver.night.problem import Problem
from solver.night.request import Request
from solver.night.slots import Slot, room_for, windows_s
from solver.night.time_prices import TimePrices, typical_overhead_s

PRICED_PER_VISIT, FEWEST_PRICED, MOST_PRICED = 3, 160, 700
"""Only the most valuable are priced, since no price is needed for one that is never worth a visit."""
FEWEST_PROVED = 300
"""Beyond so many requests and those that are priced, aggregates stand in for the least valuable."""
MOST_EXCESS = 30
MOST_REMEMBERED, LEAST_SCARCITY = 200, 0.002
"""A request is remembered if its first price is this share of what it earns."""


class Achieved(NamedTuple):
    """What a policy gives a required request on average. Only policies that give as much are bounded."""

    visits: float
    exposed_s: float


class _Rule(NamedTuple):
    least: float
    most: float
    first_price: float
    step: float
    """The scale of its price."""
    unit: float
    """The scale of its count."""
    may_pay: bool
    """Whether its price may be negative."""


class Demands:
    """A night with no fields, blocks or bonuses, and its rules: visits, then links, then goals."""

    def __init__(self, problem: Problem, time_prices: TimePrices, achieved: Mapping[int, Achieved]) -> None:
        self._time_prices, self._overhead_s = time_prices, typical_overhead_s(problem)
        self.rows, every_pool = _as_single_visits(problem), pool_members(problem)
        singles = sorted(set(range(len(problem.requests))).difference(*every_pool))
        groups = [*([index] for index in singles), *every_pool]
        ratios = time_prices.value_ratio.copy()
        for block in problem.blocks:
            ratios[block.members] = np.maximum(ratios[block.members], ratios[block.anchor])
        ranked = np.argsort([-ratios[group].max() for group in groups], kind="stable")[:MOST_PRICED]
        visit_s = np.mean(
            [min(problem.requests[groups[k][0]].longest_s, 1800) for k in ranked[:FEWEST_PRICED]]
        )
        self.visits = visits = float((problem.end_s - problem.start_s) / (visit_s + self._overhead_s))
        priced = np.sort(ranked[: max(FEWEST_PRICED, round(PRICED_PER_VISIT * visits))])
        self.proved: Ints = np.append(priced, np.sort(ranked[len(priced) : FEWEST_PROVED]))
        self.kept: Ints = priced
        """The requests of `night` that are priced. The pools come last."""
        alone = [groups[k][0] for k in priced.tolist() if k < len(singles)]
        pooled = [groups[k] for k in priced.tolist() if k >= len(singles)]
        pools = {members[0]: Pool([self.rows.requests[index] for index in members]) for members in every_pool}
        self._pools, self.night = [pools[members[0]] for members in pooled], self.rows
        if pools:
            free = [pools[members[0]].request(np.zeros(len(members))) for members in every_pool]
            self.night = grouped(
                self.rows, groups, [*(self.rows.requests[index] for index in singles), *free]
            )

        # A link with a row that is left out goes unpriced.
        links = _links(problem)
        links = links[~np.delete(links, [index for k in priced for index in groups[k]], axis=1).any(axis=1)]
        self._links = np.pad(links[:, alone], ((0, 0), (0, len(pooled))))
        members = [index for each in pooled for index in each]
        self._links_per_s = links[:, members] / [problem.requests[index].longest_s for index in members]

        rules = [self._visit_rule(index, achieved.get(index)) for index in alone]
        rules += [_Rule(0, math.inf, 0, 0, 1, False)] * len(pooled) + [self._link_rule(row) for row in links]
        self._first_goal = np.cumsum([len(rules), *map(len, pooled)])
        rules += [self._goal_rule(index, achieved.get(index)) for members in pooled for index in members]
        self._least, self._most, first_prices, self.steps, self._units, self._may_pay = np.array(
            rules, float
        ).T
        self.first_prices = self.allowed(first_prices)
        once = [self.rows.requests[index].visits == 1 for index in alone]
        scarcity = once * first_prices[: len(alone)] / np.maximum(self.steps[: len(alone)], 1e-300)
        scarcest = np.argsort(-scarcity, kind="stable")[:MOST_REMEMBERED]
        self.remembered: Ints = np.sort(scarcest[scarcity[scarcest] > LEAST_SCARCITY])
        """Those of the kept requests that the relaxation would most like to visit again."""

        # A field that is acquired already saves a calibration, which the relaxation cannot know.
        held = [r.rates_per_s.max() for r in self.rows.requests if r.field == problem.held[0] >= 0]
        self._head_start = max(held, default=0.0) * problem.longest_calibration_s

    def allowed(self, prices: Floats) -> Floats:
        return np.clip(prices, np.where(self._may_pay, -np.inf, 0), np.where(self._most < np.inf, np.inf, 0))

    def visit_prices(self, prices: Floats) -> Floats:
        """What a visit to each kept request is charged."""
        count = len(self.kept)
        return np.asarray(prices[:count] + prices[count : self._first_goal[0]] @ self._links)

    def pool_requests(self, prices: Floats) -> list[Request]:
        return [pool.request(own) for pool, own in zip(self._pools, self._by_pool(prices), strict=True)]

    def night_at(self, prices: Floats) -> Problem:
        """With each pool earning what it does at these prices."""
        requests, pools = list(self.night.requests), self.pool_requests(prices)
        for index, pool in zip(self.kept[len(self.kept) - len(pools) :].tolist(), pools, strict=True):
            requests[index] = pool
        return replace(self.night, requests=tuple(requests))

    def handed(self, prices: Floats) -> float:
        """The most that a policy which keeps the rules could be charged."""
        return float(prices @ np.where(prices > 0, self._most, self._least)) + self._head_start

    def excess(self, prices: Floats, visits: Floats, times_s: Floats, busy: Floats) -> Floats:
        """How far each count lies over its limit. `busy` has a row for each pool."""
        pools = zip(self._pools, self._by_pool(prices), busy, strict=True)
        used_s = [pool.used_s(own, times_s, row) for pool, own, row in pools]
        seconds = np.concatenate([np.empty(0), *used_s])
        counts = np.concatenate([visits, self._links @ visits + self._links_per_s @ seconds, seconds])
        paid = (self._most == np.inf) | ((self._may_pay > 0) & (prices <= 0) & (counts < self._most))
        excess = (counts - np.where(paid, self._least, self._most)) / self._units
        return np.asarray(np.clip(excess, -MOST_EXCESS, MOST_EXCESS))

    def all_that_is_owed(self) -> float:
        """What every visit would earn at its best: a bound that is tight on an empty night."""
        rows = self.rows
        owed = np.array([1 if r.frame_s else visits_owed(rows, i) for i, r in enumerate(rows.requests)])
        return (
            float(owed @ list(map(_stake, rows.requests))) if owed.all() and not rows.stand_ins else math.inf
        )

    def _by_pool(self, prices: Floats) -> list[Floats]:
        first = self._first_goal[0]
        per_s = prices[first:] + prices[len(self.kept) : first] @ self._links_per_s
        return np.split(per_s, self._first_goal[1:] - first)[:-1]

    def _visit_rule(self, index: int, achieved: Achieved | None) -> _Rule:
        owed, stake = visits_owed(self.rows, index), _stake(self.rows.requests[index])
        price = self._time_prices.visit_prices[index]
        if not (achieved and achieved.visits):
            return _Rule(0, owed or math.inf, price, stake * (owed > 0), max(owed, 1), False)
        surplus = self._surplus(index)
        return _Rule(achieved.visits, owed or math.inf, surplus, stake + abs(surplus), max(owed, 1), True)

    def _link_rule(self, row: Floats) -> _Rule:
        """At first the best of the standards just breaks even, and those that they serve pay for that."""
        standards, rows = np.flatnonzero(row < 0).tolist(), self.rows
        surplus, stake = max(map(self._surplus, standards)), max(_stake(rows.requests[i]) for i in standards)
        served = sum(row[i] * room_for(rows, i, self._overhead_s) for i in np.flatnonzero(row > 0).tolist())
        return _Rule(0, 0, -surplus, stake + abs(surplus), max(1, math.sqrt(served)), True)

    def _goal_rule(self, index: int, achieved: Achieved | None) -> _Rule:
        request, least_s = self.rows.requests[index], achieved.exposed_s if achieved else 0.0
        open_s = sum(closes_s - opens_s for opens_s, closes_s, *_ in windows_s(self.rows, Slot(index)))
        visit_s, best = min(request.longest_s, open_s), float(request.rates_per_s.max())
        most_s = request.longest_s * (1 if request.frame_s else request.most_visits)
        most_s = most_s if most_s < open_s else math.inf
        rent = float(self._time_prices.per_s.max()) * bool(least_s)
        price = self._time_prices.visit_prices[index] / (visit_s + self._overhead_s) + min(0, best - rent)
        return _Rule(least_s, most_s, price, max(best, rent) / 2, max(visit_s, 1), least_s > 0)

    def _surplus(self, index: int) -> float:
        """About the most that a visit earns beyond the rent on its time."""
        request, prices = self.rows.requests[index], self._time_prices
        length_s = request.shortest_s
        starts_s = np.concatenate(
            [np.linspace(a, b - length_s, 12) for a, b, *_ in windows_s(self.rows, Slot(index))]
        )
        rents = np.interp(starts_s + length_s / 2, prices.times_s, prices.per_s) * (
            length_s + self._overhead_s
        )
        return float((request.earned_by(starts_s + length_s) - request.earned_by(starts_s) - rents).max())


def visits_owed(problem: Problem, index: int) -> int:
    """The visits that a request is owed and has room for, or 0 if it has no limit."""
    visits = problem.requests[index].visits or 0
    return room_for(problem, index) if visits > 1 else visits


def _stake(request: Request) -> float:
    """No less than the most that one visit can earn, or all the visits to a goal."""
    return min(
        float(request.rates_per_s.max()) * request.longest_s if request.rates_per_s.any() else 0.0,
        request.earned(-math.inf, math.inf),
    )


def _as_single_visits(problem: Problem) -> Problem:
    """Without bonuses or blocks. A row that serves others is owed a visit for each of theirs."""
    owed: dict[int, float] = {}
    for block in problem.blocks:
        for member in block.members:
            if member != block.anchor:
                owed[member] = owed.get(member, 0) + room_for(problem, block.anchor)
    requests = (
        replace(each.scored, visits=max(int(owed[i]), 1), gap_s=0.0) if i in owed else each.scored
        for i, each in enumerate(problem.requests)
    )
    return replace(problem, requests=tuple(requests), blocks=(), chores=())


def _links(problem: Problem) -> Floats:
    """[link, request]: -1 for each of some standards, and for each anchor the visits to them that it needs.

    Sets of choices that overlap share one row, since a visit does not say which of them it serves.
    """
    rows: list[Floats] = []
    for block in problem.blocks:
        for choices, *_ in block.parts:
            if choices != (block.anchor,):
                row = np.zeros(len(problem.requests))
                row[list(choices)], row[block.anchor] = -1, 1
                shared = [(other[list(choices)] < 0).any() for other in rows]
                row = np.maximum(sum((o for o, s in zip(rows, shared, strict=True) if s), row), -1)
                rows = [*(o for o, s in zip(rows, shared, strict=True) if not s), row]
    return np.array(rows).reshape(-1, len(problem.requests))
