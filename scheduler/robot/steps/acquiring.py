"""Getting the telescope onto a target, and keeping it on one that moves."""

import logging

from scheduler.next.answer import Answer
from scheduler.night.events import EventKind
from scheduler.robot import pointing_checks
from scheduler.robot.devices import POLL_S, FrameRequest, StepError
from scheduler.robot.motion import apart_arcsec, moved, moves
from scheduler.robot.steps.rig import HaltError, Rig

ARRIVING_WITHIN_ARCSEC = 10.0
"""A target that went further than this during the slew gets a second, short one."""

logger = logging.getLogger(__name__)


def acquire(rig: Rig, request: FrameRequest) -> None:
    """Slew, change the filter and centre, and log each step."""
    devices, timeout_s = rig.devices, rig.robot.move_timeout_s

    def still_wanted(answer: Answer) -> None:
        if not (answer.target == request.name):
            raise StepError(f"The move was given up. {answer.reason}")

    if unfit := devices.unfit(request):
        raise StepError(unfit)
    rig.visiting, rig.acquired = request.name, False
    rig.report(EventKind.SLEWING, request)
    _slew(rig, request)
    if request.aim.filter and devices.change_filter:
        rig.wait_for(devices.change_filter(request.aim.filter), timeout_s, still_wanted)
    rig.require_tracking()
    follow(rig, request, ARRIVING_WITHIN_ARCSEC)
    rig.report(EventKind.ARRIVED, request)
    if devices.calibrate:
        centring = devices.calibrate(moved(request, rig.clock.now()))
        rig.wait_for(centring, rig.robot.calibrate_timeout_s, still_wanted)
    rig.acquired = True
    rig.report(EventKind.ACQUIRED, request)


def change_filter(rig: Rig, request: FrameRequest) -> None:
    """Go on to a goal on the field that is acquired. No slew is logged, so none is learnt from."""
    devices, before = rig.devices, rig.tracker.on
    assert before
    if unfit := devices.unfit(request):
        raise StepError(unfit)
    rig.visiting = request.name
    if request.aim.filter and request.aim.filter != before.aim.filter and devices.change_filter:
        rig.wait_for(devices.change_filter(request.aim.filter), rig.robot.move_timeout_s)
    rig.require_tracking()
    rig.tracker.on = request
    rig.report(EventKind.ACQUIRED, request)


def follow(rig: Rig, request: FrameRequest, within_arcsec: float) -> None:
    """Track a moving target at its rates, and catch up with it by one slew at most, which is not logged."""
    if not moves(request.aim):
        return
    _set_rates(rig, request)
    now = rig.clock.now()
    if apart_arcsec(rig.tracker.pointing(now), moved(request, now).aim) > within_arcsec:
        if broken := pointing_checks.limit_broken(rig.client.settings, moved(request, now).aim, now):
            raise StepError(f"Not slewing: {broken}.")
        _slew(rig, request)
        _set_rates(rig, request)


def _set_rates(rig: Rig, request: FrameRequest) -> None:
    rig.require_tracking()
    if rig.devices.set_rates is None or rig.tracker.has_rates_of(request.aim):
        return
    try:
        rig.wait_for(rig.devices.set_rates(request.aim, rig.clock.now()), rig.robot.move_timeout_s)
    except StepError as error:
        rig.require_tracking()
        rig.tracker.take_rates(None)
        if not rig.warned_of_rates:
            logger.warning("%s Moving targets are tracked as stars are, and may trail.", error)
        rig.warned_of_rates = True
    else:
        rig.require_tracking()
        rig.tracker.take_rates(request.aim)


def _slew(rig: Rig, request: FrameRequest) -> None:
    """Ends with the mount tracking the target under guard, or not tracking, or about to be parked."""
    mount, timeout_s = rig.devices.mount, rig.robot.move_timeout_s
    rig.parked = False
    rig.wait_for(mount.unpark(), timeout_s)
    rig.keep_watch()
    began = rig.clock.now()
    request = moved(request, began)
    if broken := pointing_checks.limit_broken(rig.client.settings, request.aim, began):
        raise HaltError(broken)  # unparking took that long

    def not_overtaken(answer: Answer) -> None:
        """A slew is given up for nothing else: the mount has picked a side that is no longer right."""
        if turn := pointing_checks.turn_between(rig.client.settings, request.aim, began, answer.at):
            raise StepError(f"It met a limit during the slew: {turn}.")

    rig.tracker.on = None
    try:
        rig.wait_for(mount.slew(request.aim, began), timeout_s, not_overtaken)
    except StepError as error:
        while mount.busy():  # a slow start could yet set it tracking
            rig.keep_watch()
            rig.clock.sleep(POLL_S)
        rig.tracker.stop(str(error))  # or it would track a place that nobody checks
        raise
    rig.tracker.begin(request, began)
    rig.keep_watch()
