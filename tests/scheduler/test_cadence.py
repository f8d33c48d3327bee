"""Visits, gaps and cadences, checked by the tests' own bookkeeping."""

import random
from collections import Counter
from datetime import timedelta
from itertools import pairwise

import pytest

from catalog.target import Target
from scheduler.night.events import EventKind
from scheduler.observatory import Observatory
from scheduler.solve import run
from scheduler.targets import editing
from tests.scheduler.dome import NIGHT, gap_s, utc
from tests.scheduler.programmes import DATE, HOUR, add, edit, m13, run_night, solve

PROGRAMME = [
    Target("Once", 150, 20, exposure_s=900),
    Target("Pairs", 180, 40, 3, 600, visits=8, visits_per_night=2, gap_s=2 * HOUR),
    Target("Every third", 200, 30, 3, 600, visits=20, visits_per_night=1, gap_nights=3),
    Target("Forty hours", 190, 60, 3, 600, visits=3, gap_s=40 * HOUR),
    Target("Back to back", 170, 10, 2, 300, frames=2, visits=3),
    Target("Ranged", 210, 45, 2, 600, max_exposure_s=1500, visits=4, visits_per_night=1),
    Target("Monitor", 160, 50, 0.2, float("inf"), visits_per_night=1, gap_nights=2),
    *(Target(f"Field {n}", 150 + 7 * n, 15 + n * 11 % 30, 1, 3000) for n in range(12)),
]


def check(made, programme):
    """Nothing is overdone. Gives each target's visits."""
    visits = {target.name: [visit for visit in made if visit.name == target.name] for target in programme}
    for target in programme:
        own = visits[target.name]
        assert len(own) <= target.visits or target.exposure_s == float("inf"), target.name
        assert max(Counter(v.night for v in own).values(), default=0) <= (target.visits_per_night or 99)
        for earlier, later in pairwise(own):
            assert (later.start - earlier.end).total_seconds() >= target.gap_s - 1e-5, target.name
            assert later.night == earlier.night or (later.night - earlier.night).days >= target.gap_nights
    return visits


@pytest.mark.parametrize("way", ["as planned", "solving again", "solved in advance", "off the plan"])
def test_a_week(dome, way):
    add(dome, *PROGRAMME)
    draw, made, week = random.Random(1), [], [DATE + timedelta(days=n) for n in range(7)]

    def meddle(kind, name, at):
        if way == "solving again" and draw.random() < 0.12:
            solve(observatory, night, at=at)

    with Observatory(dome.config) as observatory:
        for night in week if way == "solved in advance" else ():
            solve(observatory, night)
    for number, night in enumerate(week):
        if way != "solved in advance":
            with Observatory(dome.config) as observatory:
                solve(observatory, night)
        if way == "off the plan":  # a new configuration sends every answer through the look-ahead
            dome.reconfigure(f"settle_s = {10 + number}", f"settle_s = {11 + number}")
        with Observatory(dome.config) as observatory:
            made += run_night(observatory, night, draw, late_s=3, after_event=meddle)

    visits = check(made, PROGRAMME)
    counts = {name: len(own) for name, own in visits.items()}
    assert all(counts[t.name] == t.visits for t in PROGRAMME if t.name not in ("Every third", "Monitor"))
    assert [(visit.night - DATE).days for visit in visits["Every third"]] == [0, 3, 6]
    assert counts["Monitor"] >= 3
    assert all(600 <= (visit.end - visit.start).total_seconds() <= 1500 for visit in visits["Ranged"])
    with Observatory(dome.config) as observatory:
        assert {each.name: each.visits_done for each in observatory.targets.list()} == counts
    if way == "as planned":
        assert not any(visit.stale for visit in made)


