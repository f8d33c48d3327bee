"""A dispatcher: whenever it is free, it takes the visit that earns most per second, overhead included."""

import math
from bisect import bisect_right

import numpy as np

from solver.arrays import Floats, Ints
from solver.night.baselines.executor import ROUNDING_S, Executor, Guess, ListedVisit, entries_for
from solver.night.baselines.training_nights import TrainingNights
from solver.night.delays import Delays
from solver.night.play import PlayedNight
from solver.night.problem import Problem
from solver.night.request import NO_FIELD

PATIENCES_S = (0.0, 300.0, 1200.0)
BLOCK_S = 1200.0
"""It thinks again this often while on a target that can be observed without end."""


def best_dispatcher(training: TrainingNights) -> "Dispatcher":
    dispatchers = (Dispatcher(training.problem, patience_s) for patience_s in PATIENCES_S)
    return max(dispatchers, key=lambda dispatcher: training.score(dispatcher, nights=30))


class Dispatcher:
    """It waits up to `patience_s` for a better target to open, and longer only if nothing else is open."""

    def __init__(self, problem: Problem, patience_s: float) -> None:
        self._problem, self._patience_s, self._guess = problem, patience_s, Guess.mean(problem)
        self._entries = [
            entry._replace(longest_s=min(entry.longest_s, max(entry.shortest_s, BLOCK_S, asked.frame_s)))
            if asked.longest_s == math.inf or (asked.frame_s and asked.visits is None and not asked.gap_s)
            else entry
            for request, asked in enumerate(problem.requests)
            for entry in entries_for(problem, request)
        ]
        self._columns = np.array(self._entries).reshape(-1, len(ListedVisit._fields)).T.copy()
        self._requests = self._columns[0].astype(np.int64)
        asked_for = [problem.requests[entry.request] for entry in self._entries]
        self._divisible = np.flatnonzero([r.frame_s or r.field != NO_FIELD for r in asked_for])
        # Each request's earnings are laid end to end along one axis, so that one call looks up them all.
        self._stride_s = problem.end_s - problem.start_s + 1
        curves = [np.empty((2, 0))]
        for request, asked in enumerate(problem.requests):
            edges_s = np.unique(
                np.clip([-np.inf, *asked.rate_edges_s, np.inf], problem.start_s, problem.end_s)
            )
            curves.append(np.array([edges_s + request * self._stride_s, asked.earned_by(edges_s)]))
        self._axis_s, self._earned = np.concatenate(curves, axis=1)

    def __call__(self, delays: Delays) -> PlayedNight:
        executor = Executor(self._problem, delays, self._guess)
        opens_s = self._columns[1].copy()
        while True:
            for row in self._ranked(executor, opens_s):
                entry, before_s = self._entries[row], executor.time_s
                if executor.attempt(entry):
                    rows = self._requests == entry.request
                    opens_s[rows] = np.maximum(opens_s[rows], executor.due_s[entry.request])
                    break
                if executor.time_s > before_s:
                    break
            else:
                return executor.night

    def _ranked(self, executor: Executor, opens_s: Floats) -> Ints:
        """The entries that should fit, best first."""
        _, _, closes_s, rises_s, sets_s, _, _, shortest_s, longest_s, _ = self._columns
        now_s, pointing = executor.time_s, executor.pointing
        slews = self._problem.approaches if pointing is None else self._problem.slews
        slews_s = slews.seconds[bisect_right(slews.changes_s, now_s), pointing or 0][self._requests]
        arrive_s = now_s + self._guess.slew_factor * slews_s.astype(np.float64)
        ready_s = np.maximum(arrive_s, rises_s) + self._guess.calibration_s
        starts_s = np.maximum(ready_s, opens_s)
        for row in np.flatnonzero(self._requests == pointing):
            if executor.can_carry_on(self._entries[row]):
                starts_s[row] = now_s
        shortest_s, longest_s = shortest_s.copy(), longest_s.copy()
        for row in self._divisible:
            request = self._entries[row].request
            left_s = executor.left_s.get(request, math.inf)
            shortest_s[row], longest_s[row] = min(shortest_s[row], left_s), min(longest_s[row], left_s)
            if (change_s := executor.change_s(request, sets_s[row])) is not None:
                starts_s[row] = max(now_s + change_s, opens_s[row])
        rows = np.flatnonzero(starts_s + shortest_s <= closes_s + ROUNDING_S)
        if not len(rows):
            return rows
        starts_s = starts_s[rows]
        ends_s = np.minimum(starts_s + longest_s[rows], closes_s[rows])
        spans_s = np.array([starts_s, ends_s]) + self._requests[rows] * self._stride_s
        before, after = np.interp(spans_s, self._axis_s, self._earned)
        # Time in which nothing could be exposed, such as twilight, is not charged.
        free_until_s = max(now_s, np.minimum(opens_s[rows], starts_s).min())
        too_long_s = starts_s - np.maximum(arrive_s[rows] + self._guess.calibration_s, free_until_s)
        too_long_s -= self._patience_s
        return rows[np.lexsort(((before - after) / (ends_s - free_until_s), np.maximum(too_long_s, 0)))]
