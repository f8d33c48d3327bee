"""The nights on which a rival is tuned."""

from statistics import fmean

from solver.night.baselines.telescope import Rival
from solver.night.delays import random_draws
from solver.night.problem import Problem

NIGHTS = 200


class TrainingNights:
    """Its seed must differ from the one that the rivals are scored with."""

    def __init__(self, problem: Problem, seed: int) -> None:
        self.problem, self.seed = problem, seed
        self.draws = random_draws(problem, NIGHTS, seed)

    def score(self, rival: Rival, nights: int = NIGHTS) -> float:
        return fmean(rival(self.draws.delays(night)).score for night in range(nights))
