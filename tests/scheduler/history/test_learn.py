"""Recovering known distributions from logs that are made here, with slews worked out here."""

import tomllib
from datetime import UTC, datetime, timedelta
from random import Random

import numpy as np
import pytest

from scheduler.history.fitting import fitted
from scheduler.night.events import Cause
from tests.scheduler.dome import M3, M13, M42, M51, utc
from tests.scheduler.history.logs import write_log

# Always above the limit at the test site, with its latitude raised.
PLACES = {f"T{i}": (37.0 * i % 360, 55.0 + 3 * i) for i in range(11)}
ALL = ("slewing", "arrived", "acquired", "done")


@pytest.fixture
def arctic(dome):
    dome.reconfigure("latitude_deg = 28.76", "latitude_deg = 70")
    dome.reconfigure("min_altitude_deg = 30", "min_altitude_deg = 20\nmin_moon_separation_deg = 0")
    dome.load(*(f"{name},{ra},{dec},1,10,," for name, (ra, dec) in PLACES.items()))
    return dome


def travel_s(origin, destination):
    (ra, dec), (to_ra, to_dec) = PLACES[origin], PLACES[destination]
    return max(abs((to_ra - ra + 180) % 360 - 180), abs(to_dec - dec))


def as_configured(random, travel_s):
    return travel_s + 10, random.choices([30, 200], [7, 3])[0]


def slower(random, travel_s):
    factor = random.choices([1.1, 1.8], [7, 3])[0]
    return factor * (travel_s + 10), random.choices([50, 150, 900], [60, 35, 5])[0]


def night_of_moves(day, count, truth, kinds=ALL):
    random, here, entries = Random(day), "T0", []
    at = datetime(2026, 1, day, 19, tzinfo=UTC)
    for _ in range(count + 1):
        there = random.choice(sorted(PLACES.keys() - {here}))
        for kind, seconds in zip(ALL, (0, *truth(random, travel_s(here, there)), 10), strict=True):
            at += timedelta(seconds=seconds)
            entries += [(at, kind, there)] if kind in kinds else []
        here = there
    return entries


def test_known_distributions_are_recovered_and_adopted(arctic):
    write_log(arctic, [entry for day in range(1, 6) for entry in night_of_moves(day, 100, slower)])
    before = arctic.config.read_text()
    found = arctic.json("learn")
    slew, calibration = found["slew_factors"], found["calibration_s"]
    assert (found["used"], found["left_out"], found["trend"]) == (500, {"first_of_night": 5}, None)
    assert np.array(slew["fitted"]) == pytest.approx(np.array([[1.1, 0.7], [1.8, 0.3]]), abs=0.05)
    assert np.array(calibration["fitted"]) == pytest.approx(
        np.array([[50, 0.6], [150, 0.35], [900, 0.05]]), abs=0.05
    )
    assert (slew["verdict"], calibration["verdict"]) == ("longer", "longer")
    assert calibration["configured"]["mean"] == pytest.approx(81)
    assert arctic.json("learn", "--since", "2026-01-04")["used"] == 200
    assert arctic.config.read_text() == before

    assert "was [[30, 0.7], [200, 0.3]]" in arctic.ok("learn", "--adopt")
    assert tomllib.loads(arctic.config.read_text())["telescope"]["slew_factors"] == slew["fitted"]
    again = arctic.json("learn")
    assert (again["slew_factors"]["verdict"], again["calibration_s"]["verdict"]) == ("agrees", "agrees")


@pytest.mark.parametrize("kinds", [("slewing", "acquired"), ("done", "acquired")])
def test_fewer_reports_give_the_calibration_alone(arctic, kinds):
    def truth(random, travel_s):
        return travel_s + 10, random.choice([100, 300])

    write_log(arctic, night_of_moves(1, 60, truth, kinds))
    found = arctic.json("learn", "--adopt")
    assert found["calibration_s"]["timed_from"] == kinds[0]
    assert [value for value, _ in found["calibration_s"]["fitted"]] == pytest.approx([100, 300], abs=1)
    assert list(found["adopted"]["replaced"]) == ["calibration_s"]


def test_a_wrong_rate_or_settling_time_is_named(arctic):
    write_log(
        arctic, night_of_moves(1, 60, lambda random, travel_s: (45 + travel_s / 2 + random.random(), 30))
    )
    assert arctic.json("learn")["trend"] == pytest.approx({"settle_s": 45.5, "travel_factor": 0.5}, rel=0.03)
    assert "depends on distance" in arctic.ok("learn")


