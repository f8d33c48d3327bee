"""The one test of whether a target may have another visit on a night."""

import math
from enum import StrEnum
from typing import NamedTuple

from catalog.target import Target
from scheduler.night.progress import LogProgress, VisitsAllowed


class TargetStatus(StrEnum):
    """How a target stands on a night."""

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
    SAVED = "saved"
    POOR_CONDITIONS = "poor_conditions"


class Blocker(NamedTuple):
    """What rules a target out. The words follow its name."""

    status: TargetStatus
    words: str


def blocker(
    progress: LogProgress,
    target_id: int,
    target: Target,
    open_ended: bool,
    obstacle: str,
    due: VisitsAllowed | None = None,
) -> Blocker | None:
    """What forbids any further visit on this night, at whatever time. `obstacle` is why it has no window."""
    if not target.enabled:
        return Blocker(TargetStatus.DISABLED, "is disabled")
    due = due or progress.due(target_id, target, open_ended)
    if due.visits:
        return Blocker(TargetStatus.NO_WINDOW, obstacle) if obstacle else None
    words = progress.blocked_reason(target_id, target, open_ended, math.inf)
    if progress.is_finished(target_id, target, open_ended):
        return Blocker(TargetStatus.FINISHED, words)
    return Blocker(TargetStatus.HELD if progress.is_held(target_id) else TargetStatus.RESTING, words)
