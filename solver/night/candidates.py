"""Policies for a night that needs a memory: orders and rents are found, and play chooses among them."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from solver.night.allowances import with_allowances, with_true_shares
from solver.night.budget import OnProgress, side_by_side
from solver.night.delays import random_draws
from solver.night.ordered import LONG_ORDER, solve_in_order
from solver.night.play import Player
from solver.night.policy import Method, Policy
from solver.night.problem import Problem
from solver.night.rents import RECIPES, Rents
from solver.night.search.order import Attempt, Search
from solver.night.search.route import Leg
from solver.night.selection import best_played, nights_to_play
from solver.night.slots import Slot
from solver.night.time_prices import price_time, typical_overhead_s
from solver.night.turns import with_turns

SIMPLIFICATION = 0.008
"""The tolerance of each slot's value function, as a share of what one visit earns."""
SHORT_ORDER, FEW_OUTCOMES = 12, 6
"""An order this short is not simplified, unless a move has more outcomes: each multiplies the pieces."""
FINALISTS = 5
MOST_RENTED = 100
"""Where more requests than this repeat and none has a gap, an order does as well as rents, and far sooner."""
CAREFUL_VISITS, CAREFUL_REQUESTS = 10, 40
"""A night with more of both has spares to absorb a late report, and one visit is little of it."""
LANE_EFFORT = 0.6
"""Of the search's usual work, for each of two attempts side by side."""
LEEWAYS = (2, 2), (0.75, 0.05), (6, 4), (6, 0.05)
"""In moves: by how much copies with a gap may be planned to overlap, since answers will keep the true gap,
and how much sooner than on their route they aim to start. Each pair was best on some random programme."""
LEAST_PLAY_S = 0.5
"""A choice by play may take this long even past the deadline, since a blind one can lose much."""
ALLOWANCES_S = 25.0, 90.0
"""Orders are also solved for reports that come this late."""


class Found(NamedTuple):
    """The best policy that was found, and what is known of it."""

    policy: Policy
    visits: int
    """About how many a night has."""
    exact_score: float | None = None
    best_for_order: float = 0.0
    """No tables for the orders that were solved can score more."""


