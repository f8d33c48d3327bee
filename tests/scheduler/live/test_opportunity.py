"""Targets that come up after the solve."""

import pytest

from scheduler.targets import opportunity
from tests.scheduler.dome import M3, M13, M51, gap_s, utc

BURST = ("opportunity", "GRB", "--ra", "190", "--dec", "20", "--exposure", "10m", "--at", utc("01:05"))


@pytest.fixture
def exposing(dome):
    dome.solve(M13, M3, M51)
    dome.log("exposing", "M13", "01:00")
    return dome


def test_an_urgent_target_breaks_off_the_exposure_before_and_after_a_solve(exposing):
    answer = exposing.json(*BURST, "--within", "20m")["answer"]
    choices = answer["choices"]
    # It earns 10 x 1/6 h near the zenith, and M13's last 15 minutes at an airmass of 1.8 are lost.
    assert choices["break_off_score"] - choices["finish_score"] == pytest.approx(1.65 - 0.14, abs=0.03)
    assert answer == exposing.next("01:05")
    exposing.ok("solve", "--at", utc("01:05"), "--time-limit", "0.2")
    for each, stale in ((answer, True), (exposing.next("01:05"), False)):
        assert (each["action"], each["target"], each["break_off"], each["stale"]) == (
            "slew",
            "GRB",
            True,
            stale,
        )
        assert each["choices"] == choices


def test_a_target_that_can_wait_comes_after_the_exposure(exposing):
    answer = exposing.json(*BURST)["answer"]
    assert (answer["target"], answer["break_off"], answer["choices"]["target"]) == ("M13", False, "GRB")
    exposing.log("done", "M13", "01:20")
    assert exposing.next("01:20")["target"] == "GRB"


def test_one_that_cannot_be_seen_says_why(exposing):
    found = exposing.json("opportunity", "SN", "--ra", "80", "--dec", "-70", "--at", utc("01:05"))
    assert ("never rises" in found["obstacle"], found["answer"]["target"]) == (True, "M13")


def test_a_finished_target_is_owed_one_more_visit(exposing):
    exposing.log("done", "M13", "01:20")
    for _ in range(2):
        found = exposing.json("opportunity", "m13", "--at", utc("01:30"))
        assert (found["added"], found["priority"], found["answer"]["target"]) == (False, 10, "M13")
    assert exposing.json("log", "done", "M13", "--at", utc("02:00"))["finished"]


@pytest.mark.parametrize("way", ["add", "import", "move", "enable"])
def test_a_changed_target_is_offered_at_once(dome, way):
    row = "New,190,20,5,600,,"
    dome.load(M13, M3, *{"move": [row.replace(",20,", ",-80,")], "enable": [row]}.get(way, []))
    if way == "enable":
        dome.ok("targets", "disable", "New")
    dome.solve()
    if way == "import":
        dome.load(row)
    else:
        words = {"add": "add New --ra 190 --dec 20 --priority 5", "move": "edit New --dec 20"}
        dome.ok("targets", *words.get(way, "enable New").split())
    answer = dome.next("01:00")
    assert (answer["target"], answer["stale"], gap_s(answer["start"], utc("01:00"))) == ("New", True, 0)
    assert dome.next("01:02", "--on", "New")["action"] == "observe"


def test_a_new_target_does_not_displace_a_better_one(dome):
    dome.solve("M42,83.82,-5.39,5,1800,,")  # usable until 21:56
    dome.ok("targets", "add", "New", "--ra", "120", "--dec", "20", "--exposure", "30m")
    assert dome.next("21:15")["target"] == "M42"


def test_the_night_goes_on_while_a_new_target_rises(dome):
    dome.solve("M42,83.82,-5.39,1,1800,,")
    found = dome.json("opportunity", "M13", "--ra", "250.42", "--dec", "36.46", "--at", utc("21:00"))
    assert found["answer"]["target"] == "M42"


def test_a_solve_that_starts_before_the_new_sky_is_stored_still_breaks_off(exposing, monkeypatch):
    monkeypatch.setattr(opportunity, "update_visibility", lambda *_, **__: None)
    exposing.ok(*BURST, "--within", "20m")
    exposing.ok("solve", "--at", utc("01:05"), "--time-limit", "0.2")
    answer = exposing.next("01:05")
    assert (answer["target"], answer["break_off"]) == ("GRB", True)


def test_alerts_that_are_over_do_not_raise_the_next_one(exposing):
    def alert(name, clock, *more):
        return exposing.json("opportunity", name, *BURST[2:8], "--at", utc(clock), *more)["priority"]

    assert alert("A", "01:05", "--within", "20m") == 10
    assert alert("B", "01:10") == 100
    exposing.log("done", "B", "01:25")
    assert alert("C", "01:30") == 10


def test_one_that_is_longer_than_its_deadline_shows_both(exposing):
    shown = exposing.ok(*BURST, "--within", "10m")
    assert "over by 01:15:00 UTC" in shown
    assert "its exposure of 10 min" in shown
