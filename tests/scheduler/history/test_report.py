"""Nights whose accounts are worked out by hand."""

import subprocess
import sys
from datetime import date, datetime, timedelta
from random import Random

import numpy as np
import pytest

from scheduler import times
from scheduler.history.report import report
from scheduler.log import visits
from scheduler.night.events import Cause, ForecastInterval
from scheduler.observatory import Observatory
from scheduler.store import pruning
from tests.scheduler.dome import M3, M13, M42, M51, NIGHT, gap_s, utc
from tests.scheduler.history.logs import write_log

M81 = "M81,148.89,69.07,2,600,,"
BAD_NIGHT = [
    ("20:30:00", "slewing", "M42"),  # before dark, which counts for nothing
    ("20:31:00", "arrived", "M42"),
    ("20:33:00", "acquired", "M42"),
    ("20:50:00", "exposing", "M42"),  # waiting from dusk
    ("21:20:00", "done", "M42"),  # 1800 exposing
    ("21:30:00", "slewing", "M81"),  # 600 waiting
    ("21:31:30", "arrived", "M81"),  # 90 slewing
    ("21:34:00", "acquired", "M81"),  # 150 calibrating
    ("21:45:00", "done", "M81"),  # 60 waiting, 600 exposing
    ("23:00:00", "slewing", "M3"),  # 4500 waiting
    ("23:07:00", "failed", "M3"),  # 420 failures
    ("23:10:00", "acquired", "M51"),  # 180 between
    ("23:15:00", "closed", None, {"cause": Cause.WEATHER}),  # 300 exposing
    ("23:16:00", "done", "M51", {"part_s": 300}),
    ("01:15:00", "opened", None),  # 7200 closed
    ("01:20:00", "slewing", "M51"),  # 300 waiting
    ("01:24:00", "acquired", "M51"),  # 240 moving
    ("01:40:00", "done", "M51"),  # 60 waiting, and exposing for the 900 that remained
]


def enter(dome, entries):
    return write_log(dome, [(utc(clock), *rest) for clock, *rest in entries])


def account(dome, now="2026-03-27T11:00Z", night=NIGHT):
    with Observatory(dome.config) as observatory:
        return report(observatory, night and date.fromisoformat(night), datetime.fromisoformat(now)).as_json()


def spent(found):
    assert sum(found["time_s"].values()) == pytest.approx(found["dark_s"])
    return {use: seconds for use, seconds in found["time_s"].items() if seconds}


def good_hours(ra_deg, dec_deg, start, end):
    """The sine of the altitude over an exposure, by the textbook formula for sidereal time."""
    days = np.linspace(*(gap_s(utc(t), "2000-01-01T12:00Z") / 86400 for t in (start, end)), 200)
    hour_angle = np.radians(280.46061837 + 360.98564736629 * days - 17.88 - ra_deg)
    latitude, dec = np.radians([28.76, dec_deg])
    sines = np.sin(latitude) * np.sin(dec) + np.cos(latitude) * np.cos(dec) * np.cos(hour_angle)
    return sines.mean() * (days[-1] - days[0]) * 24


@pytest.fixture
def planned(dome):
    dome.reconfigure(
        "[limits]", "[score]\nairmass_exponent = 1\nmoonlight = false\n[limits]\nmin_moon_separation_deg = 0"
    )
    dome.load(M81)
    dome.ok("targets", "disable", "M81")
    return dome.solve(M42, M13, M3, M51)


def test_a_bad_night(dome, planned):
    enter(dome, BAD_NIGHT)
    dome.json("solve", "--at", utc("01:45"), "--night", NIGHT, "--time-limit", "0.2")
    found = account(dome)
    [(dusk, dawn)] = found["dark"]
    assert spent(found) == pytest.approx(
        {
            "exposing": 1800 + 600 + 300 + 900,
            "slewing": 90,
            "calibrating": 150,
            "moving": 240,
            "between": 180,
            "waiting": gap_s(utc("20:50"), dusk) + 600 + 60 + 4500 + 300 + 60,
            "failures": 420,
            "closed": 7200,
            "unreported": gap_s(dawn, utc("01:40")),
        }
    )
    assert [(v["target"], v["outcome"], bool(v["planned"])) for v in found["visits"]] == [
        ("M42", "done", True),
        ("M81", "done", False),
        ("M3", "failed", True),
        ("M51", "partial", True),
        ("M51", "done", True),
    ]
    scores = [
        good_hours(83.82, -5.39, "20:50", "21:20"),
        2 * good_hours(148.89, 69.07, "21:35", "21:45"),
        0,
        good_hours(202.47, 47.20, "23:10", "23:15"),
        good_hours(202.47, 47.20, "01:25", "01:40"),
    ]
    assert [visit["score"] for visit in found["visits"]] == pytest.approx(scores, rel=0.02)
    assert found["score"] == pytest.approx(sum(scores), rel=0.02)
    assert (found["planned"]["version"], found["planned"]["expected_score"]) == (1, planned["expected_score"])
    assert {step["target"] for step in found["missed"]} == {"M3", "M13"}


