"""The control loop: ask, do, report, and park whatever happens."""

import logging
from collections.abc import Callable
from datetime import datetime, timedelta

from scheduler.next.answer import Answer
from scheduler.night.events import EventKind
from scheduler.robot import parking, pointing_checks
from scheduler.robot.background import Call
from scheduler.robot.client import SchedulerClient
from scheduler.robot.devices import POLL_S, DeviceError, Devices, FrameRequest, RobotClock, StepError
from scheduler.robot.motion import moved, moves
from scheduler.robot.steps.acquiring import acquire, change_filter
from scheduler.robot.steps.calibrating import calibrate
from scheduler.robot.steps.exposing import PROMPT, observe
from scheduler.robot.steps.rig import HaltError, Rig
from scheduler.robot.tracking import TakenOverError

STOP_AHEAD = timedelta(seconds=30)
RISES_WITHIN = timedelta(minutes=5)
"""The policy may leave for a target that is still rising into reach. The robot waits until it has."""
MOST_FAULTS = 5
"""Devices that fail this often with no frame in between are as good as lost, and would fail every target."""

logger = logging.getLogger(__name__)


class ControlLoop:
    """Follows the policy with some devices for one night."""

    def __init__(
        self,
        devices: Devices,
        client: SchedulerClient,
        clock: RobotClock,
        dawn: datetime,
        stopped: Callable[[], bool],
    ) -> None:
        self._rig = Rig(devices, client, clock, dawn, stopped)
        self._said = ""

    def run(self) -> str:
        """Observe until "dawn" or until "stopped". Only `NotParkedError` leaves the mount unparked."""
        rig = self._rig
        try:
            if rig.client.closed_by_robot_alone(rig.clock.now()):
                rig.weather.danger = "The weather was unsafe when the last run ended."
            self._park()  # an earlier run may have been killed anywhere
            while not (ending := rig.ending()):
                try:
                    self._step()
                except HaltError:
                    self._park_for_safety()
                    rig.clock.sleep(POLL_S)
                except DeviceError as error:
                    self._recover(error)
            rig.parked = rig.parked and rig.devices.mount.parked()  # someone may have moved it since
            self._park()
        except parking.NotParkedError:
            raise
        except BaseException as error:
            logger.error("Parking, because of: %s", error)
            rig.parked = False
            try:
                self._park()
            except parking.NotParkedError:
                raise
            except Exception as second:
                if not rig.parked:
                    raise parking.NotParkedError(str(second)) from error
                logger.error("The parking could not be logged: %s", second)
            raise
        return ending

    def _step(self) -> None:
        rig = self._rig
        rig.visiting = None
        rig.keep_watch()
        now = rig.clock.now()
        answer = rig.client.next(now)
        if answer.action == "park" and rig.client.closed_by_robot_alone(now):
            rig.client.reopen(now)  # opening ends every closure, so it waits while any is a person's
            return
        if not (answer.target and answer.aim and answer.start):
            if answer.calibration and answer.start and answer.start <= answer.at:
                self._calibrate_parked(answer.calibration)
                return
            self._say(answer.reason)
            raise HaltError
        request, on = FrameRequest(answer.target, answer.aim), rig.tracker.on
        acquired = on.name if on and rig.acquired else None
        try:
            if answer.start > answer.at:
                self._wait(answer, f"Waiting until {answer.start:%H:%M:%S} UTC. {answer.reason}")
                # To ask again would be to ask too late for a visit that fills its window, as a transit does.
                on_time = timedelta(0) <= rig.clock.now() - answer.start <= PROMPT
                if on_time and answer.action == "observe" and acquired == request.name and rig.tracker.on:
                    observe(rig, answer)
            elif answer.action == "observe" and acquired == request.name:
                observe(rig, answer)
            elif answer.calibration and acquired == request.name:
                calibrate(rig, answer.calibration, request)
            elif answer.acquires is False and acquired and on and moves(on.aim) == moves(request.aim):
                change_filter(rig, request)
            elif pointing_checks.is_daylight(rig.client.settings, now):
                self._say("Waiting, since the Sun is up.")
                raise HaltError
            elif not (broken := self._limit_broken(request, now)):
                acquire(rig, request)
            elif not self._limit_broken(request, now + RISES_WITHIN):
                self._wait(answer, f"Waiting for {request.name} to come within the limits.")
            else:
                raise StepError(f"Not slewing: {broken}.")
        except StepError as error:
            rig.acquired = False
            rig.client.step(EventKind.FAILED, request.name, rig.clock.now(), str(error))

    def _recover(self, fault: DeviceError) -> None:
        """Park, and wait for the devices to answer again. Raises if one is really lost."""
        rig = self._rig
        rig.faults += 1
        if isinstance(fault, TakenOverError):
            raise fault
        if rig.faults >= MOST_FAULTS:
            raise DeviceError(f"{fault} That makes {MOST_FAULTS} faults with no frame between them.")
        logger.warning("Parking, because of: %s", fault)
        noticed = rig.clock.now()
        rig.weather.check()  # which may be the cause
        self._park_for_safety()
        deadline_s = rig.clock.elapsed_s() + rig.robot.move_timeout_s
        while not rig.ending():
            try:
                rig.devices.connect()
                break
            except DeviceError:
                if rig.clock.elapsed_s() >= deadline_s:
                    raise
            rig.clock.sleep(POLL_S)
            rig.weather.check()
            self._park_for_safety()
        if rig.visiting:
            rig.client.step(EventKind.FAILED, rig.visiting, noticed, str(fault))

    def _park_for_safety(self) -> None:
        """Park, and meanwhile log any danger. Neither waits for the other, since either may be broken."""
        rig = self._rig
        noticed, danger = rig.clock.now(), rig.weather.danger
        closing = Call(lambda: rig.client.close(noticed, danger) if danger else None)
        try:
            self._park(closing)
        finally:
            closing.ended(None)
        closing.result()

    def _park(self, logged_first: Call[None] | None = None) -> None:
        rig = self._rig
        if not rig.parked:
            parking.park(rig.devices.mount, rig.clock, rig.robot.move_timeout_s)
            rig.parked, rig.tracker.on = True, None
            logger.info("The mount is parked.")
            if logged_first:
                logged_first.result()
            rig.client.parked(rig.clock.now())

    def _wait(self, answer: Answer, why: str) -> None:
        rig = self._rig
        assert answer.start
        self._say(why)
        soon = answer.at + STOP_AHEAD
        told = answer.stop_tracking is not None and answer.stop_tracking <= soon
        # A target that is about to be exposed may be close to its limit by design.
        checked_at = soon if answer.action == "slew" else answer.at
        if rig.tracker.on and (told or rig.tracker.limit_by(checked_at, slack_deg=0)):
            rig.tracker.stop("A limit is near.")
        left_s = (answer.start - rig.clock.now()).total_seconds()
        rig.clock.sleep(left_s if 0 < left_s < POLL_S else POLL_S)

    def _calibrate_parked(self, name: str) -> None:
        """Its command may move the mount, as for sky flats, so that is parked before and after."""
        rig = self._rig
        self._park()
        rig.parked, rig.calibrating = False, True
        try:
            calibrate(rig, name, None)
        finally:
            rig.calibrating = False
        rig.parked = rig.devices.mount.parked()
        self._park()

    def _limit_broken(self, request: FrameRequest, at: datetime) -> str:
        return pointing_checks.limit_broken(self._rig.client.settings, moved(request, at).aim, at)

    def _say(self, text: str) -> None:
        if text != self._said:
            self._said = text
            logger.info("%s", text)
