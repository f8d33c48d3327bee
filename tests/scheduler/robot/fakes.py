"""A telescope that exists only in a clock which the test turns."""

from datetime import datetime, timedelta

from scheduler.log import visits
from scheduler.robot.client import SchedulerClient
from scheduler.robot.control_loop import ControlLoop
from scheduler.robot.devices import DeviceError, Devices, MountState, RobotClock, StepError
from tests.scheduler.dome import utc

TICK_S = 10
SLEW_S = 40
CALIBRATION_S = 30


def at(clock):
    return datetime.fromisoformat(utc(clock))


class FakeJob:
    def __init__(self, bench, what, length_s):
        self.bench, self.what, self.end_s = bench, what, bench.seconds + length_s

    def finished(self):
        if self.what in self.bench.failing:
            self.bench.failing.remove(self.what)
            raise StepError(f"{self.what} ended with status 3.")
        return self.what not in self.bench.hanging and self.bench.seconds >= self.end_s

    def needs_tracking(self):
        return self.what in ("calibrate", "focus", "frame")

    def cancel(self):
        self.bench.calls.append(f"cancel {self.what}")

    def overdue(self, timeout_s):
        return (DeviceError if self.what == "slew" else StepError)(f"{self.what} timed out.")


class Bench:
    """The mount, the weather and the time. `script` maps a time of night to what then happens."""

    def __init__(self, observatory):
        self.observatory, self.client = observatory, SchedulerClient(observatory)
        self.seconds, self.start, self.script = 0.0, None, {}
        self.at_park, self.is_tracking, self.lost, self.danger, self.stop = True, False, False, "", False
        self.reply_s = 0.0
        self.failing, self.hanging, self.calls, self.frames = set(), set(), [], []
        self.filters, self.calibrations = [], []

    def run(self, start, dawn, script=None):
        self.start, self.seconds, self.script = at(start), 0.0, dict(script or {})
        rig = Devices(self, lambda: self.danger, self.expose, self.connect, lambda _: "", self.calibrate)
        rig = rig._replace(change_filter=self.change_filter, make_calibration=self.make_calibration)
        clock = RobotClock(self.now, lambda: self.seconds, self.sleep)
        return ControlLoop(rig, self.client, clock, at(dawn), lambda: self.stop).run()

    def set(self, **values):
        return lambda: vars(self).update(values)

    def entries(self):
        return visits.entries(self.observatory, self.observatory.settings.site.night_of(self.start))

    def times_of(self, kind):
        return [f"{entry.at:%H:%M:%S}" for entry in self.entries() if entry.event == kind]

    def now(self):
        return self.start + timedelta(seconds=self.seconds)

    def sleep(self, _):
        self.seconds += TICK_S
        for clock in [clock for clock in self.script if at(clock) <= self.now()]:
            self.script.pop(clock)()

    def calibrate(self, _):
        return FakeJob(self, "calibrate", CALIBRATION_S)

    def change_filter(self, name):
        self.filters.append(name)
        return FakeJob(self, "filter", TICK_S)

    def make_calibration(self, name, request):
        self.calibrations.append((name, request and request.name, self.at_park))
        return FakeJob(self, name, 2 * CALIBRATION_S)

    def expose(self, shot):
        self.frames.append((shot.name, shot.frame, shot.exposure_s))
        return FakeJob(self, "frame", shot.exposure_s)

    def connect(self):
        if self.lost:
            raise DeviceError("The mount does not answer.")

    def parked(self):
        self.connect()
        return self.at_park

    def busy(self):
        return False

    def state(self):
        self.connect()
        return MountState(self.is_tracking, reply_s=self.reply_s)

    def unpark(self):
        if self.at_park:
            self._command("unpark", at_park=False)
        return FakeJob(self, "unpark", 0)

    def slew(self, aim, _):
        self._command("slew", is_tracking=True)
        return FakeJob(self, "slew", SLEW_S)

    def abort(self):
        self._command("abort")

    def stop_tracking(self):
        self._command("stop tracking", is_tracking=False, stopped_at=self.now())

    def park(self):
        self._command("park", at_park="park" not in self.hanging)

    def _command(self, name, **state):
        self.connect()
        self.calls.append(name)
        vars(self).update(state)
