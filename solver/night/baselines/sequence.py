"""A list of visits that is worked through in order, and may have branches."""

from dataclasses import dataclass, field
from typing import NamedTuple

from solver.night.baselines.executor import Executor, Guess, ListedVisit
from solver.night.delays import Delays
from solver.night.play import PlayedNight
from solver.night.problem import Problem


class Branch(NamedTuple):
    """Taken if the clock is between these times."""

    from_s: float
    until_s: float
    sequence: "VisitSequence"


class Turn(NamedTuple):
    """An entry's turn on one night. The position after the last entry stands for the end of the script."""

    sequence: "VisitSequence"
    position: int
    time_s: float
    made: bool


@dataclass(eq=False)
class VisitSequence:
    """An entry is skipped only when it no longer fits."""

    problem: Problem
    entries: list[ListedVisit]
    guess: Guess
    branches: dict[int, list[Branch]] = field(default_factory=dict)
    """By the position before which they leave. The first that applies is taken."""

    def __call__(self, delays: Delays, turns: list[Turn] | None = None) -> PlayedNight:
        """One night, noting each turn in `turns` if that is given."""
        executor = Executor(self.problem, delays, self.guess)
        sequence, position = self, 0
        while True:
            time_s = executor.time_s
            if position in sequence.branches and (taken := sequence._branch_at(position, time_s)):
                sequence, position = taken, 0
                continue
            ended = position == len(sequence.entries)
            made = not ended and executor.attempt(sequence.entries[position])
            if turns is not None:
                turns.append(Turn(sequence, position, time_s, made))
            if ended:
                return executor.night
            position += 1

    def _branch_at(self, position: int, time_s: float) -> "VisitSequence | None":
        return next((b.sequence for b in self.branches[position] if b.from_s <= time_s <= b.until_s), None)
