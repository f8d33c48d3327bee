"""The nights on which a rival is tuned."""

from statistics import fmean

from solver.night.play import Player, random_luck
from solver.night.problem import Problem

NIGHTS = 200


class Rehearsal:
    """Its seed must differ from the one that the rivals are scored with."""

    def __init__(self, problem: Problem, seed: int) -> None:
        self.problem, self.seed = problem, seed
        self.nights = list(random_luck(problem, NIGHTS, seed))

    def score(self, player: Player, nights: int = NIGHTS) -> float:
        return fmean(player(draws.again()).score for draws in self.nights[:nights])
