"""The search for rents at which the time that requests take just fits, and programmes get their due."""

import time

import numpy as np

from solver.arrays import Floats
from solver.season.demand import Market, find_demand
from solver.season.problem import SeasonProblem
from solver.season.shares import ProgrammeClaims, programme_weights
from solver.season.visits import END, FIRST, FIT, VisitTable
from solver.season.warm_start import WarmStart

LOST_VISITS = 0.5
"""Each night loses the time of this many visits, as whole visits do not fill it exactly."""
CAUTION = 0.4
"""A night's chance is lowered by this share of its variance, as a bad run raises all rents at once."""
SOFTNESS = 0.01
"""As a share of a request's rate. Less is truer, but needs more rounds."""
COLD_SOFTNESS = 0.3
"""The softness of a cold start. It falls to `SOFTNESS` over `COOLING_SHARE` of the rounds."""
COOLING_SHARE = 0.7
MOMENTUM = 0.7
"""The share of its last change that a rent keeps, which speeds a drift of all rents together."""
SMOOTHING = 0.1
"""The share of the difference between neighbouring rents that is evened out in a round.

Without it, visits of one length pack into the same cells each night, and all the rent falls on a few of them.
"""
SUBSIDY_STEP = 0.5
"""As a share of Newton's step. Rents answer the same excess, and at full steps the two overshoot."""
COLD_ROUNDS, WARM_ROUNDS = (50, 200), (10, 30)
"""The fewest and the most."""
COLD_WORK, WARM_WORK = 6e8, 4e7
"""Between those, rounds stop at this many choices weighed, of which a core does about 1.5e8 a second."""


class RentSearch:
    """Rents on time and subsidies to programmes, which `settle` improves in place."""

    def __init__(self, problem: SeasonProblem, table: VisitTable, warm: WarmStart | None) -> None:
        self._problem, self._table, asked = problem, table, problem.requests
        self._warm = warm is not None and warm.suits(problem)
        self.weights = programme_weights(problem)[asked.programmes]
        # Rounded, so that the scale of a programme's priorities leaves no trace, even in a tie.
        self.rates_per_s = (self.weights * asked.rates_per_s).astype(np.float32).astype(np.float64)
        self.charges_s = table.lengths_s + asked.overheads_s
        visits = np.minimum(asked.owed, table.most_visits)
        usable_s = problem.by_programme(visits * self.charges_s)
        self.claims = ProgrammeClaims(problem, problem.used_s, usable_s)
        # A visit is spread over whole cells, so the part cells at a night's ends are evened out too.
        ours = problem.seconds[:, None, :] > 0
        night_s, lost_s = problem.seconds.sum(axis=1), LOST_VISITS * usable_s.sum() / max(visits.sum(), 1)
        cell_s = np.maximum(night_s - lost_s, night_s / 2) / np.maximum(ours.sum(axis=(1, 2)), 1)
        self._supply_s, self._ours = np.maximum(cell_s, 1e-9)[:, None, None], ours
        self.rents_per_s: Floats = np.zeros((len(cell_s), len(problem.sky.chances), ours.shape[2]))
        self.subsidies_per_s: Floats = np.zeros(len(usable_s))
        if warm is not None and self._warm:
            self.rents_per_s, self.subsidies_per_s = warm.rents_for(problem), warm.subsidies_for(problem)

    def market(self, softness: float) -> Market:
        problem = self._problem
        subsidies = self.subsidies_per_s[problem.requests.programmes]
        paid = np.zeros(np.add(self.rents_per_s.shape, (0, 0, 1)))
        np.cumsum(self.rents_per_s, axis=2, out=paid[:, :, 1:])
        # A subsidy that dwarfs a request's own rate sets the scale of the rents that it meets.
        scales = np.maximum(np.maximum(self.rates_per_s, subsidies / 4), 1e-6)
        chances = np.outer(
            problem.open_chances * (1 - CAUTION * (1 - problem.open_chances)), problem.sky.chances
        )
        return Market(self.rates_per_s, subsidies * self.charges_s, softness * scales, paid, chances)

    def settle(self, deadline: float) -> int:
        """Returns the number of rounds made. A search that is short of time cools faster."""
        rounds, began = self._rounds(), time.monotonic()
        first = SOFTNESS if self._warm else COLD_SOFTNESS
        rent_changes, subsidy_changes = np.zeros_like(self.rents_per_s), np.zeros_like(self.subsidies_per_s)
        for done in range(rounds):
            now = time.monotonic()
            if now >= deadline:
                return done
            progress = max(done / rounds, (now - began) / (deadline - began))
            softness = first * (SOFTNESS / first) ** min(progress / COOLING_SHARE, 1)
            demand = find_demand(self._table, self.market(softness), False)
            steps = self._rent_changes(demand.seconds, demand.slopes, softness)
            rent_changes = np.maximum(_carried(rent_changes, steps), -self.rents_per_s)
            expected_s = self._problem.by_programme(demand.visits.sum(axis=1) * self.charges_s)
            steps = self.claims.subsidy_changes(self.subsidies_per_s, expected_s, SUBSIDY_STEP * softness)
            subsidy_changes = _carried(subsidy_changes, steps)
            # Only differences between subsidies count. With the least at 0, none leaves time unused.
            subsidies = self.subsidies_per_s + subsidy_changes
            least = min(subsidies[self.claims.competing], default=0.0)
            self.subsidies_per_s = (subsidies - least) * self.claims.competing
            self.rents_per_s += rent_changes
            self._smooth()
            self.rents_per_s = np.maximum(self.rents_per_s - least * (self.rents_per_s > 0), 0)
        return rounds

    def _rent_changes(self, seconds: Floats, slopes: Floats, softness: float) -> Floats:
        """Newton's step on the logarithm of each cell's demand, as if no other rent moved."""
        seconds, slopes = seconds[:, :, :-1], slopes[:, :, :-1]
        wanted = (seconds > 1e-6) & (slopes > 0)
        steps = np.divide(seconds, slopes, out=softness * self.rents_per_s, where=wanted)
        excess = np.log(np.maximum(seconds / self._supply_s, 0.1))
        return np.asarray(steps * excess * self._ours)

    def _smooth(self) -> None:
        flows = SMOOTHING * np.diff(self.rents_per_s) * (self._ours[:, :, 1:] & self._ours[:, :, :-1])
        self.rents_per_s[:, :, :-1] += flows
        self.rents_per_s[:, :, 1:] -= flows

    def _rounds(self) -> int:
        table = self._table
        starts = (table.nights[:, :, END] - table.nights[:, :, FIRST]).sum(axis=1)
        stretches = np.minimum(
            table.nights[:, :, FIT], (table.states / np.maximum(table.steps, 1e-3))[:, None]
        )
        choices = starts + stretches.sum(axis=1) / table.batches * (table.states + 4)
        work = choices @ (table.unspoiled > 0).sum(axis=1)
        budget, limits = (WARM_WORK, WARM_ROUNDS) if self._warm else (COLD_WORK, COLD_ROUNDS)
        return int(np.clip(budget / max(work, 1), *limits))


def _carried(changes: Floats, steps: Floats) -> Floats:
    """The steps, with momentum from the last changes except where those overshot."""
    return np.asarray(steps + MOMENTUM * changes * (changes * steps > 0))
