"""Solving a night that is under way."""

from datetime import date, datetime

import numpy as np
import pytest

from catalog.errors import InputError
from scheduler import times
from scheduler.log import visits
from scheduler.next.query import NightReader
from scheduler.night.events import EventKind
from scheduler.observatory import Observatory
from scheduler.solve import night, run
from scheduler.solve.problem import problem_of
from scheduler.targets import editing
from tests.scheduler.dome import M3, M13, M42, M51, NIGHT, gap_s, utc

DATE = date.fromisoformat(NIGHT)
OPEN_M13 = M13.replace("1200", "open")
CROWD = [f"T{n},{150 + 4 * n},{10 + n * 17 % 40},{1 + n % 3},1800,," for n in range(24)]


def instant(clock):
    return datetime.fromisoformat(utc(clock))


def summary(answer):
    return answer["action"], answer["target"], answer["stale"]


@pytest.fixture
def planned(monkeypatch):
    """The problem and options of each call to the planner."""
    calls, plan = [], night.plan
    monkeypatch.setattr(night, "plan", lambda p, **options: calls.append((p, options)) or plan(p, **options))
    return calls


@pytest.mark.parametrize(
    ("now", "event", "at", "start"),
    [
        ("15:00", None, None, "19:45:30"),
        ("23:00", None, None, "23:00"),
        ("08:00", None, None, "19:45:30"),
        ("15:00", "22:00", None, "22:00"),
        ("23:00", "22:00", None, "23:00"),
        ("21:30", "22:00", None, "22:00"),
        ("23:00", "22:00", "21:00", "21:00"),
        ("23:00", None, "13:00", "19:45:30"),
    ],
)
def test_when_a_solve_starts(dome, monkeypatch, now, event, at, start):
    monkeypatch.setattr(times, "now", lambda: instant(now))
    dome.load(M42, M13)
    if event:
        dome.log("done", "M42", event)
    solved = dome.json("solve", "--night", NIGHT, *(["--at", at] if at else []))
    assert abs(gap_s(solved["from"], utc(start))) < 10
    assert solved["from_target"] == ("M42" if event and not at else None)


def test_the_time_given_names_the_night(dome):
    dome.load(M42, M13)
    assert "Counting from 01:00 UTC (01:00 local), with the telescope parked" in dome.ok(
        "solve", "--at", utc("01:00")
    )
    assert dome.json("plan", "--night", NIGHT)["chances"] == {"M42": 0, "M13": 1}
    assert "night of 2026-03-25" in dome.refused("solve", "--night", NIGHT, "--at", f"{NIGHT}T01:00")
    assert "Nothing more is likely to fit" in dome.ok("solve", "--at", utc("07:00"))
    assert dome.next("07:00")["action"] == "park"


@pytest.mark.parametrize("change", ["enable", "disable", "remove"])
def test_the_telescope_starts_on_its_last_target(dome, change):
    """At 01:40 there is just time for M13: from the target beside it, but not from the zenith."""
    dome.solve("Beside,250,36,1,1200,,", "M13,250.42,36.46,1,1200,," + utc("02:00:45"))
    dome.log("done", "Beside", "01:40")
    dome.ok("targets", change, "Beside")
    assert dome.solve()["from_target"] == "Beside"
    assert summary(dome.next("01:40")) == ("slew", "M13", False)
    assert summary(dome.next("01:40", "--after", "Beside")) == ("slew", "M13", False)
    assert summary(dome.next("01:40", "--parked")) == ("park", None, False)
    assert summary(dome.next("01:00", "--parked"))[::2] == ("slew", True)


def test_solving_again_puts_a_stray_operator_back_on_the_policy(dome):
    dome.solve(M3, M51)
    dome.load(M13)
    dome.log("acquired", "M13", "01:00")
    assert dome.next("01:00")["stale"]
    assert "01:20 UTC (01:20 local), after the exposure of M13" in dome.ok("solve", "--night", NIGHT)
    for state in ([], ["--on", "M13"]):
        answer = dome.next("01:00", *state)
        assert (*summary(answer), answer["end"]) == ("observe", "M13", False, utc("01:20:00.000000"))
    assert dome.json("plan", "--night", NIGHT)["chances"] == {"M3": 1, "M51": 1}
    dome.log("done", "M13", "01:19:30")
    assert summary(dome.next("01:19:30"))[::2] == ("slew", False)


