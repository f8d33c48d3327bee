"""What every step of a run shares: the devices, what is known of them, and the watch that is kept."""

from collections.abc import Callable
from datetime import datetime, timedelta

from scheduler.next.answer import Answer
from scheduler.night.events import EventKind
from scheduler.robot.client import SchedulerClient
from scheduler.robot.devices import POLL_S, Devices, FrameRequest, Job, RobotClock, StepError
from scheduler.robot.tracking import Tracker
from scheduler.robot.weather import SkyWatch, Weather


class HaltError(Exception):
    """Drop what is under way, and park."""


def _ignore(_: Answer) -> None:
    """For work that goes on whatever the answer is."""


class Rig:
    """The telescope during one run. Every wait goes through it, so that the watch never lapses."""

    def __init__(
        self,
        devices: Devices,
        client: SchedulerClient,
        clock: RobotClock,
        dawn: datetime,
        stopped: Callable[[], bool],
    ) -> None:
        self.devices, self.client, self.clock = devices, client, clock
        self._dawn, self._stopped = dawn, stopped
        self.robot = client.settings.robot
        self.tracker = Tracker(devices.mount, clock, lambda: client.settings)
        self.weather = Weather(devices.danger, clock, self.robot.calm_s)
        self._sky = SkyWatch(devices.read_sky, clock)
        self.parked = False
        self.acquired = False  # on the target that is tracked, if there is one
        self.visiting: str | None = None  # the target that a fault would spoil
        self.calibrating = False  # with no position, which may go on after dawn
        self.faults = 0  # since the last frame
        self.last_frame = 0
        self.warned_of_rates = False

    def ending(self) -> str:
        """Why the run is over: "stopped", "dawn" or ""."""
        if self._stopped():
            return "stopped"
        now = self.clock.now()
        return "" if now < self._dawn or self.calibrating or self._calibration_ahead(now) else "dawn"

    def _calibration_ahead(self, now: datetime) -> bool:
        """Whether this night still has one with no position to make."""
        settings = self.client.settings
        if all(each.on_target for each in settings.calibrations):
            return False
        if settings.site.night_of(now) != settings.site.night_of(self._dawn - timedelta.resolution):
            return False
        answer = self.client.next(now)
        return answer.calibration is not None and answer.target is None

    def keep_watch(self) -> None:
        """What is checked at every poll, whatever is under way."""
        if ending := self.ending():
            raise HaltError("It is dawn." if ending == "dawn" else "The run was stopped.")
        if danger := self.weather.check():
            raise HaltError(danger)
        self.tracker.guard()
        if sky := self._sky.news():
            self.client.conditions(sky, self.clock.now())

    def wait_for(self, job: Job, timeout_s: float, review: Callable[[Answer], None] = _ignore) -> None:
        """Keep watch until a job ends. `review` sees each answer meanwhile, and raises to give it up."""
        deadline_s = self.clock.elapsed_s() + timeout_s
        try:
            while not job.finished():
                self.keep_watch()
                if job.needs_tracking():
                    self.require_tracking()
                now = self.clock.now()
                if self.clock.elapsed_s() > deadline_s:
                    raise job.overdue(timeout_s)
                answer = self.client.next(now)
                if answer.action == "park" and self.client.closures(now):
                    raise HaltError("The dome was closed.")
                review(answer)
                self.clock.sleep(POLL_S)
        except BaseException:
            job.cancel()
            raise

    def require_tracking(self) -> None:
        if self.tracker.on is None:
            raise StepError(self.tracker.why_stopped)

    def report(self, kind: EventKind, request: FrameRequest) -> None:
        self.client.step(kind, request.name, self.clock.now())
