"""What `decide` has decided and why, before any of it is put into words."""

from enum import Enum, auto
from typing import NamedTuple

from scheduler.next.follow_policy import Choice
from scheduler.night.calibrations import Cause
from scheduler.night.solved import InterruptDecision
from scheduler.night.stale import Stale
from scheduler.night.state import NightState


class Ending(Enum):
    """Why an exposure that the log has as running is not to go on."""

    FORBIDDEN = auto()
    UNREPORTED = auto()


class CalibrationStep(NamedTuple):
    """A calibration to make. It ends at `end_s` if it takes its mean time."""

    name: str
    start_s: float
    end_s: float
    on_target: bool
    """Whether it is made on the acquired target. Otherwise it has no position."""
    cause: Cause | None = None
    """Why one on a target is due."""


class NextStep(NamedTuple):
    """A slew, an exposure, a calibration, or none of them to park, with all that explains it."""

    state: NightState
    """The state that the step follows from. An overdue exposure counts in it as ended."""
    choice: Choice
    stale: Stale | None = None
    under_way: bool = False
    interruption: InterruptDecision | None = None
    ending: Ending | None = None
    handed_over: bool = False
    """Whether it parks because the telescope is, or will be before its next step, someone else's."""
    calibration: CalibrationStep | None = None
    """If there is one, it is the answer. `choice` is then the exposure that waits for it, or None."""

    @property
    def break_off(self) -> bool:
        return self.ending is Ending.FORBIDDEN or bool(self.interruption and self.interruption.worth)
