"""What the control loop needs of the devices and of the clock."""

from collections.abc import Callable
from datetime import datetime
from enum import IntEnum
from typing import NamedTuple, Protocol

from scheduler.errors import OperationError
from scheduler.next.answer import ObservingCommand
from scheduler.night.conditions import SkyReadings

POLL_S = 0.5


class DeviceError(OperationError):
    """A device failed, hung or did not answer. The run parks, and goes on if the device comes back."""


class StepError(Exception):
    """One target could not be acquired or exposed, or a calibration made. The night goes on."""


class RobotClock(NamedTuple):
    """The control loop's sense of time, which tests replace."""

    now: Callable[[], datetime]
    elapsed_s: Callable[[], float]
    """For time-outs, which must not move when the computer's clock is set."""
    sleep: Callable[[float], None]


class FrameRequest(NamedTuple):
    """A target, and when exposing, the frame that is wanted."""

    name: str
    aim: ObservingCommand
    frame: int = 0
    exposure_s: float = 0.0


class Side(IntEnum):
    """ASCOM's numbers for the side of the pier that the tube is on. From the east it looks west."""

    EAST = 0
    WEST = 1


class MountState(NamedTuple):
    """What a mount says of itself after a slew."""

    tracking: bool
    side: Side | None = None
    parked: bool = False
    reply_s: float = 0.0
    """How long it took to say so, and so how late it may obey."""


class Job(Protocol):
    """Work that has begun, and that the loop watches while it looks after everything else."""

    def finished(self) -> bool: ...
    def needs_tracking(self) -> bool: ...
    def cancel(self) -> None: ...
    def overdue(self, timeout_s: float) -> Exception: ...


class MountDriver(Protocol):
    """What a driver must do with a mount."""

    def connect(self) -> None: ...
    def busy(self) -> bool:
        """Whether a command that was sent has yet to take effect, and could undo a park."""

    def parked(self) -> bool: ...
    def state(self) -> MountState: ...
    def unpark(self) -> Job: ...
    def slew(self, aim: ObservingCommand, at: datetime) -> Job:
        """Ends with the mount tracking as for a star, whatever rates it had."""

    def abort(self) -> None: ...
    def stop_tracking(self) -> None: ...
    def park(self) -> None: ...


class Devices(NamedTuple):
    """Everything that the control loop drives or watches."""

    mount: MountDriver
    danger: Callable[[], str]
    """Why it is unsafe to observe, or ""."""
    expose: Callable[[FrameRequest], Job]
    connect: Callable[[], None]
    """Connects every device that is not connected."""
    unfit: Callable[[FrameRequest], str]
    """Why a target could not be exposed even if the mount were on it, or ""."""
    calibrate: Callable[[FrameRequest], Job] | None = None
    change_filter: Callable[[str], Job] | None = None
    make_calibration: Callable[[str, FrameRequest | None], Job] | None = None
    """Starts one of the configuration's calibrations by its name, on a target or with none."""
    read_sky: Callable[[], SkyReadings] = SkyReadings
    set_rates: Callable[[ObservingCommand, datetime], Job] | None = None
    """Tracks at a moving target's rates until the next slew or park, or as for a star after `StepError`."""
