"""Playing a policy through random nights, as a telescope that logs every step would."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints
from solver.night.delays import DelayDraws, random_draws
from solver.night.lookahead.inputs import flat_requests, flat_values, fresh_memory
from solver.night.playing import END, NIGHT, REQUEST, SCORE, START, SlewTables, play_nights
from solver.night.policy import Method, Policy
from solver.night.problem import Problem, Request
from solver.night.slots import overlap


class PlayedVisit(NamedTuple):
    """One visit of a played night."""

    request: int
    depart_s: float
    start_s: float
    end_s: float
    score: float


@dataclass(frozen=True)
class PlayedNight:
    """The visits of one played night, in order."""

    visits: list[PlayedVisit]

    @property
    def score(self) -> float:
        return sum(visit.score for visit in self.visits)

    @property
    def exposed_s(self) -> float:
        return sum(visit.end_s - visit.start_s for visit in self.visits)


@dataclass(frozen=True, eq=False)
class PlayedNights:
    """Every visit of many nights."""

    count: int
    rows: Floats
    """Of the night's number and then a `PlayedVisit`, in order."""

    def __getitem__(self, night: int) -> PlayedNight:
        if night >= self.count:
            raise IndexError(night)
        rows = self.rows[slice(*np.searchsorted(self.nights, [night, night + 1])), REQUEST:]
        return PlayedNight([PlayedVisit(int(request), *rest) for request, *rest in rows.tolist()])

    @cached_property
    def nights(self) -> Ints:
        """The night of each visit."""
        return self.rows[:, NIGHT].astype(np.int64)

    @cached_property
    def requests(self) -> Ints:
        """The request of each visit."""
        return self.rows[:, REQUEST].astype(np.int64)

    @cached_property
    def scores(self) -> Floats:
        return self.by_night(self.rows[:, SCORE])

    @property
    def exposed_s(self) -> Floats:
        return self.by_night(self.rows[:, END] - self.rows[:, START])

    @property
    def standard_error(self) -> float:
        """Of the mean score."""
        return float(self.scores.std() / math.sqrt(max(self.count - 1, 1)))

    def by_night(self, amounts: Floats) -> Floats:
        """Each night's total of an amount that every visit has."""
        return np.bincount(self.nights, amounts, self.count).astype(np.float64)

    def chances(self, requests: int) -> Floats:
        """For each request, the share of nights with a visit."""
        seen = np.unique(self.nights * requests + self.requests) % max(requests, 1)
        return np.bincount(seen, minlength=requests) / self.count


class Player:
    """Plays any policy for one problem. Threads may share it."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        requests = [_within(request, problem) for request in problem.requests]
        self._requests = flat_requests(requests, problem.calibration_s, problem.slew_factors)
        self._owed = np.array([request.most_visits for request in requests], dtype=np.float64)
        self._slews = SlewTables(
            np.ascontiguousarray(problem.slews.seconds, dtype=np.float32),
            np.array(problem.slews.changes_s, dtype=np.float64),
            np.ascontiguousarray(problem.approaches.seconds, dtype=np.float32),
            np.array(problem.approaches.changes_s, dtype=np.float64),
        )

    def play(self, policy: Policy, draws: DelayDraws, start_s: float | None = None) -> PlayedNights:
        values, nights = flat_values(policy, len(self._owed)), len(draws.offsets)
        start_s = float(self.problem.start_s if start_s is None else start_s)
        memory, moves = fresh_memory(values, self._owed.copy()), np.zeros(len(self._owed), np.int64)
        method = Method.TABLES if policy.method.is_tables else policy.method
        inputs = self._requests, values, memory, self._slews, int(method), draws, self._owed, start_s
        rows = np.empty((min(nights * 1000, 2_000_000), 6))
        while (count := play_nights(*inputs, moves, rows)) > len(rows):
            rows = np.empty((count, 6))
        return PlayedNights(nights, rows[:count].copy())


def play(
    problem: Problem, policy: Policy, nights: int, seed: int = 0, start_s: float | None = None
) -> PlayedNights:
    return Player(problem).play(policy, random_draws(problem, nights, seed), start_s)


def _within(request: Request, problem: Problem) -> Request:
    windows_s = tuple(overlap(request.windows_s, problem.start_s, problem.end_s))
    return request if windows_s == request.windows_s else replace(request, windows_s=windows_s)
