"""The control loop: ask, do, report, and park whatever happens."""

import logging
from collections.abc import Callable
from datetime import datetime, timedelta

from scheduler.next.answer import Answer
from scheduler.night.events import EventKind
from scheduler.robot import parking, pointing_checks
from scheduler.robot.background import Call
from scheduler.robot.client import SchedulerClient
from scheduler.robot.devices import POLL_S, DeviceError, Devices, FrameRequest, Job, RobotClock, StepError
from scheduler.robot.exposures import frame_requests
from scheduler.robot.tracking import TakenOverError, Tracker
from scheduler.robot.weather import SkyWatch, Weather

STOP_AHEAD = timedelta(seconds=30)
RISES_WITHIN = timedelta(minutes=5)
"""The policy may leave for a target that is still rising into reach. The robot waits until it has."""
CUT_SHORT = timedelta(seconds=30)
"""A window that closes this little before a visit's end does not spoil its last frame."""
PROMPT = timedelta(seconds=2)
"""The loop's own delay, in waking for an exposure and in noticing its end."""
CALIBRATION_PATIENCE = 2
"""A calibration may take this many times its longest duration, which is often a guess."""
MOST_FAULTS = 5
"""Devices that fail this often with no frame in between are as good as lost, and would fail every target."""

logger = logging.getLogger(__name__)


class _HaltError(Exception):
    """Drop what is under way, and park."""


class _BrokenOffError(StepError):
    """A new target is worth leaving this one for."""


