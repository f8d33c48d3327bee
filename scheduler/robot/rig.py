"""What the control loop needs of the devices and of the clock."""

from collections.abc import Callable
from datetime import datetime
from typing import NamedTuple, Protocol

from scheduler.answers.answer import Aim
from scheduler.errors import OperationError

POLL_S = 0.5


class DeviceError(OperationError):
    """A device refused, hung or was lost. This ends the run."""


class StepError(Exception):
    """One target could not be acquired or exposed. The night goes on."""


class Clock(NamedTuple):
    now: Callable[[], datetime]
    elapsed_s: Callable[[], float]
    """For time-outs, which must not move when the computer's clock is set."""
    sleep: Callable[[float], None]


class Shot(NamedTuple):
    """A target, and when exposing, the frame that is wanted."""

    name: str
    aim: Aim
    frame: int = 0
    exposure_s: float = 0.0


class Job(Protocol):
    """Work that has begun, and that the loop watches while it looks after everything else."""

    def finished(self) -> bool: ...
    def cancel(self) -> None: ...
    def overdue(self, timeout_s: float) -> Exception: ...


class Mount(Protocol):
    def connect(self) -> None: ...
    def parked(self) -> bool: ...
    def tracking(self) -> bool: ...
    def unpark(self) -> Job: ...
    def slew(self, aim: Aim, at: datetime) -> Job: ...
    def abort(self) -> None: ...
    def stop_tracking(self) -> None: ...
    def park(self) -> None: ...


class Rig(NamedTuple):
    mount: Mount
    danger: Callable[[], str]
    """Why it is unsafe to observe, or ""."""
    expose: Callable[[Shot], Job]
    calibrate: Callable[[Shot], Job] | None = None
    change_filter: Callable[[str], Job] | None = None
