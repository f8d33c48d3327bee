"""`dawdle why` and `status`, for goals, links, skips and required targets."""

import pytest

from catalog.target import Target
from scheduler.observatory import Observatory
from tests.scheduler.dome import NIGHT, utc
from tests.scheduler.programmes import HOUR, add, edit, instant, m13, solve


def why(dome, name):
    return dome.json("why", name, "--night", NIGHT)


def solved(dome, *targets):
    add(dome, *targets)
    with Observatory(dome.config) as observatory:
        solve(observatory)


def goal(name, frames=200, **fields):
    return Target(name, 202.47, 47.2, exposure_s=300, goal_frames=frames, filter=name, **fields)


def standard(name, dec_deg=38, **fields):
    return Target(name, 252, dec_deg, **{"exposure_s": 60, "follows": "M13"} | fields)


def test_a_goal_has_its_frames_and_waits_for_its_project(dome):
    add(dome, goal("L", balance=True), goal("R", balance=True), goal("G", balance=True), goal("Ha", 4))
    for name, frames, clock in (("L", "150", "03:00"), ("Ha", "4", "04:00")):
        dome.ok("log", "done", name, "--frames", frames, "--at", f"2026-03-26T{clock}")
    solved(dome)
    ahead, behind = why(dome, "L"), why(dome, "R")
    assert (ahead["status"], ahead["frames_done"], "is ahead of" in ahead["reason"]) == ("resting", 150, True)
    assert (behind["status"], " frames" in behind["reason"]) == ("planned", True)
    assert "So far: 150 of 200 frames, 12.5 of 16.7 h." in dome.ok("why", "L", "--night", NIGHT)
    assert "raise goal_frames" in dome.ok("why", "Ha", "--night", NIGHT)


def test_the_priority_that_is_suggested_gets_a_goal_in(dome):
    solved(dome, goal("L", priority=5), goal("R"))
    found = why(dome, "R")
    assert (found["status"], 5 < found["priority_needed"] < 8) == ("outranked", True)


def test_a_target_can_be_slipped_into_a_goals_visit(dome):
    solved(dome, Target("Deep", 180, 70, 4, 300, goal_frames=500), m13())
    edit(dome, "M13", priority=why(dome, "M13")["priority_needed"])
    solved(dome)
    assert why(dome, "M13")["status"] == "planned"


def test_a_row_that_serves_is_observed_with_its_target(dome):
    add(dome, m13(), standard("Near", one_of="tellurics", priority=0), standard("Low", 5, one_of="tellurics"))
    assert "is observed with M13, which is usable, but" in why(dome, "Near")["reason"]
    solved(dome)
    near, low = why(dome, "Near"), why(dome, "Low")
    assert (near["status"], "is observed with M13, and is planned for" in near["reason"]) == ("planned", True)
    assert (low["status"], low["priority_needed"], "another" in low["reason"]) == ("outranked", None, True)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"dec_deg": -80}, "needs Star, which never rises"),
        ({"enabled": False}, "needs Star, which is disabled"),
        ({"not_after": instant("01:30")}, "cannot be observed back to back with Star"),
    ],
)
def test_a_block_that_cannot_be_made(dome, fields, words):
    solved(dome, m13(not_before=instant("03:00")), standard("Star", **fields))
    found = why(dome, "M13")
    assert (found["status"], words in found["reason"]) == ("no_window", True)
    assert why(dome, "Star")["status"] in ("no_window", "disabled")


def test_a_block_that_loses_is_given_no_priority(dome):
    solved(dome, m13(), standard("Star"), Target("Monitor", 200, 60, 50, float("inf")))
    science, star = why(dome, "M13"), why(dome, "Star")
    assert (science["status"], science["priority_needed"], bool(science["rivals"])) == (
        "outranked",
        None,
        True,
    )
    assert "is observed with M13, which loses its time" in star["reason"]


def test_a_skip_rules_out_a_target_and_what_needs_it(dome):
    solved(dome, m13(), standard("Star"))
    dome.log("skipped", "Star", "21:00")
    assert why(dome, "Star")["reason"].endswith("is skipped for tonight.")
    assert "\n`dawdle targets release`" in dome.ok("why", "Star", "--night", NIGHT)
    assert "needs Star, which is skipped" in why(dome, "M13")["reason"]


def test_required_targets_that_clash(dome):
    timed = {"exposure_s": HOUR, "not_before": instant("02:00"), "not_after": instant("03:10")}
    solved(
        dome,
        m13(name="A", required=True, priority=0, **timed),
        m13(name="B", required=True, dec_deg=40, **timed),
        m13(name="C", priority=9, dec_deg=44, **timed),
    )
    loser, winner = sorted((why(dome, name) for name in "AB"), key=lambda found: found["status"])
    assert (loser["status"], loser["priority_needed"], winner["status"]) == ("outranked", None, "planned")
    assert f"is required, but clashes with {winner['name']}" in loser["reason"]
    assert why(dome, "C")["priority_needed"] is None


def test_a_series_that_must_span_a_flip_is_not_too_late(dome):
    dome.reconfigure("[telescope]", '[telescope]\nmount = "german-equatorial"')
    solved(dome, Target("Series", 195, 30, exposure_s=300, frames=72))
    assert why(dome, "Series")["status"] == "planned"


def test_a_catalogue_is_finished_when_only_serving_rows_are_left(dome):
    def finished():
        return any("is finished" in words for words in dome.json("status")["warnings"])

    add(dome, m13(), standard("Star"), goal("L", 10))
    for name, clock, *frames in (("M13", "02:00"), ("L", "03:00", "--frames", "6")):
        dome.ok("log", "done", name, "--at", utc(clock), *frames)
    assert not finished()
    dome.ok("log", "done", "L", "--at", utc("04:00"), "--frames", "4")
    assert finished()
