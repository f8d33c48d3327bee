"""Playing a policy through random nights, as a telescope that logs every step would."""

import math
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints
from solver.distributions import condensed
from solver.night.chores import PLANNED_VALUES
from solver.night.delays import DelayDraws, random_draws
from solver.night.lookahead.inputs import PolicyValues, flat_requests, flat_values, fresh_memory
from solver.night.playing import END, NIGHT, REQUEST, SCORE, START, Interludes, SlewTables, play_nights
from solver.night.policy import Method, Policy
from solver.night.problem import Problem
from solver.night.request import Request

CHORE_LEVELS = 100
SHARED_NIGHTS = 2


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
    worths: Floats
    """Each night's score with its bonuses, by which policies are compared."""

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

    def scores_at(self, requests: Mapping[int, Request]) -> Floats:
        """Each visit's score, with the rates of these requests replaced."""
        scores = self.rows[:, SCORE].copy()
        for index in requests.keys() & set(self.requests.tolist()):
            own, earned_by = self.requests == index, requests[index].earned_by
            scores[own] = earned_by(self.rows[own, END]) - earned_by(self.rows[own, START])
        return scores

    def chances(self, requests: int) -> Floats:
        """For each request, the share of nights with a visit."""
        seen = np.zeros((self.count, requests), np.bool_)
        seen[self.nights, self.requests] = True
        return np.asarray(seen.mean(axis=0))


class Player:
    """Plays any policy for one problem. Threads may share it."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem = problem.merged
        requests = [request.within(problem.start_s, problem.end_s) for request in problem.requests]
        delays = problem.calibration_s, problem.slew_factors, problem.chores, problem.change_s
        self._requests, self._interludes = flat_requests(requests, *delays), _interludes(problem)
        self._owed = np.array([request.most_visits for request in requests], dtype=np.float64)
        self._left_s = np.array([each.longest_s if each.frame_s else math.inf for each in requests], float)
        self._scored = {index: each.scored for index, each in enumerate(requests) if each.bonus_per_s}
        self._slews = SlewTables(
            np.ascontiguousarray(problem.slews.seconds, dtype=np.float32),
            np.array(problem.slews.changes_s, dtype=np.float64),
            np.ascontiguousarray(problem.approaches.seconds, dtype=np.float32),
            np.array(problem.approaches.changes_s, dtype=np.float64),
        )

    def play(self, policy: Policy, draws: DelayDraws, start_s: float | None = None) -> PlayedNights:
        """Each half of the nights has a thread of its own, if there are enough of them."""
        values, nights = flat_values(policy, len(self._owed)), len(draws.offsets)
        start_s = float(self.problem.start_s if start_s is None else start_s)
        visits = partial(
            self._visits, values, Method.TABLES if policy.method.is_tables else policy.method, start_s
        )
        if nights < SHARED_NIGHTS:
            rows = visits(draws)
        else:
            with ThreadPoolExecutor(1) as pool:
                later = pool.submit(visits, draws._replace(offsets=draws.offsets[nights // 2 :]))
                first, second = visits(draws.first(nights // 2)), later.result()
            second[:, NIGHT] += nights // 2
            rows = np.concatenate([first, second])
        played = PlayedNights(
            nights, rows, np.bincount(rows[:, NIGHT].astype(int), rows[:, SCORE], nights).astype(float)
        )
        if self._scored:
            rows[:, SCORE] = played.scores_at(self._scored)
        return played

    def _visits(self, values: PolicyValues, method: Method, start_s: float, draws: DelayDraws) -> Floats:
        memory, moves = fresh_memory(values, self._owed.copy()), np.zeros(len(self._owed), np.int64)
        at_start = memory._replace(
            owed=self._owed, left_s=self._left_s, held=np.array(self.problem.held, float)
        )
        inputs = self._requests, values, memory, self._slews, self._interludes, int(method), draws, at_start
        rows = np.empty((min(len(draws.offsets) * 1000, 1_000_000), 6))
        chores_s = np.zeros(len(self.problem.chores))
        while (count := play_nights(*inputs, start_s, moves, chores_s, rows)) > len(rows):
            rows = np.empty((count, 6))
        return rows[:count].copy()


def play(
    problem: Problem, policy: Policy, nights: int, seed: int = 0, start_s: float | None = None
) -> PlayedNights:
    return Player(problem).play(policy, random_draws(problem, nights, seed), start_s)


def _interludes(problem: Problem) -> Interludes:
    chores, requests, levels = (
        problem.chores,
        problem.requests,
        (np.arange(CHORE_LEVELS) + 0.5) / CHORE_LEVELS,
    )
    draws_s = [chore.duration_s.quantile(levels) for chore in chores]
    rows = [(chore.least_s, each.mean(), *each) for chore, each in zip(chores, draws_s, strict=True)]
    asked = [number in request.chores for request in requests for number in range(len(chores))]
    return Interludes(
        every_s=np.array([chore.every_s for chore in chores], dtype=np.float64),
        after_change=np.array([chore.after_change for chore in chores], dtype=np.bool_),
        asked=np.array(asked, dtype=np.bool_).reshape(len(requests), len(chores)),
        durations_s=np.array(rows, dtype=np.float64).reshape(-1, CHORE_LEVELS + 2),
        inner_moves=np.array([request.inner_moves for request in requests], dtype=np.int64),
        mean_calibration_s=condensed(problem.calibration_s, PLANNED_VALUES).mean,
    )
