"""Slew times against integrated motion, Skyfield and sums done by hand."""

from dataclasses import replace

import numpy as np
import pytest
from skyfield.api import load, wgs84

from scheduler.telescope import AltAzimuthMount, Drive, EquatorialMount, GermanMount, Pointing, Telescope
from solver.distributions import Discrete
from tests.catalog.truth import bodies

UNIT, INSTANT = Drive(1.0), Drive(1e9)


def telescope(mount, latitude_deg=30, settle_s=0, **more):
    return Telescope(mount, latitude_deg, settle_s, Discrete.certain(1), Discrete.certain(0), **more)


def seen_at(latitude_deg, azimuth_deg, altitude_deg):
    observer = (bodies()["earth"] + wgs84.latlon(latitude_deg, 0)).at(load.timescale().utc(2026, 3, 26))
    ra, dec, _ = observer.from_altaz(alt_degrees=altitude_deg, az_degrees=azimuth_deg).radec(observer.t)
    return Pointing(float(observer.t.gast - ra.hours) * 15, float(dec.degrees))


@pytest.mark.parametrize("distance_deg", [0.3, 7, 15.625, 16, 120])
def test_an_axis_takes_as_long_as_a_motor_that_brakes_at_the_last_moment(distance_deg):
    rate, acceleration, step_s = 2.5, 0.4, 0.001
    left_deg, speed, time_s = distance_deg, 0.0, 0.0
    while left_deg > 0:
        speed = min(speed + acceleration * step_s, rate, (2 * acceleration * left_deg) ** 0.5)
        left_deg, time_s = left_deg - speed * step_s, time_s + step_s
    assert Drive(rate, acceleration).travel_s(distance_deg) == pytest.approx(time_s, abs=0.01)


@pytest.mark.parametrize(("destination", "travel_deg"), [((-175, 10), 15), ((165, -25), 35), ((530, 10), 0)])
def test_the_slower_axis_decides_and_goes_the_short_way_round(destination, travel_deg):
    plain = telescope(EquatorialMount(Drive(0.7), Drive(0.7)), settle_s=5)
    assert plain.slew_s(Pointing(170, 10), Pointing(*destination)) == pytest.approx(5 + travel_deg / 0.7)


@pytest.mark.parametrize(("limits_h", "turn_deg"), [(None, 150), ((-12, 12), 150), ((-8, 7.5), 210)])
def test_hour_angle_limits_bar_the_short_way_round(limits_h, turn_deg):
    mount = EquatorialMount(UNIT, UNIT, limits_h)
    assert mount.travel_s(Pointing(255, 70), Pointing(105, 70)) == pytest.approx(turn_deg)


@pytest.mark.parametrize(
    ("latitude_deg", "origin", "destination", "expected_s"),
    [
        (40, (-50, 20), (2, 30), 52),  # past the meridian, but not yet at the flip
        (40, (2.9, 60), (3.1, 60), 179.8 + 1000),  # the polar axis turns half round
        (40, (-80, 10), (80, -20), 80 + 110 + 1000),  # the tube swings over the pole
        (-40, (-80, -10), (80, 20), 80 + 110 + 1000),
        (40, (182, 80), (184, 80), 178 + 1000),  # under the pole
    ],
)
def test_a_german_mount_changes_sides(latitude_deg, origin, destination, expected_s):
    mount = GermanMount(UNIT, UNIT, latitude_deg, flip_hour_angle_h=0.2, flip_s=1000)
    assert mount.travel_s(Pointing(*origin), Pointing(*destination)) == pytest.approx(expected_s)


@pytest.mark.parametrize("latitude_deg", [19.8, -30.2, 78])
@pytest.mark.parametrize(
    ("origin", "destination", "wrap_deg", "expected_s"),
    [
        ((350, 40), (20, 45), None, 30),
        ((350, 40), (20, 45), 270, 30),
        ((260, 40), (280, 45), 270, 340),
        ((100, 20), (110, 80), 270, 120),
    ],
)
def test_an_alt_azimuth_mount_against_skyfield(latitude_deg, origin, destination, wrap_deg, expected_s):
    mount = AltAzimuthMount(UNIT, Drive(0.5), latitude_deg, wrap_deg)
    pointings = seen_at(latitude_deg, *origin), seen_at(latitude_deg, *destination)
    assert mount.travel_s(*pointings) == pytest.approx(expected_s, abs=0.01)


def test_the_dome_turns_meanwhile_and_is_parked_to_the_south():
    domed = telescope(EquatorialMount(INSTANT, UNIT), settle_s=4, dome=Drive(2))
    assert domed.slew_s(seen_at(30, 300, 80), seen_at(30, 60, 80)) == pytest.approx(64, abs=0.01)
    assert domed.slew_s(seen_at(30, 180, 80), seen_at(30, 180, 30)) == pytest.approx(54, abs=0.01)
    assert domed.slew_s(Pointing.parked(30), seen_at(30, 90, 85)) == pytest.approx(49, abs=0.01)


@pytest.mark.parametrize(
    ("old", "new", "changes"),
    [("r", "r", False), (None, None, False), ("r", "R", True), (None, "r", True), ("r", None, True)],
)
def test_a_filter_is_changed_unless_it_is_known_to_be_in_place(old, new, changes):
    after = telescope(EquatorialMount(UNIT, UNIT), settle_s=5, filter_change_s=100)
    during = replace(after, filter_change_during_slew=True)
    move = Pointing(0, 0, old), Pointing(20, 0, new)
    assert (after.slew_s(*move), during.slew_s(*move)) == ((125, 100) if changes else (25, 25))


@pytest.mark.parametrize(
    "mount",
    [
        EquatorialMount(Drive(2, 0.3), UNIT, (-9, 8)),
        GermanMount(Drive(2, 0.3), UNIT, 30, -0.5, 20),
        AltAzimuthMount(Drive(2, 0.3), UNIT, 30, 45),
    ],
)
def test_arrays_agree_with_single_answers_and_none_exceeds_the_longest(mount):
    whole, random = telescope(mount, dome=Drive(3, 0.5), filter_change_s=9), np.random.default_rng(0)
    ends = [
        Pointing(*random.uniform((-400, -90), (400, 90), (300, 2)).T, random.choice(2, 300)) for _ in "ab"
    ]
    singly = map(whole.slew_s, *(map(Pointing, *(part.tolist() for part in end)) for end in ends))
    assert whole.slew_s(*ends) == pytest.approx(list(singly))
    assert 0.6 * whole.longest_slew_s < whole.slew_s(*ends).max() <= whole.longest_slew_s
