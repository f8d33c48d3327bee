"""Parking, and knowing that it happened."""

import logging
from contextlib import suppress

from scheduler.errors import OperationError
from scheduler.robot.devices import POLL_S, DeviceError, MountDriver, RobotClock

logger = logging.getLogger(__name__)


class NotParkedError(OperationError):
    """The mount could not be parked, and needs a person."""

    def __init__(self, why: str) -> None:
        super().__init__(
            f"THE MOUNT IS NOT PARKED, as far as can be told. GO AND SECURE THE TELESCOPE. {why}"
        )


def park(mount: MountDriver, clock: RobotClock, timeout_s: float) -> None:
    """Keep trying, through lost connections, until the mount itself says that it is parked."""
    deadline_s, sent, accepted, trouble = clock.elapsed_s() + timeout_s, False, False, ""
    while True:
        try:
            if trouble:
                mount.connect()
            if mount.parked():
                return
            if not (accepted or mount.busy()):
                if not sent:  # a second abort could stop a park whose reply was lost
                    with suppress(DeviceError):
                        mount.abort()
                sent = True
                mount.park()
                accepted = True
                if mount.parked():  # a driver may block until it has, which may be past the deadline
                    return
            trouble = ""
        except DeviceError as error:
            if not trouble:
                logger.error("THE MOUNT IS NOT PARKED YET. Trying for up to %g s. %s", timeout_s, error)
            accepted, trouble = False, str(error)
        if clock.elapsed_s() >= deadline_s:
            break
        clock.sleep(POLL_S)
    with suppress(DeviceError):
        mount.stop_tracking()
    raise NotParkedError(trouble or f"It did not reach its park position in {timeout_s:g} s.")
