"""The answer while a slew or an exposure is under way."""

import pytest

from tests.scheduler.dome import LMC, M3, M13, M42, gap_s, utc


@pytest.mark.parametrize("step", ["slewing", "arrived"])
def test_a_move_is_repeated_until_it_is_given_up(dome, step):
    dome.solve(M13)
    dome.log(step, "M13", "03:00")
    answer = dome.next("03:01")
    assert (answer["action"], answer["under_way"], gap_s(answer["start"], utc("03:00"))) == ("slew", True, 0)
    answer = dome.next("04:00")
    assert (answer["target"], answer["under_way"], answer["stale"]) == ("M13", False, True)
    assert "Nothing has been heard" in answer["reason"]


def test_a_slew_to_below_the_limit_is_not_repeated(dome):
    dome.solve(M13, LMC)
    dome.log("slewing", "LMC", "03:00")
    assert dome.next("03:00")["target"] == "M13"


def test_a_solve_during_a_slew_does_not_waste_it(dome):
    dome.solve(M13, M3)
    dome.log("slewing", "M13", "01:00")
    dome.solve()
    dome.log("acquired", "M13", "01:02")
    answer = dome.next("01:02")
    assert (answer["action"], answer["stale"], gap_s(answer["start"], utc("01:02"))) == ("observe", False, 0)


def test_an_exposure_keeps_its_start_and_end(dome):
    dome.solve(M13, M3)
    dome.log("exposing", "M13", "01:00")
    for _ in range(2):
        answer = dome.next("01:15")
        assert (answer["start"], answer["end"]) == (utc("01:00:00.000000"), utc("01:20:00.000000"))
        assert (answer["under_way"], answer["break_off"]) == (True, False)
        overdue = dome.next("01:30")
        assert (overdue["target"], "should have ended at 01:20" in overdue["reason"]) == ("M3", True)
        assert dome.solve()["from"] == utc("01:20:00.000000")


def test_an_exposure_begun_too_late_ends_with_its_window(dome):
    dome.solve(M42)
    dome.log("exposing", "M42", "21:45")
    assert abs(gap_s(dome.next("21:50")["end"], utc("21:56:06"))) < 10


def test_an_open_ended_exposure_survives_a_solve(dome):
    dome.solve(M13.replace("1200", "open"))
    dome.log("exposing", "M13", "01:00")
    dome.ok("solve", "--at", utc("02:00"), "--time-limit", "0.2")
    answer = dome.next("03:00")
    assert gap_s(answer["start"], utc("01:00")) == 0
    assert abs(gap_s(answer["end"], utc("05:48:08"))) < 10


def test_disabling_a_target_breaks_off_its_exposure(dome):
    dome.solve(M13, M3)
    dome.log("exposing", "M13", "00:50")
    dome.ok("targets", "disable", "M13")
    answer = dome.next("01:00")
    assert (answer["target"], answer["break_off"], answer["stale"]) == ("M3", True, True)


def test_an_exposure_that_was_never_reported_does_not_outlive_its_night(dome):
    dome.load(M13)
    dome.log("exposing", "M13", "05:00")
    dome.solve(night="2026-03-27")
    answer = dome.json("next", "--at", "2026-03-27T19:00")
    assert (answer["action"], answer["under_way"], answer["stale"]) == ("slew", False, False)
    assert gap_s(answer["start"], "2026-03-28T00:00Z") > 0


def test_a_solve_after_a_move_was_given_up_is_current(dome):
    dome.solve(M13, M3)
    dome.log("slewing", "M13", "01:00")
    dome.ok("targets", "disable", "M13")
    assert dome.next("01:01")["stale"]
    dome.ok("solve", "--at", utc("01:01"), "--time-limit", "0.2")
    answer = dome.next("01:01")
    assert (answer["target"], answer["stale"]) == ("M3", False)