def test_following_the_plan_earns_its_scores(dome, planned):
    timeline = account(dome)["planned"]["timeline"]
    write_log(dome, [(step["end"], "done", step["target"]) for step in timeline])
    found = account(dome)
    assert [visit["score"] for visit in found["visits"]] == pytest.approx(
        [s["score"] for s in timeline], rel=0.01
    )
    assert spent(found).keys() == {"exposing", "between", "unreported"}
    assert (spent(found)["exposing"], found["missed"]) == (pytest.approx(1800 + 3 * 1200), [])


@pytest.mark.parametrize("clear", [0.4, 0.0])
def test_a_forecast_takes_nothing_from_what_was_observed(dome, clear):
    dome.reconfigure("[limits]", "[score]\nairmass_exponent = 1\nmoonlight = false\n[limits]")
    spell = ForecastInterval(
        datetime.fromisoformat(utc("20:00")), datetime.fromisoformat(utc("05:59")), clear
    )
    enter(dome, [("13:00", "forecast", None, {"forecast": (spell,)})])
    assert dome.solve(M3)["expected_score"] == pytest.approx(clear / 3, abs=0.01)
    enter(dome, [("02:00", "done", "M3")])
    assert account(dome)["score"] == pytest.approx(good_hours(205.55, 28.38, "01:40", "02:00"), rel=0.02)


def test_a_target_added_after_the_solve_is_scored(dome, planned):
    dome.load("Nova,205.55,28.38,5,600,,")
    enter(dome, [("02:00", "done", "Nova")])
    assert account(dome)["score"] == pytest.approx(5 * good_hours(205.55, 28.38, "01:50", "02:00"), rel=0.02)


def test_a_night_under_way(dome, planned):
    enter(dome, BAD_NIGHT[:4])
    found = account(dome, utc("21:00"), night=None)
    assert (found["state"], found["score"], found["missed"]) == ("under way", 0, [])
    assert [visit["outcome"] for visit in found["visits"]] == ["under way"]
    assert spent(found)["exposing"] == 600
    assert spent(found)["to_come"] == pytest.approx(gap_s(found["dark"][0][1], utc("21:00")))
    assert {step["target"] for step in found["to_come"]} == {"M3", "M13", "M51"}


def test_a_closure_breaks_off_a_visit_unless_that_was_long_over(dome):
    dome.load(M3, M13)
    enter(dome, [("23:00", "acquired", "M3"), ("23:10", "closed", None), ("01:00", "opened", None)])
    enter(dome, [("01:05", "acquired", "M13"), ("04:00", "closed", None)])
    found = account(dome)
    assert [visit["outcome"] for visit in found["visits"]] == ["interrupted", "unfinished"]
    assert (spent(found)["failures"], found["score"]) == (600, 0)


def test_an_empty_log_with_no_policy(dome):
    found = account(dome, "2026-03-27T15:00Z", night=None)
    assert (found["night"], found["planned"], found["visits"]) == (NIGHT, None, [])
    assert spent(found) == pytest.approx({"unreported": gap_s(utc("05:48:08"), utc("20:45:30"))}, abs=5)
    assert "never solved" in dome.ok("report", "--night", NIGHT)


def test_a_fault_lasts_into_the_next_night_and_an_undone_entry_is_ignored(dome):
    dome.load(M3)
    write_log(dome, [("2026-03-24T22:00Z", "closed", None, {"cause": Cause.FAULT})])
    *_, wrong = enter(dome, [("04:00", "opened", None), ("04:10", "parked", None), ("04:30", "done", "M3")])
    with Observatory(dome.config) as observatory:
        visits.undo(observatory, wrong.id)
    found = account(dome)
    [(dusk, dawn)] = found["dark"]
    assert spent(found) == pytest.approx(
        {"closed": gap_s(utc("04:00"), dusk), "unreported": 600, "waiting": gap_s(dawn, utc("04:10"))}
    )


def test_pruning_changes_no_account(dome, planned):
    enter(dome, BAD_NIGHT)
    before = account(dome)
    with Observatory(dome.config) as observatory, observatory.database.writing() as connection:
        pruning.prune(connection, times.now() + timedelta(days=4000))
    assert account(dome) == before


def test_any_log_accounts_for_all_the_dark_time(dome, planned):
    random, start = Random(1), datetime.fromisoformat(utc("19:00"))
    steps = ["slewing", "arrived", "acquired", "exposing", "done", "failed"]
    for _ in range(40):
        kind = random.choice([*steps * 3, "closed", "opened", "opened", "parked"])
        name = random.choice(["M3", "M13"]) if kind in steps else None
        write_log(dome, [(start + timedelta(minutes=random.randrange(720)), kind, name)])
        found = account(dome, utc("01:00"))
        assert min(spent(found).values()) > 0
        assert all(visit["start"] <= visit["end"] for visit in found["visits"] if visit["start"])


def test_the_command_is_readable_and_loads_neither_astropy_nor_numba(dome, planned):
    enter(dome, BAD_NIGHT)
    script = (
        "import sys; from scheduler.cli import main\n"
        f"try: main(['report', '--night', '{NIGHT}'])\n"
        "finally: print('loaded', {'astropy', 'numba'} & set(sys.modules))"
    )
    out = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert "Done: 3 visits, 1 in part, 1 lost" in out
    assert "part (5 min)" in out
    assert out.endswith("loaded set()\n")