@pytest.mark.parametrize("logged", [True, False], ids=["logged", "stateless"])
@pytest.mark.parametrize("gap", [0, HOUR])
def test_repeat_visits_stay_on_the_policy(dome, logged, gap):
    programme = [m13(ra_deg=200, visits=3, gap_s=gap, priority=5), *PROGRAMME[-4:]]
    add(dome, *programme)
    with Observatory(dome.config) as observatory:
        run.solve(observatory, DATE)
        made = run_night(observatory, DATE, random.Random(2), logged=logged, late_s=5)
    assert len(check(made, programme)["M13"]) == 3
    assert not any(visit.stale for visit in made)


def test_after_counts_its_visit_once(dome):
    add(dome, m13(visits=2, gap_s=HOUR))
    dome.solve()
    unlogged = dome.next("02:00", "--after", "M13")
    assert unlogged["target"] == "M13"
    for _ in range(2):  # the same report again is no second visit
        dome.log("done", "M13", "02:00")
        logged = dome.next("02:00")
        assert dome.next("02:00", "--after", "M13") == logged
        # Only a logged visit can show that the plan was left, which makes the answer stale.
        assert logged | {key: unlogged[key] for key in ("stale", "reason", "start")} == unlogged
        assert abs(gap_s(logged["start"], unlogged["start"])) < 1
    assert dome.next("02:20", "--after", "M13") == dome.next("02:20")
    assert gap_s(dome.next("02:30", "--on", "M13")["start"], utc("03:00")) >= 0
    assert "M13 is done, after 2 visits" in dome.next("04:00", "--after", "M13")["reason"]


def test_solving_during_a_visit_counts_it_and_keeps_the_gap(dome):
    add(dome, m13(visits=2, gap_s=HOUR))
    dome.log("acquired", "M13", "02:00")
    dome.solve()
    [step] = dome.json("plan", "--night", NIGHT)["timeline"]
    assert step["visit"] == 2
    assert gap_s(step["start"], utc("03:10")) >= 0
    assert dome.next("02:00")["end"] == utc("02:10:00.000000")
    dome.log("done", "M13", "02:10:20")
    assert dome.next("02:11")["start"] == step["slew"]
    dome.ok("log", "acquired", "M13", "--at", step["start"])
    answer = dome.json("next", "--at", step["start"])
    assert (answer["action"], answer["stale"]) == ("observe", False)


def test_raising_visits_reopens_a_target(dome):
    add(dome, m13())
    dome.log("done", "M13", "02:00")
    dome.solve()
    assert dome.next("02:00")["action"] == "park"
    edit(dome, "M13", visits=2)
    assert [dome.next("02:00")[key] for key in ("target", "stale")] == ["M13", True]
    dome.solve()
    assert [dome.next("02:00")[key] for key in ("target", "stale")] == ["M13", False]


@pytest.mark.parametrize("change", [{"visits": 1}, {"visits_per_night": 1}, {"gap_s": 9 * HOUR}])
def test_a_tightened_cadence_binds_at_once(dome, change):
    add(dome, m13(visits=3, gap_s=HOUR))
    dome.solve()
    dome.log("done", "M13", "02:00")
    edit(dome, "M13", **change)
    assert dome.next("02:00")["action"] == dome.next("04:30", "--on", "M13")["action"] == "park"


def test_progress_is_shown(dome):
    add(dome, m13(visits=5, visits_per_night=2, gap_nights=2), m13(name="Twin"))
    assert "1 of its 5 visits" in dome.ok("log", EventKind.DONE, "M13", "--at", utc("02:00"))
    dome.log("done", "Twin", "02:15")
    dome.solve()
    shown = dome.ok("plan", "--night", NIGHT)
    assert all(part in shown for part in ("1 already done", "2 of 5", "Done on this night: M13, Twin."))
    held = [row["held"] for row in dome.json("targets", "windows", "--night", "2026-03-27")]
    assert held == ["is resting until the night of 2026-03-28", "is done"]
    assert "1 resting between visits" in dome.ok("solve", "--night", "2026-03-27")
    with Observatory(dome.config) as observatory:
        editing.edit(observatory, ["M13"], name="NGC 6205")
        assert [each.words for each in observatory.targets.list()] == ["1 of 5", "done"]
