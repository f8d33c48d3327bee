"""Price a season: what a visit to each request tonight takes from later nights."""

import math
from dataclasses import dataclass

import numpy as np

from solver.arrays import Flags, Floats, Singles
from solver.season.demand import find_demand
from solver.season.night_rates import SPENT_WEIGHT
from solver.season.problem import SeasonProblem
from solver.season.rents import RentSearch
from solver.season.shares import ProgrammeClaims
from solver.season.visits import VisitTable, visit_table
from solver.season.warm_start import WarmStart

PRICE_SOFTNESS = 0.005
"""Of the last pass. A soft choice flatters a request that has many nights to choose from."""
PRICE_SHARE = 0.98
"""Later nights are a little less sure than the model has them, so a tie goes to tonight."""
FLOOR = 0.03
"""What a request keeps at its price, in typical rates: enough to fill a gap, too little to open one."""


@dataclass(frozen=True, eq=False)
class SeasonPrices:
    """Rents on a season's time, and each request's values at those rents."""

    problem: SeasonProblem
    warm: WarmStart
    """The rents and subsidies, from which the next pricing can start."""
    rounds: int
    planned_visits: Floats
    """`[request, night]`: the visits wanted at these rents. `season_outlook` has the better forecast."""
    table: VisitTable
    values: Singles
    weights: Floats
    """`[request]`: the factor from the users' rates to the common scale."""

    @property
    def tonight(self) -> Floats:
        """`[request, 3]`: each request's `NightTerms`."""
        return self.terms(0, self.problem.requests.owed, self.table.begun > 0, self.problem.used_s)

    def terms(self, night: int, owed: Floats, begun: Flags, used_s: Floats) -> Floats:
        """`NightTerms` for any night, given the visits then owed, who has had one on it, and time used."""
        problem, table = self.problem, self.table
        programmes, lengths_s = problem.requests.programmes, table.lengths_s
        subsidies = self.warm.subsidies_per_s[programmes] * (1 + problem.requests.overheads_s / lengths_s)
        prices = PRICE_SHARE * self.visit_prices(night, owed, begun) / lengths_s - subsidies
        spent = (self.left_s(night, owed, used_s) <= 0)[programmes]
        scales = np.where(spent, SPENT_WEIGHT, 1)
        return np.column_stack([scales * self.weights, np.where(spent, 0, prices), scales * FLOOR])

    def left_s(self, night: int, owed: Floats, used_s: Floats) -> Floats:
        """The most that each programme may still have while another has work, in the order of `used_s`."""
        problem, table = self.problem, self.table
        if not problem.programmes:
            return np.full(1, math.inf)
        usable_s = np.minimum(owed, table.most_visits) * (table.lengths_s + problem.requests.overheads_s)
        nights_s = problem.seconds[night:].sum(axis=1)
        to_come_s = float(nights_s[0] + nights_s[1:] @ problem.open_chances[night + 1 :])
        return ProgrammeClaims(problem, used_s, problem.by_programme(usable_s)).left_s(to_come_s)

    def visit_prices(self, night: int, owed: Floats, begun: Flags) -> Floats:
        """What a visit on this night takes from the request's later nights, on the common scale.

        Each further visit takes more. The night has one rate for them all, so this is the price of the last
        that is expected. The nights that a cadence closes are charged evenly to those visits.
        """
        table = self.table
        columns = np.cumsum(table.states + 1) - table.states - 1
        states = np.minimum(np.ceil(owed / table.batches), table.states).astype(np.int64)
        expected = self.planned_visits[:, night] / max(self.problem.open_chances[night], 1e-9) / table.batches
        count = (
            np.ceil(np.where(table.steps, np.minimum(expected, states), expected)).clip(1).astype(np.int64)
        )
        free, left = table.free_nights[:, night], np.maximum(states - count * table.steps, 0)
        last = (
            self.values[free, columns + np.minimum(left + table.steps, states)]
            - self.values[free, columns + left]
        )
        closed = self.values[night + 1, columns + states] - self.values[free, columns + states]
        prices = (last + ~begun * closed / count) / table.batches
        return np.where(self.problem.requests.open_ended, 0.0, np.maximum(prices, 0))


def price_season(
    problem: SeasonProblem, warm: WarmStart | None = None, deadline: float = math.inf
) -> SeasonPrices:
    """Without a deadline, which is on `time.monotonic`, the same arguments always give the same prices.

    One pass over the requests follows the deadline. A warm start that does not suit the problem is ignored.
    """
    table = visit_table(problem)
    search = RentSearch(problem, table, warm)
    rounds = search.settle(deadline)
    demand = find_demand(table, search.market(PRICE_SOFTNESS), True)
    found = WarmStart.of(problem, search.rents_per_s, search.subsidies_per_s)
    return SeasonPrices(problem, found, rounds, demand.visits, table, demand.values, search.weights)
