"""Playing a policy through random nights. It needs numpy alone."""

from bisect import bisect_right
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats
from solver.night.policy import Exposure, Policy
from solver.night.problem import Problem, Request


class Visit(NamedTuple):
    request: int
    depart_s: float
    start_s: float
    end_s: float
    score: float


@dataclass(frozen=True)
class PlayedNight:
    visits: list[Visit]

    @property
    def score(self) -> float:
        return sum(visit.score for visit in self.visits)

    @property
    def exposed_s(self) -> float:
        return sum(visit.end_s - visit.start_s for visit in self.visits)


Luck = Callable[[int], tuple[float, float]]
"""Gives the slew factor and the calibration time for the next move to a request."""

Player = Callable[[Luck], PlayedNight]


class Telescope:
    """The clock and the pointing during one played night."""

    def __init__(self, problem: Problem, luck: Luck, start_s: float | None = None) -> None:
        self.problem, self._luck = problem, luck
        self.time_s = self._departed_s = problem.start_s if start_s is None else start_s
        self.pointing: int | None = None
        self.night = PlayedNight([])

    def acquire(self, request: int, depart_s: float) -> None:
        slews = self.problem.approaches if self.pointing is None else self.problem.slews
        factor, calibration_s = self._luck(request)
        self.time_s = depart_s + factor * slews.at(self.pointing or 0, request, depart_s) + calibration_s
        self.pointing, self._departed_s = request, depart_s

    def expose(self, start_s: float, end_s: float) -> None:
        assert self.pointing is not None
        score = _earned(self.problem.requests[self.pointing], start_s, end_s)
        self.night.visits.append(Visit(self.pointing, self._departed_s, start_s, end_s, score))
        self.time_s = self._departed_s = end_s


def _earned(request: Request, start_s: float, end_s: float) -> float:
    """As `Request.earned`, without the calls to numpy that would take longer than the rest of a visit."""
    edges_s, rates_per_s = request.rate_edges_s.data, request.rates_per_s.data
    step, score = bisect_right(edges_s, start_s), 0.0
    if step == 0:
        step, start_s = 1, edges_s[0]
    while start_s < end_s and step < len(edges_s):
        edge_s = edges_s[step]
        score += rates_per_s[step - 1] * ((edge_s if edge_s < end_s else end_s) - start_s)
        step, start_s = step + 1, edge_s
    return score


def follow(problem: Problem, policy: Policy, luck: Luck, start_s: float | None = None) -> PlayedNight:
    """One night. As in a dome, the stop is known only from the target and the time."""
    telescope, state = Telescope(problem, luck, start_s), 0
    while (decision := policy.decide(state, telescope.time_s)) is not None:
        if isinstance(decision, Exposure):
            telescope.expose(*decision)
        else:
            telescope.acquire(policy.stops[decision.stop].request, decision.start_s)
        stop = policy.stop_of(telescope.pointing or 0, telescope.time_s)
        assert stop is not None
        state = policy.after(stop) if isinstance(decision, Exposure) else policy.on(stop)
    return telescope.night


class Draws:
    """One night's luck. The k-th move to a request takes the same time whoever makes it."""

    def __init__(self, problem: Problem, random: np.random.Generator) -> None:
        self._problem, self._random = problem, random
        self._rounds: list[tuple[Floats, Floats]] = []
        self._moves: dict[int, int] = {}

    def __call__(self, request: int) -> tuple[float, float]:
        move = self._moves[request] = self._moves.get(request, -1) + 1
        if move == len(self._rounds):
            problem = self._problem
            levels = self._random.random((2, len(problem.requests)))
            self._rounds.append(
                (problem.slew_factors.quantile(levels[0]), problem.calibration_s.quantile(levels[1]))
            )
        factors, calibrations_s = self._rounds[move]
        return factors.item(request), calibrations_s.item(request)

    def again(self) -> "Draws":
        """The same night from its beginning, for another player."""
        fresh = Draws(self._problem, self._random)
        fresh._rounds = self._rounds
        return fresh


def random_luck(problem: Problem, nights: int, seed: int) -> Iterator[Draws]:
    return (Draws(problem, np.random.default_rng([seed, night])) for night in range(nights))


def play(
    problem: Problem, policy: Policy, nights: int, seed: int = 0, start_s: float | None = None
) -> list[PlayedNight]:
    return [follow(problem, policy, luck, start_s) for luck in random_luck(problem, nights, seed)]


def likely_night(problem: Problem, policy: Policy) -> PlayedNight:
    """The night on which every slew and calibration takes its mean time."""
    means = problem.slew_factors.mean, problem.planned_calibration_s.mean
    return follow(problem, policy, lambda request: means)