@pytest.mark.parametrize("kinds", [("slewing", "acquired"), ("done", "acquired")])
def test_whole_moves_give_the_rate_and_the_fixed_time(arctic, kinds):
    write_log(arctic, night_of_moves(1, 30, lambda _, travel_s: (travel_s / 3, 5), kinds))
    assert arctic.json("learn", "--adopt")["motion"]["fixed_s"] == pytest.approx(5, abs=0.3)
    adopted = tomllib.loads(arctic.config.read_text())["telescope"]
    assert (adopted["slew_rate_deg_s"], adopted["settle_s"]) == (pytest.approx(3, rel=0.01), 5)


def test_moves_that_show_no_rate_and_beat_the_model_are_not_fitted(arctic):
    write_log(
        arctic, night_of_moves(1, 30, lambda random, _: (20 + random.random(), 5), ("slewing", "acquired"))
    )
    assert "slew_rate_deg_s" in arctic.refused("learn", "--adopt")


def test_a_german_mount_is_measured_against_its_own_flip(dome):
    dome.reconfigure("[telescope]", '[telescope]\nmount = "german-equatorial"\nflip_s = 100')
    dome.load("East,200,30,1,60,,", "West,140,30,1,60,,")  # the meridian is at 166 degrees at midnight
    # The tube swings 60 degrees up to the pole and 60 down, while the polar axis turns 180 - 60.
    write_log(
        dome,
        [
            (utc("00:00"), "done", "West"),
            (utc("00:00"), "slewing", "East"),
            (utc("00:03:50"), "arrived", "East"),
        ],
    )
    assert dome.json("learn")["slew_factors"]["measured"]["mean"] == pytest.approx(1, abs=0.01)


def test_spoilt_moves_are_left_out_by_cause_and_the_long_tail_is_kept(arctic):
    write_log(arctic, night_of_moves(1, 40, as_configured))
    minutes = [
        *[(0, "acquired", "T0"), (1, "done", "T0")],
        *[(2, "slewing", "T1"), (3, "arrived", "T1"), (23, "acquired", "T1"), (24, "done", "T1")],  # real
        *[(25, "slewing", "T2"), (26, "arrived", "T2"), (226, "acquired", "T2"), (227, "done", "T2")],
        *[(228, "arrived", "T3"), (229, "slewing", "T3"), (230, "acquired", "T3"), (231, "done", "T3")],
        *[(232, "slewing", "T4"), (233, "failed", "T4"), (234, "slewing", "T5"), (236, "done", "T5")],
        *[(237, "closed", None, {"cause": Cause.WEATHER}), (250, "opened", None), (255, "acquired", "T6")],
        *[(256, "done", "T6"), (260, "done", "T7"), (263, "acquired", "T8"), (264, "done", "T8")],
        *[(265, "slewing", "T9"), (265, "arrived", "T9"), (265, "acquired", "T9"), (266, "done", "T9")],
    ]
    start = datetime(2026, 1, 2, 19, tzinfo=UTC)
    write_log(arctic, [(start + timedelta(minutes=count), *rest) for count, *rest in minutes])
    found = arctic.json("learn")
    assert found["left_out"] == {
        "first_of_night": 2,
        "absurd": 2,
        "out_of_order": 1,
        "failure": 2,
        "after_closure": 1,
        "missing_reports": 1,
        "coarse": 1,
    }
    assert (found["used"], found["calibration_s"]["fitted"][-1][0]) == (41, pytest.approx(1200, rel=0.01))
    assert "out of order" in arctic.ok("learn")


def test_a_planned_wait_is_no_calibration(dome):
    dome.solve(M42, M13, M3, M51)
    timeline = dome.json("plan", "--night", "2026-03-26")["timeline"]
    for step in timeline:
        write_log(dome, [(step["start"], "acquired", step["target"]), (step["end"], "done", step["target"])])
    found = dome.json("learn")
    assert found["left_out"]["waited"] >= 2  # for M3 or M51 to climb, and then for M13
    assert "absurd" not in found["left_out"]
    assert (found["calibration_s"]["measured"] or {"p99": 0})["p99"] < 300


def test_too_few_moves_are_not_adopted(arctic):
    assert "no moves" in arctic.ok("learn")
    write_log(arctic, night_of_moves(1, 19, slower))
    before = arctic.config.read_bytes()
    assert "too few to fit (19 timed, 20 needed)" in arctic.ok("learn")
    assert "too few" in arctic.refused("learn", "--adopt")
    assert "not a date" in arctic.refused("learn", "--since", "March")
    assert arctic.config.read_bytes() == before


@pytest.mark.parametrize("count", [20, 333, 20_000])
@pytest.mark.parametrize("shift", [0, -40])
def test_a_fit_is_short_and_keeps_the_mean(count, shift):
    samples = np.random.default_rng(count).lognormal(4, 0.9, count) + shift
    fit = fitted(samples, 10, 1)
    assert len(fit.values) <= 10
    assert fit.values[0] >= 0
    assert fit.mean == pytest.approx(samples.mean(), abs=0.05)
    assert fit.values[-1] > np.quantile(samples, 0.9)
