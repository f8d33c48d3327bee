"""Reports from a clock that disagrees with ours."""

from datetime import timedelta

import pytest

from scheduler import times
from scheduler.observatory import Observatory
from scheduler.robot.client import SchedulerClient
from tests.scheduler.dome import M3, M51, gap_s, utc
from tests.scheduler.programmes import instant


@pytest.fixture
def set_clock(monkeypatch):
    return lambda clock: monkeypatch.setattr(times, "now", lambda: instant(clock))


def ahead(seconds):
    return "--at", (times.now() + timedelta(seconds=seconds)).isoformat()


@pytest.mark.parametrize("fast_s", [60, 540])
def test_what_a_fast_clock_reports_counts_at_once_but_not_in_a_rehearsal(dome, set_clock, fast_s):
    dome.solve(M3, M51)
    set_clock("02:00")
    first = dome.json("next")["target"]
    dome.ok("log", "done", first, *ahead(fast_s))
    answer = dome.json("next")
    assert answer["target"] not in (first, None)
    assert gap_s(answer["at"], utc("02:00")) == 0  # the sky keeps to our clock
    dome.ok("close", *ahead(fast_s))
    assert dome.json("next")["action"] == "park"
    assert dome.next("02:00")["target"] == first
    with Observatory(dome.config) as observatory:
        client = SchedulerClient(observatory)
        assert client.next(times.now()).action == "park"
        assert client.closures(times.now())


def test_a_fast_closure_needs_no_policy(dome, set_clock):
    set_clock("02:00")
    dome.ok("close", *ahead(60))
    assert dome.json("next")["action"] == "park"


@pytest.mark.parametrize("closure_s", [None, 0, -90])
def test_an_opening_from_a_fast_clock_does_not_cancel_a_later_closure(dome, set_clock, closure_s):
    dome.solve(M3)
    set_clock("02:00")
    dome.ok("close", *ahead(-3600))
    dome.ok("open", *ahead(120))
    report = ("close", *(() if closure_s is None else ahead(closure_s)))
    for words in (report, (*report, "--note", "rain", "--report-id", "a")):
        assert [dome.json(*words)["repeated"] for _ in range(2)] == [False, True]
    for clock in ("02:00", "02:30"):
        set_clock(clock)
        assert dome.json("next")["action"] == "park"


def test_a_report_with_no_time_follows_those_of_a_fast_clock(dome, set_clock):
    dome.solve(M3)
    set_clock("02:00")
    dome.ok("close", *ahead(120))
    dome.ok("open")
    for clock in ("02:00", "02:30"):
        set_clock(clock)
        assert dome.json("next")["action"] == "slew"
