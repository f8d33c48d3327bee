"""What is found out about a target."""

from enum import StrEnum
from typing import NamedTuple

from scheduler.night.solved import PlannedVisit


class TargetStatus(StrEnum):
    DISABLED = "disabled"
    FINISHED = "finished"
    HELD = "held"
    RESTING = "resting"
    NO_WINDOW = "no_window"
    TOO_SHORT = "too_short"
    ZERO_PRIORITY = "zero_priority"
    TOO_LATE = "too_late"
    UNSOLVED = "unsolved"
    CHANGED = "changed"
    UNDER_WAY = "under_way"
    PLANNED = "planned"
    PASSED = "passed"
    OUTRANKED = "outranked"


class Competitor(NamedTuple):
    """A target that the likely timeline gives some of the same time."""

    name: str
    priority: float
    start_s: float
    end_s: float
    score_per_h: float
    """With the moves to it counted."""


class Finding(NamedTuple):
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
