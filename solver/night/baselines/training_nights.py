"""The nights on which a rival is tuned."""

from statistics import fmean

from solver.night.baselines.telescope import Rival
from solver.night.delays import random_draws
from solver.night.play import PlayedNight
from solver.night.problem import Problem

NIGHTS = 200


class TrainingNights:
    """Its seed must differ from the one that the rivals are scored with."""

    def __init__(self, problem: Problem, seed: int) -> None:
        self.problem, self.seed = problem, seed
        self.draws = random_draws(problem, NIGHTS, seed)

    def score(self, rival: Rival, nights: int = NIGHTS) -> float:
        return fmean(self.worth(rival(self.draws.delays(night))) for night in range(nights))

    def worth(self, night: PlayedNight) -> float:
        """Its score with any bonuses, so that a rival too keeps what is required."""
        requests = self.problem.requests
        bonuses = (
            requests[v.request].bonus_per_s * min(v.end_s - v.start_s, requests[v.request].longest_s)
            for v in night.visits
        )
        return night.score + sum(bonuses)
