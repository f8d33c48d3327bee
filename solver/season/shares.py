"""Programmes: a common scale for their priorities, the time that each should get, and subsidies to hold it.

Arrays have an entry for each programme, and a last one for the requests that have none.
"""

import numpy as np

from solver.arrays import Floats
from solver.season.problem import SeasonProblem

FIRMNESS = 12.0
"""The subsidy, in typical rates, for a shortfall of all a programme's time. So 4% earns half a rate."""
MOST_SHORTFALL = 0.25
"""A greater shortfall or excess counts as this much, which already outweighs any usual priority."""
MOST_EXCESS = 0.02
"""How far past its due a share may run. Stopping any nearer would cost the last nights their best work."""
SMALLEST_PART = 0.01
"""Shortfalls are measured against at least this part of the season, since whole visits cannot match less."""


def programme_weights(problem: SeasonProblem) -> Floats:
    """The factors that make each programme's typical rate 1. A geometric mean is not ruled by one outlier."""
    rates = problem.requests.rates_per_s
    logs = problem.by_programme(np.log(np.where(rates > 0, rates, 1)))
    return np.exp(-logs / np.maximum(problem.by_programme(np.sign(rates)), 1))


class ProgrammeClaims:
    """The time that programmes are due, given the most that each could still use."""

    def __init__(self, problem: SeasonProblem, used_s: Floats, usable_s: Floats) -> None:
        self._used_s, self.competing = used_s, usable_s > 0
        self._shares = np.array([*(programme.share or 0 for programme in problem.programmes), 0])
        self._awards_s = np.array([*(programme.award_s or 0 for programme in problem.programmes), 0])
        awarded = np.array([*(programme.award_s is not None for programme in problem.programmes), False])
        most_s = self._used_s + usable_s
        self._most_s = np.where(awarded, np.clip(self._awards_s, self._used_s, most_s), most_s)

    def due_s(self, total_s: float) -> Floats:
        """Claims are scaled alike until they fill the total, but none beyond its award or its work.

        Requests with no programme claim what no programme does.
        """
        claims_s = self._shares * total_s + self._awards_s
        claims_s[-1] = total_s - claims_s.sum()
        claims_s = np.maximum(claims_s, 1e-6 * total_s)
        scales = np.sort(np.append(self._used_s / claims_s, self._most_s / claims_s))
        filled_s = np.clip(scales[:, None] * claims_s, self._used_s, self._most_s).sum(axis=1)
        scale = np.interp(total_s, filled_s, scales)
        return np.asarray(np.clip(scale * claims_s, self._used_s, self._most_s))

    def left_s(self, to_come_s: float) -> Floats:
        """The most that each may still have, while another has work that fits."""
        due_s = self.due_s(max(float(self._used_s.sum()) + to_come_s, 1.0))
        return np.asarray(np.minimum((1 + MOST_EXCESS) * due_s, self._most_s) - self._used_s)

    def subsidy_changes(self, subsidies: Floats, expected_s: Floats, step: float) -> Floats:
        """A move towards subsidies that differ as the shortfalls do.

        A shortfall is charged for, and not forbidden, because weather can make any share impossible.
        """
        if self.competing.sum() < 2 or expected_s.sum() <= 0:
            return -subsidies
        total_s = float(self._used_s.sum() + expected_s.sum())
        due_s = self.due_s(total_s)
        scale_s = np.maximum(due_s, SMALLEST_PART * total_s)
        shortfalls = np.clip((due_s - self._used_s - expected_s) / scale_s, -MOST_SHORTFALL, MOST_SHORTFALL)
        errors = shortfalls - subsidies / FIRMNESS
        # Only the time to come answers to a subsidy, so late in the season it must move further.
        movable_s = np.maximum(expected_s, due_s - self._used_s) + SMALLEST_PART * expected_s.sum()
        steps = np.minimum(step * scale_s / movable_s, FIRMNESS / 10)
        errors -= np.average(errors, weights=self.competing / steps)
        return np.asarray(self.competing * np.clip(steps * errors, -step, step))
