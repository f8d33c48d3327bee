"""Every reason for which solving again could give a better answer."""

from enum import Enum
from typing import NamedTuple


class StaleCause(Enum):
    """What the solve did not know of. Each value is its sentence."""

    CONFIGURATION = "The configuration has changed since the night was solved"
    TARGETS = "The targets have changed since the night was solved"
    LOG = "The log has changed since the night was solved"
    FORECAST = "The forecast has changed since the night was solved"
    CONDITIONS = "The conditions have changed since the night was solved"
    FAILURE = "The plan did not foresee a failed target"
    CLOSURE = "The plan did not foresee the closure"
    REOPENED = "The dome has reopened since the night was solved"
    PARKED = "The telescope was parked"
    TOO_EARLY = "The plan counts only from {}"
    STRAYED = "The plan did not lead to {} at this time"
    PARTIAL = "{} was done only in part"
    UNREPORTED = "The exposure of {} was never reported done"
    SILENT = "Nothing has been heard of the move to {} since {}"
    RELEASED = "{} may be tried again"
    REJECTED = "Frames of {} were rejected"
    SKIPPED = "{} was skipped"
    BLOCKED = "{} {}"

    def of(self, *details: str) -> "Stale":
        return Stale(self, details)


class Stale(NamedTuple):
    """A cause, with the names and times that its sentence needs."""

    cause: StaleCause
    details: tuple[str, ...]

    def __str__(self) -> str:
        return self.cause.value.format(*self.details)