def test_an_exposure_that_waits_for_its_window_is_kept(dome):
    dome.solve(f"{M13[:-1]}{utc('02:00')},{utc('02:20')}", M3)
    dome.log("acquired", "M13", "01:57")
    for _ in range(2):
        assert dome.solve()["from"] == utc("02:20:00.000000")
        assert dome.next("01:58")["start"] == utc("02:00:00.000000")
    assert gap_s(dome.next("02:10")["start"], utc("02:20")) >= 0


def test_an_acquired_target_that_no_longer_fits_is_left(dome):
    dome.solve(M42, M13)
    dome.log("acquired", "M42", "21:45")
    assert dome.solve()["from"] == utc("21:45:00.000000")
    assert summary(dome.next("21:45")) == ("slew", "M13", False)


def test_the_exposure_under_way_can_fail_and_come_back(dome):
    dome.solve(M13)
    dome.log("acquired", "M13", "02:00")
    dome.solve()
    dome.log("failed", "M13", "02:10")
    answer = dome.next("02:10")
    assert summary(answer) == ("slew", "M13", True)
    assert gap_s(answer["start"], utc("02:40")) >= 0


@pytest.mark.parametrize("m13", [M13, OPEN_M13], ids=["fixed", "open"])
def test_a_failed_target_keeps_its_rest(dome, m13):
    dome.solve(m13)
    dome.log("failed", "M13", "04:45")
    dome.solve()
    for state in ([], ["--parked"]):
        answer = dome.next("04:45", *state)
        assert summary(answer) == ("slew", "M13", False)
        assert 0 <= gap_s(answer["start"], utc("05:15")) < 600
    dome.log("failed", "M13", "05:30")
    dome.solve()
    assert summary(dome.next("05:30")) == ("park", None, False)


@pytest.mark.parametrize("other", [M51, M51.replace("1200", "open")], ids=["mixed", "all open"])
def test_an_open_ended_exposure_goes_on_until_something_better_comes(dome, other):
    dome.solve(OPEN_M13, other)
    dome.log("acquired", "M13", "04:30")
    assert dome.solve()["from"] == utc("04:30:00.000000")
    assert summary(dome.next("04:30")) == ("observe", "M13", False)
    dome.solve(f"Burst,240,30,100,600,,{utc('04:44')}")
    answer = dome.next("04:31")
    assert summary(answer) == ("slew", "Burst", False) or gap_s(answer["end"], utc("04:34")) < 0


def test_before_the_start_the_answers_use_the_time(dome):
    dome.load(M42, M13)
    dome.ok("solve", "--at", utc("02:00"))
    answer = dome.next("21:00")
    assert summary(answer) == ("slew", "M42", True)
    assert "counts only from 02:00" in answer["reason"]
    assert dome.next("01:00", "--on", "M13")["start"] == utc("01:00:00.000000")


def test_only_a_night_under_way_starts_from_the_last_order(dome, planned):
    dome.load(*CROWD)
    with Observatory(dome.config) as observatory:
        first, _ = run.solve(observatory, DATE)
        run.solve(observatory, DATE, at=instant("03:00"), seed=5)
        again, _ = run.solve(observatory, DATE)
    assert [options["previous_order"] for _, options in planned] == [
        [],
        [stop.request for stop in first.policy.stops],
        [],
    ]
    np.testing.assert_equal(again.policy.arrays(), first.policy.arrays())


def test_the_problem_is_rebuilt_from_the_store(dome, planned):
    def numbers(problem):
        tables = [(table.seconds, table.changes_s) for table in (problem.slews, problem.approaches)]
        fields = (
            "windows_s",
            "reachable_s",
            "rate_edges_s",
            "rates_per_s",
            "shortest_s",
            "longest_s",
            "visits",
        )
        asked = [[getattr(request, field) for field in fields] for request in problem.requests]
        return problem.start_s, problem.end_s, tables, asked

    dome.load(OPEN_M13, *CROWD[:5])
    with Observatory(dome.config) as observatory:
        visits.record(observatory, EventKind.FAILED, "T1", instant("23:00"))
        visits.record(observatory, EventKind.DONE, "T2", instant("23:05"))
        run.solve(observatory, DATE)
        editing.edit(observatory, ["T3"], priority=9)
        editing.remove(observatory, ["T2", "T4"])
        stored = NightReader(observatory).night(DATE).plan.solved
        np.testing.assert_equal(numbers(problem_of(stored, observatory.settings)), numbers(planned[0][0]))
    dome.reconfigure("settle_s = 10", "settle_s = 20")
    with (
        Observatory(dome.config) as observatory,
        pytest.raises(InputError, match="configuration has changed"),
    ):
        problem_of(stored, observatory.settings)
