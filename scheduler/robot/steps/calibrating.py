"""Running the command of one of the configuration's calibrations."""

import logging

from scheduler.next.answer import Answer
from scheduler.robot.devices import FrameRequest, StepError
from scheduler.robot.motion import moved
from scheduler.robot.steps.rig import Rig

CALIBRATION_PATIENCE = 2
"""A calibration may take this many times its longest duration, which is often a guess."""

logger = logging.getLogger(__name__)


class _BrokenOffError(StepError):
    """A new target is worth leaving this one for."""


def calibrate(rig: Rig, name: str, request: FrameRequest | None) -> None:
    """A command that fails costs only its calibration. A limit or a break-off fails the target too."""
    assert rig.devices.make_calibration
    longest_s = next(each.longest_s for each in rig.client.settings.calibrations if each.name == name)
    timeout_s, failure = CALIBRATION_PATIENCE * longest_s + rig.robot.frame_grace_s, ""

    def not_broken_off(answer: Answer) -> None:
        if request and answer.break_off and answer.start == answer.at:
            raise _BrokenOffError(answer.reason)

    rig.visiting = request.name if request else None
    logger.info("Calibration %s: Begun.", name)
    request = request and moved(request, rig.clock.now())
    try:
        rig.wait_for(rig.devices.make_calibration(name, request), timeout_s, not_broken_off)
    except StepError as error:
        if isinstance(error, _BrokenOffError) or (request and rig.tracker.on is None):
            raise
        failure = str(error)
    rig.client.calibrated(name, rig.clock.now(), failure)