class Candidates:
    """`useful` lists the requests that can earn anything. The search knows only those, renumbered.

    `previous` lists some of them as an earlier plan had them, for a night that is under way.
    """

    def __init__(
        self,
        problem: Problem,
        useful: list[int],
        previous: Sequence[int],
        seed: int,
        effort: float,
        deadline: float,
        progress: OnProgress,
    ) -> None:
        self._unmerged, self._player, problem = problem, Player(problem), with_allowances(problem.merged)
        self._problem, self._useful, self._seed, self._effort = problem, useful, seed, effort
        self._deadline, self._progress = deadline, progress
        self._night = problem if len(useful) == len(problem.requests) else problem.only(np.array(useful))
        self._numbers = {request: index for index, request in enumerate(useful)}
        self._previous = [self._numbers[request] for request in previous]
        self.time_prices = price_time(self._night)
        self._search = Search(self._night, self.time_prices)
        best_rate = max(request.scored.rates_per_s.max() for request in self._night.requests)
        self._most_score = best_rate * (problem.end_s - problem.start_s) or math.inf
        nights = nights_to_play(problem, self._search.visits, Method.ORDER, effort, deadline)
        self._draws = random_draws(problem, nights // 2, seed)

    def best(self) -> Found:
        began = time.monotonic()
        repeats = [request for request in self._night.requests if request.visits != 1]
        paced = any(request.gap_s for request in repeats)
        rents = self._best_rents() if paced or 0 < len(repeats) <= MOST_RENTED else None
        guide = rents if paced else None
        finalists = self._finalists(guide)
        if not guide and (finalists[0].visits <= CAREFUL_VISITS or len(self._useful) <= CAREFUL_REQUESTS):
            finalists += [finalists[0]._replace(late_s=late_s) for late_s in ALLOWANCES_S]
        solved = self._solve(finalists)
        if rents:  # the best order still serves a night with no log, and the pricing of new targets
            order = self._best_of(list(solved))
            policy = self._best_of([order, order.using(Method.RENTS, **rents.rent_arrays())])
            if guide and self._deadline - time.monotonic() > (time.monotonic() - began) / 2:
                variations = self._solve(self._variations(policy))
                policy, solved = self._best_of([policy, *variations]), solved | variations
        elif repeats or not self._problem.is_plain:
            policy = self._best_of(list(solved))
        else:  # with no log these tables are followed as they stand, so they must be good by themselves
            tables = self._best_of([each.using(Method.TABLES) for each in solved])
            policy = self._best_of([tables.using(Method.TABLES_FIRST), tables.using(Method.ORDER)])
        return Found(policy, finalists[0].visits, best_for_order=max(solved.values()))

    def _best_of(self, policies: Sequence[Policy], time_share: float = 1.0) -> Policy:
        until = time.monotonic() + max(time_share * (self._deadline - time.monotonic()), LEAST_PLAY_S)
        progress = partial(self._progress, "Playing the candidates")
        return best_played(self._player, policies, self._draws, progress, until)

    def _best_rents(self) -> Policy:
        rents, blank = (
            Rents(self._night, self.time_prices, self._useful),
            solve_in_order(self._problem, [])[0],
        )
        return self._best_of([blank.using(Method.RENTS, **rents.arrays(recipe)) for recipe in RECIPES], 0.3)

    def _finalists(self, guide: Policy | None) -> list[Attempt]:
        """The orders worth solving exactly. With gaps, routes start from the nights of a `guide`."""
        search, effort, previous = self._search, self._effort, self._previous
        # Time is kept back for solving the orders that are found, and for playing them.
        kept_s = min(
            0.45 * (self._deadline - time.monotonic()), 0.5 + 0.006 * len(self._useful) + 2 * bool(guide)
        )
        until = self._deadline - kept_s
        if guide:
            lanes = (
                partial(
                    search.paced_attempts, effort, [self._seed, lane], self._route_of(guide, 1 - lane / 2)
                )
                for lane in range(1 if previous else 2)
            )
            # Only attempts of one kind have values that can be compared.
            kinds = zip(*side_by_side(self._progress, "Searching for an order", until, *lanes), strict=True)
            return [max(kind, key=lambda found: found.value) for kind in kinds]
        attempts = search.attempts(
            LANE_EFFORT * effort * search.usual_work, self._seed, until, self._progress, previous
        )
        # The lattice blurs deadlines, so where exact solving is cheap it has the last word.
        ranked = sorted(attempts, key=lambda found: -found.value)
        distinct = list({tuple(found.order): found for found in ranked}.values())
        return distinct[: FINALISTS if len(distinct[0].order) <= SHORT_ORDER * (1 if previous else 2) else 1]

    def _variations(self, policy: Policy) -> list[Attempt]:
        """Routes near a policy's own, with time to spare for late reports."""
        route, until = self._route_of(policy, 1), time.monotonic() + (self._deadline - time.monotonic()) / 3
        lanes = (
            partial(self._search.padded_attempt, self._effort, late_s, [self._seed], route)
            for late_s in ALLOWANCES_S
        )
        return side_by_side(self._progress, "Allowing for late reports", until, *lanes)

    def _route_of(self, policy: Policy, calm: float) -> list[Leg]:
        """One of its nights, with delays this share of the way to their means."""
        night = self._player.play(policy, self._draws.first(1).toward_mean(calm))[0]
        return [Leg(self._numbers[visit.request], visit.start_s, visit.end_s) for visit in night.visits]

    def _solve(self, finalists: Sequence[Attempt]) -> dict[Policy, float]:
        """As many orders as there is time for: each one's policy, and a score that its tables cannot beat."""
        move_s, solved = typical_overhead_s(self._night), dict[Policy, float]()
        orders = {
            (
                tuple(
                    slot.widened(leeway * move_s, lead * move_s)
                    for slot in (found.order if self._previous else self._search.with_fallbacks(found.order))
                ),
                found.late_s,
            ): found
            for leeway, lead in LEEWAYS
            for found in finalists
        }
        until = time.monotonic() + (self._deadline - time.monotonic()) / 3
        for number, ((order, _), found) in enumerate(orders.items()):
            if not solved or time.monotonic() < until:
                solved.update([self._solve_order(order, found, number, len(orders))])
        return solved

    def _solve_order(
        self, order: Sequence[Slot], attempt: Attempt, number: int, count: int
    ) -> tuple[Policy, float]:
        order = [slot._replace(request=self._useful[slot.request]) for slot in order]
        base_tolerance = SIMPLIFICATION * min(attempt.value, self._most_score) / max(attempt.visits, 25)
        outcomes = len(self._problem.planned_calibration_s.values) * len(self._problem.slew_factors.values)
        tolerance = (
            base_tolerance
            if len(order) > SHORT_ORDER
            else base_tolerance / 10
            if outcomes > FEW_OUTCOMES
            else 0.0
        )
        # When time is short, a coarser tolerance is quicker and costs the policy very little.
        time_pressure = 1.5e-4 * len(order) ** 2 / max(self._deadline - time.monotonic(), 1e-3)
        tolerance *= min(max(time_pressure, 1), 3) ** 2
        policy, at_least = solve_in_order(
            _prefer_earlier(self._problem),
            order,
            tolerance,
            lambda done: self._progress("Solving orders exactly", (number + done) / count),
            margin_cost=max(tolerance, base_tolerance),
            late_s=attempt.late_s,
        )
        errors = (
            3 * tolerance * (len(order) + 1)
            if len(order) <= LONG_ORDER and self._problem.is_plain
            else math.inf
        )
        policy = with_true_shares(with_turns(self._problem, policy), self._problem, self._unmerged.merged)
        return policy, at_least + errors


def _prefer_earlier(problem: Problem) -> Problem:
    """With rates that fall by a millionth a day, so that work which could be done now is not put off."""
    requests = (
        replace(
            asked, rates_per_s=asked.rates_per_s * (1 - 1e-11 * (asked.rate_edges_s[:-1] - problem.start_s))
        )
        for asked in problem.requests
    )
    return replace(problem, requests=tuple(requests))
