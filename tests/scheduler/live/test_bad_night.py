"""A robot's bad night: a late start, a failed acquisition, clouds and a target of opportunity."""

from datetime import timedelta

import pytest

from scheduler.log import dome as weather
from scheduler.log import visits
from scheduler.next.query import NightReader
from scheduler.night.events import Cause, EventKind, ForecastInterval
from scheduler.observatory import Observatory
from scheduler.targets.opportunity import add_opportunity
from tests.scheduler.dome import M13, M42
from tests.scheduler.programmes import DATE, instant, solve

FIELD = [f"T{n},{150 + 6 * n},{10 + 7 * n % 40},{1 + n % 3},1200,," for n in range(18)]
MOVE = timedelta(seconds=100)


class Robot:
    """Reports every step. With `served`, the night is solved whenever the service would solve it."""

    def __init__(self, observatory, served):
        self.observatory, self.served, self.desk = observatory, served, NightReader(observatory)
        self.at, self.made, self.solves = instant("19:00"), [], []

    def ask(self):
        if self.served and (why := NightReader(self.observatory).needs_solve(DATE, self.at)):
            self.solves.append(why)
            solve(self.observatory, at=self.at)
            assert not NightReader(self.observatory).needs_solve(DATE, self.at)
        answer = self.desk.next(self.at)
        assert answer == self.desk.next(self.at)
        assert not (self.served and answer.stale), answer
        return answer

    def report(self, kind, name, at, **part):
        self.at = at
        visits.record(self.observatory, EventKind(kind), name, at, **part)

    def begin(self):
        """Carry on until an exposure has begun."""
        while (answer := self.ask()).action == "slew":
            self.report("slewing", answer.target, answer.start)
            assert self.ask().under_way
            self.report("acquired", answer.target, self.at + MOVE)
        if answer.action == "observe":
            self.report("exposing", answer.target, answer.start)
        return answer

    def run_until(self, clock):
        while self.at < instant(clock) and (answer := self.begin()).action != "park":
            self.report("done", answer.target, answer.end)
            self.made.append(answer)


@pytest.mark.parametrize("served", [True, False], ids=["with a service", "with none"])
def test_a_bad_night(dome, served):
    dome.solve(M42, M13, *FIELD)
    with Observatory(dome.config) as observatory:
        robot = Robot(observatory, served)
        weather.close(observatory.database, observatory.settings.site, Cause.WEATHER, robot.at)
        assert robot.ask().action == "park"
        robot.at = instant("22:30")
        weather.reopen(observatory, robot.at)
        robot.run_until("23:15")

        lost = robot.ask()
        robot.report("failed", lost.target, failed_at := lost.start + MOVE)
        robot.run_until("00:30")
        weather.forecast(observatory, [ForecastInterval(instant("02:00"), instant("03:00"), 0.1)], robot.at)

        broken = robot.begin()
        robot.at += timedelta(minutes=3)
        deadline = robot.at + timedelta(minutes=20)
        burst = {"ra_deg": 190.0, "dec_deg": 20.0, "exposure_s": 600.0, "not_after": deadline}
        assert add_opportunity(observatory, "GRB", burst, robot.at).answer.break_off
        assert robot.ask().break_off
        robot.report("done", broken.target, robot.at, exposed_s=180)
        robot.run_until("01:40")

        closed_at = robot.at
        weather.close(
            observatory.database, observatory.settings.site, Cause.WEATHER, closed_at, until=instant("03:00")
        )
        assert robot.ask().action == "park"
        robot.at = instant("03:10")
        weather.reopen(observatory, robot.at)
        robot.run_until("06:00")

    made = {answer.target: answer for answer in robot.made}
    windows = {
        each["name"]: each["windows"] for each in dome.json("targets", "windows", "--night", str(DATE))
    }
    assert len(made) == len(robot.made) >= 13
    assert "M42" not in made
    assert made["GRB"].end <= deadline
    for name, answer in made.items():
        start, end = answer.as_json()["start"], answer.as_json()["end"]
        assert any(opens <= start and end <= closes for opens, closes in windows[name])
        assert answer.end <= closed_at or answer.start >= instant("03:10")
        assert answer.stale != served
        assert answer.exposure_s == {"GRB": 600, broken.target: 1020}.get(name, 1200)
        assert name != lost.target or answer.start >= failed_at + timedelta(minutes=30)
    assert len(robot.solves) <= 8, robot.solves


def test_following_the_plan_needs_no_solve_and_leaving_it_does(dome):
    dome.load(*FIELD)
    with Observatory(dome.config) as observatory:
        robot = Robot(observatory, served=True)
        robot.run_until("23:00")
        assert len(robot.solves) == 1
        robot.served, told = False, robot.ask().target
        other = next(n for n in ("T9", "T8", "T7") if n not in (told, *(a.target for a in robot.made)))
        robot.report("acquired", other, robot.at + MOVE)
        robot.run_until("01:00")
        assert robot.ask().stale
        assert f"did not lead to {other}" in NightReader(observatory).needs_solve(DATE, robot.at)
