"""Just-in-case scheduling (Bresina, Drummond and Swanson, 1994).

Find where the schedule is likeliest to break, plan the rest of the night afresh for that case, add that as a
branch, and repeat. A break is an entry that no longer fits, or a script that ends with time to spare.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from solver.night.baselines.executor import Guess
from solver.night.baselines.routes import entries_of, padded, rest_of, search_route
from solver.night.baselines.sequence import Branch, Turn, VisitSequence
from solver.night.baselines.training_nights import NIGHTS, TrainingNights
from solver.night.delays import Delays
from solver.night.play import PlayedNight
from solver.night.problem import Problem
from solver.night.search.order import COOL

TRIES = 30
NOTICES = (6, 0)
"""How many entries before a break its branch may leave. With notice, what would be lost can be saved."""
EFFORT, PADDING = 0.25, 1.2
FEWEST_NIGHTS = 4
"""A break that is rarer than this in rehearsal cannot be told from chance."""


class _Run(NamedTuple):
    delays: Callable[[], Delays]
    night: PlayedNight
    turns: dict[tuple[VisitSequence, int], Turn]


class _Fork(NamedTuple):
    sequence: VisitSequence
    position: int
    late: bool


def with_branches(
    training: TrainingNights, sequence: VisitSequence, progress: Callable[[float], None]
) -> VisitSequence:
    """A branch is kept only for the times at which it gains in rehearsal."""
    trunk = replace(sequence, branches={})
    runs = [_run(trunk, partial(training.draws.delays, night)) for night in range(NIGHTS)]
    tried: set[_Fork] = set()
    for index in range(TRIES):
        progress(index / TRIES)
        breaks = {fork: broken for fork, broken in _breaks(trunk.problem, runs).items() if fork not in tried}
        if not breaks:
            break
        fork = max(breaks, key=lambda fork: len(breaks[fork]))
        tried.add(fork)
        runs = _grow(training, trunk, fork, _replanned(fork, breaks[fork], [training.seed, index]), runs)
    return trunk


def _run(trunk: VisitSequence, delays: Callable[[], Delays]) -> _Run:
    turns: list[Turn] = []
    night = trunk(delays(), turns)
    return _Run(delays, night, {(turn.sequence, turn.position): turn for turn in turns})


def _breaks(problem: Problem, runs: list[_Run]) -> dict[_Fork, list[_Run]]:
    """The places to branch, each with the nights whose break a branch there might mend."""
    briefest_s = min((asked.shortest_s for asked in problem.requests), default=0.0)
    spare_from_s = problem.end_s - briefest_s - Guess.mean(problem).calibration_s
    found = defaultdict(list)
    for run in runs:
        forks = (
            _Fork(sequence, max(0, position - notice), position < len(sequence.entries))
            for sequence, position, time_s, made in run.turns.values()
            if not made and (position < len(sequence.entries) or time_s < spare_from_s)
            for notice in NOTICES
        )
        for fork in dict.fromkeys(forks):
            if (fork.sequence, fork.position) in run.turns:
                found[fork].append(run)
    return {fork: broken for fork, broken in found.items() if len(broken) >= FEWEST_NIGHTS}


def _replanned(fork: _Fork, broken: list[_Run], seed: list[int]) -> VisitSequence:
    """A fresh sequence for the rest of the typical night that breaks."""
    sequence, place = fork.sequence, (fork.sequence, fork.position)
    typical = sorted(broken, key=lambda run: run.turns[place].time_s)[len(broken) // 2]
    time_s = typical.turns[place].time_s
    rest = rest_of(
        sequence.problem, [visit for visit in typical.night.visits if visit.end_s <= time_s], time_s
    )
    route = search_route(
        padded(rest, PADDING),
        COOL,
        EFFORT,
        seed,
        [entry.request for entry in sequence.entries[fork.position :]],
    )
    return VisitSequence(sequence.problem, entries_of(rest, route, None), sequence.guess)


def _grow(
    training: TrainingNights, trunk: VisitSequence, fork: _Fork, fresh: VisitSequence, runs: list[_Run]
) -> list[_Run]:
    """Add the branch for the latest nights, or the earliest, as far as it gains. Returns the runs then."""
    place = fork.sequence, fork.position
    passing = sorted(
        (index for index, run in enumerate(runs) if place in run.turns),
        key=lambda index: runs[index].turns[place].time_s,
        reverse=fork.late,
    )
    times_s = np.array([runs[index].turns[place].time_s for index in passing])
    branches = fork.sequence.branches.setdefault(fork.position, [])
    branches.append(Branch(-math.inf, math.inf, fresh))
    diverted = {index: _run(trunk, runs[index].delays) for index in passing}
    branches.pop()

    gains = np.cumsum(
        [training.worth(diverted[index].night) - training.worth(runs[index].night) for index in passing],
        dtype=float,
    )
    gains[:-1][np.diff(times_s) == 0] = -np.inf  # the clock cannot tell such nights apart
    gains[: FEWEST_NIGHTS - 1] = -np.inf
    last = int(gains.argmax())
    if gains[last] <= 0:
        return runs
    limit_s = float(times_s[last])
    branches.append(Branch(limit_s, math.inf, fresh) if fork.late else Branch(-math.inf, limit_s, fresh))
    taken = set(passing[: last + 1])
    return [diverted[index] if index in taken else run for index, run in enumerate(runs)]
