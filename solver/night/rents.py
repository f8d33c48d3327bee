"""Each request's surplus over a rent on time, by the visits that it is owed: a value that needs no order.

With time at its dual price, requests no longer compete, so each solves its own small problem exactly, gap
and all. The look-ahead adds them up again. That is crude about slews, but keeps up with a fast cadence.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.arrays import Floats
from solver.night.problem import Problem
from solver.night.slots import Slot, can_run_out, durations_s, room_for, windows_s
from solver.night.time_prices import TimePrices, typical_overhead_s

CELLS = 720
MOST_PRICED = 300
"""Beyond this many requests, the least valuable are given no surplus."""
OPEN_SHARE = 0.99
"""The rent is just under what an open-ended request earns, so that staying on it always gains."""
LENGTHS = 5
"""How many lengths are tried for an exposure that has a range."""


class RentRecipe(NamedTuple):
    """The prices of time are only a guess, so several ways of trusting them are played."""

    rent_share: float
    base_rent: float
    """Added to the rent, as a share of what a second earns at best, so that a quiet night is not put off."""
    surplus_share: float
    length_power: float
    """A visit's gain over the rent is divided by this power of the time that it takes."""


RECIPES = tuple(
    RentRecipe(*row)
    for row in [
        (1, 0, 1, 0),
        (1, 0, 1, 0.5),
        (1, 0, 1, 1),
        (0.8, 0.1, 1, 0),
        (0.7, 0.25, 1, 1),
        (1, 0.1, 1, 0.5),
        (1, 0, 0.5, 1),
        (0, 0.15, 0, 1),
    ]
)
"""Each was best of many on some random programme. The last has no surpluses, and so is the greedy rule."""


class Rents:
    """Surpluses for the requests of a problem, which the policy knows by `numbers`."""

    def __init__(self, problem: Problem, time_prices: TimePrices, numbers: list[int]) -> None:
        self._problem, self._lead_s = problem, typical_overhead_s(problem)
        self._times_s = np.linspace(problem.start_s, problem.end_s, CELLS + 1)
        self._cell_s = float(self._times_s[1] - self._times_s[0])
        prices_per_s = np.interp(self._times_s[1:], time_prices.times_s, time_prices.per_s)
        self._rents, self._least_rents = prices_per_s * self._cell_s, np.zeros(CELLS)
        self._best = self._cell_s * float(
            np.median([request.rates_per_s.max() for request in problem.requests])
        )
        self._priced: list[int] = []
        for index in np.argsort(-time_prices.value_ratio, kind="stable")[:MOST_PRICED].tolist():
            request = problem.requests[index]
            if can_run_out(problem, index):
                continue
            if request.longest_s < math.inf and not request.frame_s:
                self._priced.append(index)
                continue
            # An open-ended request would take any time that is cheaper than what it earns.
            earned = sum(
                request.earned_by(np.clip(self._times_s, *w[:2])) for w in windows_s(problem, Slot(index))
            )
            self._least_rents = np.maximum(self._least_rents, OPEN_SHARE * np.diff(earned))
        self._numbers = numbers

    def arrays(self, recipe: RentRecipe) -> dict[str, NDArray[Any]]:
        """A policy's arrays for following these rents."""
        paid = np.append(
            0.0,
            np.cumsum(
                np.maximum(recipe.rent_share * self._rents + recipe.base_rent * self._best, self._least_rents)
            ),
        )
        rows = [paid[-1] - paid]
        counts = np.zeros(self._numbers[-1] + 1, dtype=np.int64)
        for index in sorted(self._priced if recipe.surplus_share else ()):
            own = [recipe.surplus_share * row for row in self._surpluses(index, paid)]
            rows, counts[self._numbers[index]] = rows + own, len(own)
        return {
            "first_surplus": np.cumsum([1, *counts]),
            "surpluses": np.array(rows, dtype=np.float32),
            "rent_terms": np.array([self._times_s[0], self._cell_s, self._lead_s, recipe.length_power]),
        }

    def _surpluses(self, index: int, paid: Floats) -> list[Floats]:
        """For one visit owed, two and so on, from each time at which the telescope is free.

        A request that is owed all that it has room for needs only the last.
        """
        request, times_s = self._problem.requests[index], self._times_s
        shortest_s, longest_s = durations_s(request)
        ends_s, nets = [], []
        for opens_s, closes_s, *_ in windows_s(self._problem, Slot(index)):
            starts_s = np.maximum(times_s + self._lead_s, opens_s)
            for length_s in np.unique(np.linspace(shortest_s, min(longest_s, closes_s - opens_s), LENGTHS)):
                ends_s.append(np.minimum(starts_s + length_s, closes_s))
                rent = np.interp(ends_s[-1], times_s, paid) - np.interp(
                    starts_s - self._lead_s, times_s, paid
                )
                net = request.earned_by(ends_s[-1]) - request.earned_by(starts_s) - rent
                nets.append(np.where(starts_s + shortest_s <= closes_s + 1e-6, net, -np.inf))
        free_s, rows = np.array(ends_s) + max(request.gap_s - self._lead_s, 0), [np.zeros(CELLS + 1)]
        for _ in range(room_for(self._problem, index, self._lead_s)):
            best = np.maximum((nets + np.interp(free_s, times_s, rows[-1], right=0)).max(axis=0), 0)
            rows.append(np.maximum.accumulate(best[::-1])[::-1])
            if rows[-1][0] <= rows[-2][0] * (1 + 1e-9):
                break
        return rows[1:] if request.most_visits <= len(rows) - 1 or len(rows) < 3 else rows[-1:]
