"""A policy and its rivals, played on the same random nights."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from solver.arrays import Floats
from solver.night.baselines.fixed import best_sequence
from solver.night.baselines.greedy import best_dispatcher
from solver.night.baselines.just_in_case import with_branches
from solver.night.baselines.telescope import Rival
from solver.night.baselines.training_nights import TrainingNights
from solver.night.budget import OnProgress
from solver.night.delays import random_draws
from solver.night.play import PlayedNights, Player
from solver.night.policy import Policy
from solver.night.problem import Problem
from solver.night.search.route import Leg


@dataclass(frozen=True)
class PlayedScores:
    """How one rival did. The arrays have an entry for each night."""

    scores: Floats
    exposed_s: Floats


def prepare_rivals(
    problem: Problem, timeline: Sequence[Leg], seed: int, progress: OnProgress
) -> dict[str, Rival]:
    """Tuned on the nights of this seed. The policy's likely timeline competes to be the fixed sequence."""
    training = TrainingNights(problem, seed)
    sequence = best_sequence(training, timeline, partial(progress, "Searching for a fixed sequence"))
    return {
        "just_in_case": with_branches(training, sequence, partial(progress, "Adding branches to it")),
        "fixed_sequence": sequence,
        "greedy": best_dispatcher(training),
    }


def contest(
    problem: Problem, policy: Policy, timeline: Sequence[Leg], nights: int, seed: int, progress: OnProgress
) -> tuple[PlayedNights, dict[str, PlayedScores]]:
    """The policy's nights, and each rival's record. No rival has seen these nights."""
    problem = problem.merged
    rivals, draws = prepare_rivals(problem, timeline, seed + 1, progress), random_draws(problem, nights, seed)
    records = {name: PlayedScores(np.zeros(nights), np.zeros(nights)) for name in rivals}
    for index in range(nights):
        progress("Playing the nights", index / nights)
        for name, rival in rivals.items():
            night = rival(draws.delays(index))
            records[name].scores[index], records[name].exposed_s[index] = night.score, night.exposed_s
    return Player(problem).play(policy, draws), records
