"""What is found out about a target."""

from dataclasses import dataclass
from datetime import date
from typing import Annotated, NamedTuple

from scheduler.night.blockers import TargetStatus
from scheduler.night.solved import PlannedVisit
from scheduler.results import Result, Span


@dataclass
class Competitor(Result):
    """A target that the likely timeline gives some of the same time."""

    name: str
    priority: float
    visit: Span
    score_per_h: Annotated[float, "With the move to it counted."]


class Finding(NamedTuple):
    """How a target stands, with what `why` can add about it."""

    status: TargetStatus
    words: str
    """They follow the target's name."""
    chance: float | None = None
    steps: tuple[PlannedVisit, ...] = ()
    """Its visits in the likely timeline."""
    rivals: tuple[Competitor, ...] = ()
    score_per_h: float | None = None
    """What it would earn at its best, with the move to it counted."""
    priority_needed: float | None = None
    hint: str = ""
    """The command that would change it. The words name none, since the console has buttons instead."""


def solve_hint(night: date) -> str:
    return f"Run `dawdle solve --night {night}`."


def listed(parts: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))
