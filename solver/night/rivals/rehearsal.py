"""The nights on which a rival is tuned."""

from statistics import fmean

from solver.night.luck import random_draws
from solver.night.problem import Problem
from solver.night.rivals.telescope import Rival

NIGHTS = 200


class Rehearsal:
    """Its seed must differ from the one that the rivals are scored with."""

    def __init__(self, problem: Problem, seed: int) -> None:
        self.problem, self.seed = problem, seed
        self.draws = random_draws(problem, NIGHTS, seed)

    def score(self, rival: Rival, nights: int = NIGHTS) -> float:
        return fmean(rival(self.draws.luck(night)).score for night in range(nights))
