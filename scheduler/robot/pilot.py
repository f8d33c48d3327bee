"""The control loop: ask, do, report, and park whatever happens."""

import logging
from collections.abc import Callable
from datetime import datetime, timedelta

from scheduler.answers.answer import Answer
from scheduler.event import EventKind
from scheduler.robot import parking, sky
from scheduler.robot.frames import shots
from scheduler.robot.journal import Journal
from scheduler.robot.rig import POLL_S, Clock, DeviceError, Job, Rig, Shot, StepError

SLACK_DEG = 0.1
"""An exposure may be planned to end exactly on a limit. This is at least 24 s of tracking."""
STOP_AHEAD = timedelta(seconds=30)
RISES_WITHIN = timedelta(minutes=5)
"""The policy may leave for a target that is still rising into reach. The robot waits until it has."""
CUT_SHORT = timedelta(seconds=30)
"""A window that closes this little before a visit's end does not spoil its last frame."""

logger = logging.getLogger(__name__)


class _HaltError(Exception):
    """Drop what is under way, and park."""


class Pilot:
    def __init__(
        self, rig: Rig, journal: Journal, clock: Clock, dawn: datetime, stopped: Callable[[], bool]
    ) -> None:
        self._rig, self._journal, self._clock, self._dawn, self._stopped = rig, journal, clock, dawn, stopped
        self._robot = journal.settings.robot
        self._parked = False
        self._on: Shot | None = None  # what the mount is tracking
        self._acquired = False
        self._danger = ""  # stands until the weather has been safe for long enough
        self._safe_since_s: float | None = None
        self._said = ""
        self._cut_at: datetime | None = None

    def fly(self) -> str:
        """Observe until "dawn" or until "stopped". Only `NotParkedError` leaves the mount unparked."""
        try:
            if self._journal.closed_by_robot_alone(self._clock.now()):
                self._danger = "The weather was unsafe when the last run ended."
            self._park()  # an earlier run may have been killed anywhere
            while not (ending := self._ending()):
                try:
                    self._step()
                except _HaltError:
                    self._shelter()
                    self._clock.sleep(POLL_S)
            self._parked = self._parked and self._rig.mount.parked()  # someone may have moved it since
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
        return "stopped" if self._stopped() else "dawn" if self._clock.now() >= self._dawn else ""

    def _step(self) -> None:
        self._keep_watch()
        now = self._clock.now()
        answer = self._journal.next(now)
        if answer.action == "park" and self._journal.closed_by_robot_alone(now):
            self._journal.reopen(now)  # opening ends every closure, so it waits while any is a person's
            return
        if not (answer.target and answer.aim and answer.start):
            self._say(answer.reason)
            raise _HaltError
        shot = Shot(answer.target.name, answer.aim)
        try:
            if answer.start > answer.at:
                self._wait(answer, f"Waiting until {answer.start:%H:%M:%S} UTC. {answer.reason}")
            elif answer.action == "observe" and self._acquired and self._on and self._on.name == shot.name:
                self._observe(answer)
            elif sky.is_daylight(self._journal.settings, now):
                self._say("Waiting, since the Sun is up.")
                raise _HaltError
            elif not (broken := sky.limit_broken(self._journal.settings, shot.aim, now)):
                self._acquire(shot)
            elif not sky.limit_broken(self._journal.settings, shot.aim, now + RISES_WITHIN):
                self._wait(answer, f"Waiting for {shot.name} to come within the limits.")
            else:
                raise StepError(f"Not slewing: {broken}.")
        except StepError as error:
            self._acquired = False
            self._journal.step(EventKind.FAILED, shot.name, self._clock.now(), str(error))

    def _keep_watch(self) -> None:
        """What is checked at every poll, whatever is under way."""
        if ending := self._ending():
            raise _HaltError("It is dawn." if ending == "dawn" else "The run was stopped.")
        if danger := self._rig.danger():
            self._danger, self._safe_since_s = danger, None
        elif self._safe_since_s is None:
            self._safe_since_s = self._clock.elapsed_s()
        elif self._clock.elapsed_s() - self._safe_since_s >= self._robot.calm_s:
            self._danger = ""
        if self._danger:
            raise _HaltError(self._danger)
        if self._on and not self._rig.mount.tracking():
            raise DeviceError("The mount has stopped tracking by itself.")

    def _shelter(self) -> None:
        """The mount comes before the log, which may be what is broken."""
        noticed = self._clock.now()
        try:
            self._park()
        except parking.NotParkedError as not_parked:
            try:
                self._log_danger(noticed)
            finally:
                raise not_parked
        self._log_danger(noticed)

    def _log_danger(self, at: datetime) -> None:
        if self._danger:
            self._journal.close(at, self._danger)

    def _park(self) -> None:
        if not self._parked:
            parking.park(self._rig.mount, self._clock, self._robot.move_timeout_s)
            self._parked, self._on, self._acquired = True, None, False
            logger.info("The mount is parked.")
            self._journal.parked(self._clock.now())

    def _wait(self, answer: Answer, why: str) -> None:
        assert answer.start
        self._say(why)
        soon = answer.at + STOP_AHEAD
        told = answer.stop_tracking is not None and answer.stop_tracking <= soon
        # A target that is about to be exposed may be close to its limit by design.
        checked_at = answer.at if answer.action == "observe" else soon
        if self._on and (told or sky.limit_broken(self._journal.settings, self._on.aim, checked_at)):
            self._stop_tracking()
        left_s = (answer.start - self._clock.now()).total_seconds()
        self._clock.sleep(left_s if 0 < left_s < POLL_S else POLL_S)

    def _stop_tracking(self) -> None:
        self._rig.mount.stop_tracking()
        self._on, self._acquired = None, False
        logger.info("Stopped tracking at a limit.")

    def _acquire(self, shot: Shot) -> None:
        rig, timeout_s = self._rig, self._robot.move_timeout_s

        def still_wanted(answer: Answer) -> None:
            if not (answer.target and answer.target.name == shot.name):
                raise StepError(f"The move was given up. {answer.reason}")

        self._parked, self._on, self._acquired = False, None, False
        self._report(EventKind.SLEWING, shot)
        if rig.mount.parked():
            self._see_through(rig.mount.unpark(), timeout_s, lambda _: None)
            self._keep_watch()
            if broken := sky.limit_broken(self._journal.settings, shot.aim, self._clock.now()):
                raise _HaltError(broken)  # unparking took that long
        # A slew is not given up for another target, which would leave the mount tracking an unchecked place.
        self._see_through(rig.mount.slew(shot.aim, self._clock.now()), timeout_s, lambda _: None)
        self._on = shot
        if shot.aim.filter and rig.change_filter:
            self._see_through(rig.change_filter(shot.aim.filter), timeout_s, still_wanted)
        self._report(EventKind.ARRIVED, shot)
        if rig.calibrate:
            self._see_through(rig.calibrate(shot), self._robot.calibrate_timeout_s, still_wanted)
        self._acquired = True
        self._report(EventKind.ACQUIRED, shot)

    def _observe(self, answer: Answer) -> None:
        readout_s = self._journal.settings.telescope.readout_s
        wanted, exposed_s, self._cut_at = shots(answer, readout_s), 0.0, None
        assert self._on
        if self._on.aim[:3] != wanted[0].aim[:3]:  # its place or its filter was edited since the slew
            self._acquired = False
            return
        self._report(EventKind.EXPOSING, wanted[0])
        try:
            for shot in wanted:
                self._keep_watch()
                timeout_s = shot.exposure_s + readout_s + self._robot.frame_grace_s
                self._see_through(self._rig.expose(shot), timeout_s, lambda new: self._carry_on(answer, new))
                exposed_s += shot.exposure_s
        except (StepError, _HaltError, DeviceError) as error:
            if exposed_s:
                self._journal.part(wanted[0].name, self._clock.now(), exposed_s, str(error))
            raise
        self._report(EventKind.DONE, wanted[0])

    def _carry_on(self, begun: Answer, answer: Answer) -> None:
        """Past an exposure's planned end the answer is about what follows, and the frame is let finish."""
        assert begun.end
        if answer.break_off and not (answer.choices and answer.start and answer.start > answer.at):
            raise StepError(answer.reason)
        if answer.under_way and answer.end:
            self._cut_at = answer.end if answer.end < begun.end - CUT_SHORT else None
        if self._cut_at and answer.at >= self._cut_at:
            raise StepError("The visit was cut short by a change to its target or its plan.")

    def _see_through(self, job: Job, timeout_s: float, review: Callable[[Answer], None]) -> None:
        deadline_s = self._clock.elapsed_s() + timeout_s
        try:
            while not job.finished():
                self._keep_watch()
                now = self._clock.now()
                if self._clock.elapsed_s() > deadline_s:
                    raise job.overdue(timeout_s)
                answer = self._journal.next(now)
                if answer.action == "park" and self._journal.closures(now):
                    raise _HaltError("The dome was closed.")
                if self._on and (
                    why := sky.limit_broken(self._journal.settings, self._on.aim, now, SLACK_DEG)
                ):
                    self._stop_tracking()
                    raise StepError(f"It met a limit: {why}.")
                review(answer)
                self._clock.sleep(POLL_S)
        except BaseException:
            job.cancel()
            raise

    def _report(self, kind: EventKind, shot: Shot) -> None:
        self._journal.step(kind, shot.name, self._clock.now())

    def _say(self, text: str) -> None:
        if text != self._said:
            self._said = text
            logger.info("%s", text)
