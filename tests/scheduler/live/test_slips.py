"""Reports that come with the wrong time, or in the wrong order."""

from datetime import timedelta

import pytest

from scheduler import times
from scheduler.next.query import NightReader
from scheduler.observatory import Observatory
from tests.scheduler.dome import M3, M13, M42, M51, NIGHT, gap_s, utc
from tests.scheduler.programmes import DATE, add, instant, m13


@pytest.fixture
def set_clock(monkeypatch):
    return lambda clock: monkeypatch.setattr(times, "now", lambda: instant(clock))


def needs_solve(dome):
    with Observatory(dome.config) as observatory:
        return NightReader(observatory).needs_solve(DATE, times.now())


def test_a_time_that_is_hours_ahead_holds_the_plan_only_until_the_next_report(dome, set_clock):
    set_clock("21:00")
    dome.solve(M42, M3, M13, M51)
    assert "8 h from now" in dome.run("log", "done", "M13", "--at", "05:00").err
    assert gap_s(dome.solve()["from"], utc("05:00")) == 0
    assert "dated too late" in dome.json("next")["reason"]

    assert dome.run("log", "done", "M42").err == ""
    assert needs_solve(dome)
    assert gap_s(dome.solve()["from"], utc("21:00")) == 0
    assert (needs_solve(dome), dome.json("next")["stale"]) == ("", False)


def test_a_move_that_is_never_heard_of_again_gets_one_solve(dome, set_clock):
    set_clock("01:00")
    dome.solve(M3, M13)
    dome.ok("log", "slewing", "M13")
    dome.solve()
    assert needs_solve(dome) == ""
    set_clock("01:40")
    assert needs_solve(dome)
    dome.solve()
    assert (needs_solve(dome), dome.json("next")["stale"]) == ("", False)


def test_tonight_can_be_rehearsed_in_the_afternoon(dome, set_clock):
    set_clock("15:00")
    dome.solve(M3, M13)
    dome.log("failed", "M13", "02:00")
    dome.ok("forecast", "03:00/04:00=10%")
    assert needs_solve(dome)
    assert gap_s(dome.solve()["from"], utc("02:00")) == 0
    assert (needs_solve(dome), dome.next("02:00")["stale"]) == ("", False)


@pytest.mark.parametrize(("ahead_s", "action"), [(2, "park"), (600, "slew")])
def test_a_closure_from_a_clock_that_is_a_little_fast_counts_at_once(dome, set_clock, ahead_s, action):
    dome.solve(M3)
    set_clock("23:00")
    dome.ok("close", "--at", (instant("23:00") + timedelta(seconds=ahead_s)).isoformat())
    assert dome.json("next")["action"] == action


def test_a_forgotten_part_completes_the_visit_as_if_it_had_come_in_turn(dome):
    add(dome, m13(exposure_s=1200, visits=2))
    for clock, minutes in (("02:00", 10), ("03:00", 5), ("01:20", 10)):
        receipt = dome.json("log", "done", "M13", "--exposed", f"{minutes}m", "--at", utc(clock))
    assert (receipt["visits_done"], gap_s(receipt["last_visit"], utc("02:00"))) == (1, 0)
    assert "still needs 14 min" in dome.ok("log", "done", "M13", "--exposed", "1m", "--at", utc("04:00"))


def test_undoing_a_part_of_a_finished_visit_says_that_the_visit_stands(dome):
    add(dome, m13(exposure_s=1200))
    for clock, part in (("01:20", "18m"), ("02:00", "2m")):
        dome.ok("log", "done", "M13", "--exposed", part, "--at", utc(clock))
    assert "still counts" in dome.ok("log", "undo", "1")


def test_a_part_cannot_reuse_the_id_of_a_whole_visit(dome):
    add(dome, m13())
    report = ("log", "done", "M13", "--at", utc("02:00"), "--report-id", "a")
    dome.ok(*report)
    assert "belongs to entry 1" in dome.refused(*report, "--exposed", "4m")
    assert dome.json(*report, "--exposed", "10m")["repeated"]


def test_a_name_with_a_space_needs_no_quotes(dome):
    add(dome, m13(name="NGC 6205"))
    assert dome.json("log", "done", "NGC", "6205", "--at", utc("02:00"))["target"] == "NGC 6205"


def test_receipts_say_how_they_were_understood(dome):
    at = ("--at", utc("22:00"))
    assert "01:00-02:00 local): 20% chance of clear sky" in dome.ok(
        "forecast", f"{utc('01:00')}/{utc('02:00')}=0.2", *at
    )
    assert "open at 03:00 UTC" in dome.ok("close", "fault", "--note", "shutter", "--until", "03:00", *at)
    assert "ends the fault of entry 2 (shutter)" in dome.ok("open", "--at", utc("22:10"))


def test_a_solve_of_no_targets_is_not_the_plan_that_is_reported_on(dome):
    dome.solve()
    dome.load(M13)
    dome.ok("solve", "--at", utc("23:00"), "--time-limit", "0.2")
    dome.log("done", "M13", "03:00")
    assert "unplanned" not in dome.ok("report", "--night", NIGHT)
