"""`dawdle why`."""

import pytest

from catalog.target import Target
from scheduler.observatory import Observatory
from scheduler.solve import run
from tests.scheduler.dome import M13, NIGHT, utc
from tests.scheduler.programmes import DATE, HOUR, add, edit, instant, m13

CROWD = [Target(f"T{n}", 120 + 6 * n, 10 + n * 17 % 40, 2 + n % 4, 1200 + 600 * (n % 3)) for n in range(24)]


def why(dome, name, *options):
    return dome.json("why", name, "--night", NIGHT, *options)


def solve(dome):
    with Observatory(dome.config) as observatory:
        run.solve(observatory, DATE)


@pytest.mark.parametrize(
    ("fields", "status", "words"),
    [
        ({"enabled": False}, "disabled", "is disabled"),
        ({"visits": 1}, "finished", "is done"),
        ({"gap_nights": 3}, "resting", "until the night of 2026-03-28"),
        ({"gap_s": 30 * HOUR}, "resting", "until 2026-03-27 09:00 UTC"),
        ({"dec_deg": -80}, "no_window", "never rises"),
        ({"max_airmass": 1.001}, "no_window", "airmass"),
        ({"not_after": instant("22:00")}, "no_window", "time window"),
        ({"exposure_s": 8 * HOUR}, "too_short", "needs 480 min"),
        ({"priority": 0}, "zero_priority", "priority 0"),
        ({"ra_deg": 83.82, "dec_deg": -5.39}, "too_late", "only until 21:56"),
        ({"not_after": instant("01:05")}, "too_late", "no longer time"),
        ({}, "unsolved", "the night has no plan yet"),
    ],
)
def test_what_blocks_a_target_needs_no_policy(dome, fields, status, words):
    add(dome, m13(**{"visits": 2} | fields))
    dome.ok("log", "done", "M13", "--at", "2026-03-26T03:00")
    found = why(dome, "m 13", "--at", "01:00")
    assert (found["status"], found["visits_done"]) == (status, 1)
    assert words in found["reason"]
    assert words in dome.ok("why", "M13", "--at", utc("01:00"))


def test_a_planned_target_through_its_night(dome):
    add(dome, m13(not_after=instant("03:00")), m13(name="Off", enabled=False))
    assert "Did you mean 'M13'" in dome.refused("why", "M133")
    dome.solve()
    found, [step] = why(dome, "M13"), dome.json("plan", "--night", NIGHT)["timeline"]
    assert (found["status"], found["chance"], found["planned"]) == (
        "planned",
        1,
        [[step["start"], step["end"]]],
    )
    add(dome, m13(name="New"))
    edit(dome, "Off", enabled=True)
    assert "was added after the night was solved" in why(dome, "New")["reason"]
    assert "was disabled when the night was solved" in why(dome, "Off")["reason"]
    dome.log("acquired", "M13", "02:45")
    dome.solve()
    assert why(dome, "M13")["status"] == "under_way"


def test_a_visit_that_was_not_logged(dome):
    add(dome, Target("M44", 130.1, 19.7))
    dome.solve()
    assert why(dome, "M44", "--at", "00:30")["status"] == "passed"


@pytest.mark.parametrize(
    "loser",
    [
        Target("Loser", 200, -20, 0.5, 600),
        Target("Loser", 170, 50, 0.5, HOUR, not_before=instant("23:00"), not_after=instant("00:10")),
    ],
    ids=["low", "timed"],
)
def test_the_priority_that_is_suggested_gets_a_target_in(dome, loser):
    add(dome, *CROWD, loser)
    solve(dome)
    found, timeline = why(dome, "Loser"), dome.json("plan", "--night", NIGHT)["timeline"]
    [[opens, closes]] = found["windows"]
    assert found["status"] == "outranked"
    sharing = [step["target"] for step in timeline if step["start"] < closes and opens < step["end"]]
    assert [rival["name"] for rival in found["rivals"]] == sharing
    assert 0 < found["score_per_h"] < min(rival["score_per_h"] for rival in found["rivals"])
    assert f"about {found['priority_needed']:g} should get it in" in dome.ok("why", "Loser", "--night", NIGHT)
    for share, status in ((1, "planned"), (0.5, "outranked")):
        edit(dome, "Loser", priority=share * found["priority_needed"])
        assert why(dome, "Loser")["status"] == "changed"
        solve(dome)
        assert why(dome, "Loser")["status"] == status


def test_losing_to_an_open_ended_target(dome):
    add(dome, Target("Monitor", 180, 70, 4, float("inf")), m13())
    solve(dome)
    found = why(dome, "M13")
    assert {rival["name"] for rival in found["rivals"]} == {"Monitor"}
    for share, status in ((1, "planned"), (0.5, "outranked")):
        edit(dome, "M13", priority=share * found["priority_needed"])
        solve(dome)
        assert why(dome, "M13")["status"] == status


def test_a_failure_and_its_rest_are_named(dome):
    dome.solve(M13, "Rival,250,36,100,open,,")
    dome.log("failed", "M13", "02:00")
    dome.solve()
    assert "failed, and rests until 02:30 UTC" in dome.ok("why", "M13", "--night", NIGHT)
