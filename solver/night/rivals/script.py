"""A list of visits that is worked through in order, and may have branches."""

from dataclasses import dataclass, field
from typing import NamedTuple

from solver.night.luck import Luck
from solver.night.play import PlayedNight
from solver.night.problem import Problem
from solver.night.rivals.observer import Entry, Guess, Observer


class Branch(NamedTuple):
    """Taken if the clock is between these times."""

    from_s: float
    until_s: float
    script: "Script"


class Turn(NamedTuple):
    """An entry's turn on one night. The position after the last entry stands for the end of the script."""

    script: "Script"
    position: int
    time_s: float
    made: bool


@dataclass(eq=False)
class Script:
    """An entry is skipped only when it no longer fits."""

    problem: Problem
    entries: list[Entry]
    guess: Guess
    branches: dict[int, list[Branch]] = field(default_factory=dict)
    """By the position before which they leave. The first that applies is taken."""

    def __call__(self, luck: Luck, turns: list[Turn] | None = None) -> PlayedNight:
        """One night, noting each turn in `turns` if that is given."""
        observer = Observer(self.problem, luck, self.guess)
        script, position = self, 0
        while True:
            time_s = observer.time_s
            if position in script.branches and (taken := script._branch_at(position, time_s)):
                script, position = taken, 0
                continue
            ended = position == len(script.entries)
            made = not ended and observer.attempt(script.entries[position])
            if turns is not None:
                turns.append(Turn(script, position, time_s, made))
            if ended:
                return observer.night
            position += 1

    def _branch_at(self, position: int, time_s: float) -> "Script | None":
        return next((b.script for b in self.branches[position] if b.from_s <= time_s <= b.until_s), None)
