"""The robot's calibrations, against fakes."""

import pytest

from scheduler.observatory import Observatory
from tests.scheduler.robot.fakes import Bench, at


@pytest.fixture
def bench(night):
    with Observatory(night.config) as observatory:
        yield Bench(observatory)


def test_they_are_made_parked_or_on_the_target_and_then_it_is_exposed(bench):
    bench.run("20:35", "21:31", {"21:30": bench.set(stop=True)})
    assert bench.calibrations == [("darks", None, True), ("focus", "A", False), ("arc", "A", False)]
    assert [entry.event for entry in bench.entries()][-5:-1] == [
        "calibrated",
        "calibrated",
        "exposing",
        "done",
    ]


@pytest.mark.parametrize("how", ["failing", "hanging"])
def test_a_failure_is_noted_and_the_visit_goes_on(bench, how):
    getattr(bench, how).add("focus")
    bench.run("23:00", "23:22", {"23:20": bench.set(stop=True)})
    assert [entry.note[:13] for entry in bench.entries() if entry.calibration] == ["Failed: focus"]
    assert (bench.frames, bench.times_of("failed")) == ([("C", 1, 300)], [])


def test_the_run_outlasts_dawn_for_flats_and_parks_what_their_command_moved(bench):
    assert bench.run("06:30", "05:49", {"06:35:20": bench.set(at_park=False)}) == "dawn"
    assert bench.calibrations == [("flats", None, True)]
    assert (bench.at_park, bench.now() < at("06:37")) == (True, True)


def test_weather_ends_one_and_it_is_made_again(bench):
    script = {"19:35:20": bench.set(danger="Rain.", at_park=False), "19:36": bench.set(danger="")}
    bench.run("19:35", "19:50", script | {"19:40": bench.set(stop=True)})
    assert bench.calls[:3] == ["cancel flats", "abort", "park"]
    assert (len(bench.calibrations), len(bench.times_of("calibrated"))) == (2, 1)