def _ignore(_: Answer) -> None:
    """For work that goes on whatever the answer is."""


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
        self._devices, self._client, self._clock, self._dawn, self._stopped = (
            devices,
            client,
            clock,
            dawn,
            stopped,
        )
        self._robot = client.settings.robot
        self._parked = False
        self._tracker = Tracker(devices.mount, clock, lambda: client.settings)
        self._weather = Weather(devices.danger, clock, self._robot.calm_s)
        self._sky = SkyWatch(devices.read_sky, clock)
        self._acquired = False  # on the target that is tracked, if there is one
        self._visiting: str | None = None  # the target that a fault would spoil
        self._faults = 0
        self._said = ""
        self._calibrating = False  # with no position, which may go on after dawn
        self._last_frame = 0
        self._cut_at: datetime | None = None

    def run(self) -> str:
        """Observe until "dawn" or until "stopped". Only `NotParkedError` leaves the mount unparked."""
        try:
            if self._client.closed_by_robot_alone(self._clock.now()):
                self._weather.danger = "The weather was unsafe when the last run ended."
            self._park()  # an earlier run may have been killed anywhere
            while not (ending := self._ending()):
                try:
                    self._step()
                except _HaltError:
                    self._park_for_safety()
                    self._clock.sleep(POLL_S)
                except DeviceError as error:
                    self._recover(error)
            self._parked = self._parked and self._devices.mount.parked()  # someone may have moved it since
            self._park()
        except parking.NotParkedError:
            raise
        except BaseException as error:
            logger.error("Parking, because of: %s", error)
            self._parked = False
            try:
                self._park()
            except parking.NotParkedError:
                raise
            except Exception as second:
                if not self._parked:
                    raise parking.NotParkedError(str(second)) from error
                logger.error("The parking could not be logged: %s", second)
            raise
        return ending

    def _ending(self) -> str:
        if self._stopped():
            return "stopped"
        now = self._clock.now()
        return "" if now < self._dawn or self._calibrating or self._calibration_ahead(now) else "dawn"

    def _calibration_ahead(self, now: datetime) -> bool:
        """Whether this night still has one with no position to make."""
        settings = self._client.settings
        if all(each.on_target for each in settings.calibrations):
            return False
        if settings.site.night_of(now) != settings.site.night_of(self._dawn - timedelta.resolution):
            return False
        answer = self._client.next(now)
        return answer.calibration is not None and answer.target is None

    def _step(self) -> None:
        self._visiting = None
        self._keep_watch()
        now = self._clock.now()
        answer = self._client.next(now)
        if answer.action == "park" and self._client.closed_by_robot_alone(now):
            self._client.reopen(now)  # opening ends every closure, so it waits while any is a person's
            return
        if not (answer.target and answer.aim and answer.start):
            if answer.calibration and answer.start and answer.start <= answer.at:
                self._calibrate_parked(answer.calibration)
                return
            self._say(answer.reason)
            raise _HaltError
        request, on = FrameRequest(answer.target, answer.aim), self._tracker.on
        acquired = on.name if on and self._acquired else None
        try:
            if answer.start > answer.at:
                self._wait(answer, f"Waiting until {answer.start:%H:%M:%S} UTC. {answer.reason}")
                # To ask again would be to ask too late for a visit that fills its window, as a transit does.
                on_time = timedelta(0) <= self._clock.now() - answer.start <= PROMPT
                if on_time and answer.action == "observe" and acquired == request.name and self._tracker.on:
                    self._observe(answer)
            elif answer.action == "observe" and acquired == request.name:
                self._observe(answer)
            elif answer.calibration and acquired == request.name:
                self._calibrate(answer.calibration, request)
            elif answer.acquires is False and acquired:
                self._change_filter(request)
            elif pointing_checks.is_daylight(self._client.settings, now):
                self._say("Waiting, since the Sun is up.")
                raise _HaltError
            elif not (broken := pointing_checks.limit_broken(self._client.settings, request.aim, now)):
                self._acquire(request)
            elif not pointing_checks.limit_broken(self._client.settings, request.aim, now + RISES_WITHIN):
                self._wait(answer, f"Waiting for {request.name} to come within the limits.")
            else:
                raise StepError(f"Not slewing: {broken}.")
        except StepError as error:
            self._acquired = False
            self._client.step(EventKind.FAILED, request.name, self._clock.now(), str(error))

    def _keep_watch(self) -> None:
        """What is checked at every poll, whatever is under way."""
        if ending := self._ending():
            raise _HaltError("It is dawn." if ending == "dawn" else "The run was stopped.")
        if danger := self._weather.check():
            raise _HaltError(danger)
        self._tracker.guard()
        if sky := self._sky.news():
            self._client.conditions(sky, self._clock.now())

    def _recover(self, fault: DeviceError) -> None:
        """Park, and wait for the devices to answer again. Raises if one is really lost."""
        self._faults += 1
        if isinstance(fault, TakenOverError):
            raise fault
        if self._faults >= MOST_FAULTS:
            raise DeviceError(f"{fault} That makes {MOST_FAULTS} faults with no frame between them.")
        logger.warning("Parking, because of: %s", fault)
        noticed = self._clock.now()
        self._weather.check()  # which may be the cause
        self._park_for_safety()
        deadline_s = self._clock.elapsed_s() + self._robot.move_timeout_s
        while not self._ending():
            try:
                self._devices.connect()
                break
            except DeviceError:
                if self._clock.elapsed_s() >= deadline_s:
                    raise
            self._clock.sleep(POLL_S)
            self._weather.check()
            self._park_for_safety()
        if self._visiting:
            self._client.step(EventKind.FAILED, self._visiting, noticed, str(fault))

    def _park_for_safety(self) -> None:
        """Park, and meanwhile log any danger. Neither waits for the other, since either may be broken."""
        noticed, danger = self._clock.now(), self._weather.danger
        closing = Call(lambda: self._client.close(noticed, danger) if danger else None)
        try:
            self._park(closing)
        finally:
            closing.ended(None)
        closing.result()

    def _park(self, logged_first: Call[None] | None = None) -> None:
        if not self._parked:
            parking.park(self._devices.mount, self._clock, self._robot.move_timeout_s)
            self._parked, self._tracker.on = True, None
            logger.info("The mount is parked.")
            if logged_first:
                logged_first.result()
            self._client.parked(self._clock.now())

    def _wait(self, answer: Answer, why: str) -> None:
        assert answer.start
        self._say(why)
        soon = answer.at + STOP_AHEAD
        told = answer.stop_tracking is not None and answer.stop_tracking <= soon
        # A target that is about to be exposed may be close to its limit by design.
        checked_at = soon if answer.action == "slew" else answer.at
        if self._tracker.on and (told or self._tracker.limit_by(checked_at, slack_deg=0)):
            self._tracker.stop("A limit is near.")
        left_s = (answer.start - self._clock.now()).total_seconds()
        self._clock.sleep(left_s if 0 < left_s < POLL_S else POLL_S)

    def _acquire(self, request: FrameRequest) -> None:
        devices, timeout_s = self._devices, self._robot.move_timeout_s

        def still_wanted(answer: Answer) -> None:
            if not (answer.target == request.name):
                raise StepError(f"The move was given up. {answer.reason}")

        if unfit := devices.unfit(request):
            raise StepError(unfit)
        self._visiting, self._acquired = request.name, False
        self._report(EventKind.SLEWING, request)
        self._slew(request)
        if request.aim.filter and devices.change_filter:
            self._wait_for(devices.change_filter(request.aim.filter), timeout_s, still_wanted)
        self._require_tracking()
        self._report(EventKind.ARRIVED, request)
        if devices.calibrate:
            self._wait_for(devices.calibrate(request), self._robot.calibrate_timeout_s, still_wanted)
        self._acquired = True
        self._report(EventKind.ACQUIRED, request)

    def _change_filter(self, request: FrameRequest) -> None:
        """Go on to a goal on the field that is acquired. No slew is logged, so none is learnt from."""
        devices, before = self._devices, self._tracker.on
        assert before
        if unfit := devices.unfit(request):
            raise StepError(unfit)
        self._visiting = request.name
        if request.aim.filter and request.aim.filter != before.aim.filter and devices.change_filter:
            self._wait_for(devices.change_filter(request.aim.filter), self._robot.move_timeout_s, _ignore)
        self._require_tracking()
        self._tracker.on = request
        self._report(EventKind.ACQUIRED, request)

    def _calibrate_parked(self, name: str) -> None:
        """Its command may move the mount, as for sky flats, so that is parked before and after."""
        self._park()
        self._parked, self._calibrating = False, True
        try:
            self._calibrate(name, None)
        finally:
            self._calibrating = False
        self._parked = self._devices.mount.parked()
        self._park()

    def _calibrate(self, name: str, request: FrameRequest | None) -> None:
        """A command that fails costs only its calibration. A limit or a break-off fails the target too."""
        assert self._devices.make_calibration
        longest_s = next(each.longest_s for each in self._client.settings.calibrations if each.name == name)
        timeout_s, failure = CALIBRATION_PATIENCE * longest_s + self._robot.frame_grace_s, ""

        def not_broken_off(answer: Answer) -> None:
            if request and answer.break_off and answer.start == answer.at:
                raise _BrokenOffError(answer.reason)

        self._visiting = request.name if request else None
        logger.info("Calibration %s: Begun.", name)
        try:
            self._wait_for(self._devices.make_calibration(name, request), timeout_s, not_broken_off)
        except StepError as error:
            if isinstance(error, _BrokenOffError) or (request and self._tracker.on is None):
                raise
            failure = str(error)
        self._client.calibrated(name, self._clock.now(), failure)

    def _slew(self, request: FrameRequest) -> None:
        """Ends with the mount tracking the target under guard, or not tracking, or about to be parked."""
        mount, timeout_s = self._devices.mount, self._robot.move_timeout_s
        self._parked = False
        self._wait_for(mount.unpark(), timeout_s, _ignore)
        self._keep_watch()
        began = self._clock.now()
        if broken := pointing_checks.limit_broken(self._client.settings, request.aim, began):
            raise _HaltError(broken)  # unparking took that long

        def not_overtaken(answer: Answer) -> None:
            """A slew is given up for nothing else: the mount has picked a side that is no longer right."""
            if turn := pointing_checks.turn_between(self._client.settings, request.aim, began, answer.at):
                raise StepError(f"It met a limit during the slew: {turn}.")

        self._tracker.on = None
        try:
            self._wait_for(mount.slew(request.aim, began), timeout_s, not_overtaken)
        except StepError as error:
            while mount.busy():  # a slow start could yet set it tracking
                self._keep_watch()
                self._clock.sleep(POLL_S)
            self._tracker.stop(str(error))  # or it would track a place that nobody checks
            raise
        self._tracker.begin(request, began)
        self._keep_watch()

    def _require_tracking(self) -> None:
        if self._tracker.on is None:
            raise StepError(self._tracker.why_stopped)

    def _observe(self, answer: Answer) -> None:
        readout_s = self._client.settings.telescope.readout_s
        assert self._tracker.on
        before = self._client.frames_before(self._tracker.on.name, answer.at, self._last_frame)
        wanted, exposed_s, self._cut_at = frame_requests(answer, readout_s, before), 0.0, None
        if not self._tracker.on.aim.is_set_up_for(
            wanted[0].aim
        ):  # its place or its filter was edited since the slew
            self._acquired = False
            return
        self._visiting = wanted[0].name
        self._report(EventKind.EXPOSING, wanted[0])
        try:
            for request in wanted:
                self._keep_watch()
                self._require_tracking()
                if len(wanted) == 1:
                    request = self._ending_in_time(request, answer)
                if why := self._tracker.limit_by(self._clock.now() + timedelta(seconds=request.exposure_s)):
                    if not exposed_s:
                        raise StepError(why)
                    self._client.part(request.name, self._clock.now(), exposed_s, why)
                    return  # the frames ran late, which is no failure: the rest can be planned again
                timeout_s = request.exposure_s + readout_s + self._robot.frame_grace_s
                self._wait_for(
                    self._devices.expose(request), timeout_s, lambda new: self._carry_on(answer, new)
                )
                exposed_s, self._faults, self._last_frame = exposed_s + request.exposure_s, 0, request.frame
        except (StepError, _HaltError, DeviceError) as error:
            if exposed_s:
                self._client.part(wanted[0].name, self._clock.now(), exposed_s, str(error))
            raise
        self._client.done(wanted[0].name, self._clock.now(), exposed_s)

    def _ending_in_time(self, request: FrameRequest, answer: Answer) -> FrameRequest:
        """A frame that was planned up to a limit, as before a flip, less the seconds lost in starting."""
        assert answer.start
        now = self._clock.now()
        lost = now - answer.start + PROMPT
        length = timedelta(seconds=request.exposure_s)
        if lost <= min(CUT_SHORT, length / 10) and self._tracker.limit_by(now + length + PROMPT):
            return request._replace(exposure_s=round((length - lost).total_seconds(), 3))
        return request

    def _carry_on(self, begun: Answer, answer: Answer) -> None:
        """Past an exposure's planned end the answer is about what follows, and the frame is let finish."""
        assert begun.end
        if answer.break_off and not (answer.choices and answer.start and answer.start > answer.at):
            raise StepError(answer.reason)
        if answer.under_way and answer.end:
            self._cut_at = answer.end if answer.end < begun.end - CUT_SHORT else None
        if self._cut_at and answer.at >= self._cut_at:
            raise StepError("The visit was cut short by a change to its target or its plan.")

    def _wait_for(self, job: Job, timeout_s: float, review: Callable[[Answer], None]) -> None:
        deadline_s = self._clock.elapsed_s() + timeout_s
        try:
            while not job.finished():
                self._keep_watch()
                if job.needs_tracking():
                    self._require_tracking()
                now = self._clock.now()
                if self._clock.elapsed_s() > deadline_s:
                    raise job.overdue(timeout_s)
                answer = self._client.next(now)
                if answer.action == "park" and self._client.closures(now):
                    raise _HaltError("The dome was closed.")
                review(answer)
                self._clock.sleep(POLL_S)
        except BaseException:
            job.cancel()
            raise

    def _report(self, kind: EventKind, request: FrameRequest) -> None:
        self._client.step(kind, request.name, self._clock.now())

    def _say(self, text: str) -> None:
        if text != self._said:
            self._said = text
            logger.info("%s", text)
