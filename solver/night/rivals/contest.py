"""A policy and its rivals, played on the same random nights."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from solver.arrays import Floats
from solver.night.play import Player, follow, likely_night, random_luck
from solver.night.policy import Policy
from solver.night.problem import Problem
from solver.night.rivals.fixed import best_sequence
from solver.night.rivals.greedy import best_dispatcher
from solver.night.rivals.just_in_case import with_branches
from solver.night.rivals.rehearsal import Rehearsal
from solver.night.search.route import Leg

Progress = Callable[[str, float], None]


@dataclass(frozen=True)
class Record:
    """How one player did. The arrays have an entry for each night."""

    scores: Floats
    exposed_s: Floats
    nights_observed: Counter[int]
    """By request."""


def prepare_rivals(problem: Problem, policy: Policy, seed: int, progress: Progress) -> dict[str, Player]:
    """Tuned on the nights of this seed. The policy's likely timeline competes to be the fixed sequence."""
    rehearsal = Rehearsal(problem, seed)
    timeline = [
        Leg(visit.request, visit.start_s, visit.end_s) for visit in likely_night(problem, policy).visits
    ]
    sequence = best_sequence(rehearsal, timeline, partial(progress, "Searching for a fixed sequence"))
    return {
        "just_in_case": with_branches(rehearsal, sequence, partial(progress, "Adding branches to it")),
        "fixed_sequence": sequence,
        "greedy": best_dispatcher(rehearsal),
    }


def contest(
    problem: Problem, policy: Policy, nights: int, seed: int, progress: Progress
) -> tuple[Record, dict[str, Record]]:
    """The policy's record, and each rival's. No rival has seen these nights."""
    rivals = prepare_rivals(problem, policy, seed + 1, progress)
    players: list[Player] = [partial(follow, problem, policy), *rivals.values()]
    records = [Record(np.zeros(nights), np.zeros(nights), Counter()) for _ in players]
    for index, draws in enumerate(random_luck(problem, nights, seed)):
        progress("Playing the nights", index / nights)
        for player, record in zip(players, records, strict=True):
            night = player(draws.again())
            record.scores[index], record.exposed_s[index] = night.score, night.exposed_s
            record.nights_observed.update({visit.request for visit in night.visits})
    return records[0], dict(zip(rivals, records[1:], strict=True))
