"""Cases that have tripped other schedulers. The times, in UTC, are from Skyfield's apparent places."""

import math
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from catalog.errors import InputError
from catalog.limits import Scoring
from catalog.site import Site
from catalog.target import Target
from catalog.values import parse_dec_deg, parse_time
from catalog.visibility import moonlight, visibility, windows
from catalog.visibility.quality import quality_at
from tests.catalog.nights import (
    M13,
    M42,
    MELBOURNE,
    SOUTH_POLE,
    TOLOLO,
    TROMSO,
    at,
    inside,
    random_targets,
    seen,
    sky_at,
)

WASHINGTON = Site("Washington", 39, -77, 0, "America/New_York")
M45 = Target("M45", 56.75, 24.12)
BY_THE_MOON = Target("by the Moon", 112.3, 30.7)


def assert_clock_times(sky, spans_s, expected):
    times_s = [sky.seconds(parse_time(f"{sky.night} {clock}")) % 86400 for clock in expected.split()]
    assert np.ravel(spans_s) == pytest.approx(times_s, abs=5)


def total_s(result):
    return result.quality @ np.diff(result.quality_edges_s)


@pytest.mark.parametrize(
    ("night", "target", "expected"),
    [
        pytest.param({}, M42, "20:45:30 21:56:06", id="setting"),
        pytest.param({}, M13, "00:47:02 05:48:08", id="rising"),
        pytest.param({}, Target("T", 180, -31), "00:41:08 01:08:49", id="grazing"),
        pytest.param(
            {"site": WASHINGTON, "night": "2026-12-21"},
            Target("T", 270, 80),
            "23:25:11 03:13:06 06:52:21 10:47:40",
            id="dipping",
        ),
        pytest.param(
            {"night": "2026-03-21", "min_altitude_deg": 15, "min_moon_separation_deg": 30},
            M45,
            "22:14:22 22:44:35",
            id="after moonset",
        ),
        pytest.param(
            {"site": TOLOLO, "night": "2026-06-15", "min_altitude_deg": 20, "hour_angle_h": (-4.6, 4.6)},
            Target("T", 270, -60),
            "00:32:23 09:42:53",
            id="hour angle",
        ),
    ],
)
def test_windows(night, target, expected):
    sky = sky_at(**night)
    result = seen(sky, target)
    assert_clock_times(sky, result.windows_s, expected)
    assert result.reason is None


def test_the_keyhole_splits_windows_and_pointing():
    sky = sky_at(max_altitude_deg=85)
    result = seen(sky, Target("T", 180, 28.9))
    assert_clock_times(sky, np.ravel(result.windows_s)[1:3], "00:32:13 01:17:43")
    assert_clock_times(sky, np.ravel(result.reachable_s)[1:3], "00:32:13 01:17:43")


@pytest.mark.parametrize(
    ("site", "night", "expected"),
    [(MELBOURNE, "2026-06-15", "08:41:38 19:59:48"), (TOLOLO, "2026-09-05", "23:49:58 09:33:00")],
)
def test_dark_time(site, night, expected):
    sky = sky_at(site, night)
    assert_clock_times(sky, sky.dark_s, expected)


def test_polar_day_and_night():
    summer, winter = sky_at(TROMSO, "2026-06-21"), sky_at(SOUTH_POLE, "2026-06-21")
    assert summer.dark_s == ()
    assert seen(summer, M13).reason.startswith("no dark time: the Sun gets no lower than 3.1 degrees")
    assert winter.dark_s == ((0, 86400),)
    assert seen(winter, Target("pole", 0, -90)).windows_s == ((0, 86400),)
    assert seen(winter, Target("low", 0, -29)).windows_s == ()


def test_a_night_of_a_few_minutes_is_found():
    sky = sky_at(TROMSO, "2026-09-20")
    lowest_deg = sky.sun_altitude_deg(np.arange(0, 86400.0)).min()
    [(dusk_s, dawn_s)] = sky_at(TROMSO, "2026-09-20", sun_altitude_deg=lowest_deg + 0.001).dark_s
    assert 60 < dawn_s - dusk_s < 300


def test_a_date_that_the_local_calendar_skips_is_refused():
    with pytest.raises(InputError, match="skips 2011-12-30"):
        sky_at(Site("Apia", -13.8, -171.8, 0, "Pacific/Apia"), "2011-12-30")


def test_moon_distance_is_measured_from_the_site():
    sky = sky_at()
    t_s = sky.seconds(parse_time("2026-03-26 22:00"))
    assert sky.moon_separation_deg(*sky.of_date([BY_THE_MOON]), t_s) == pytest.approx([5.04], abs=0.01)


def test_a_time_window_is_kept_exactly_and_does_not_bind_the_slew():
    sky = sky_at()
    result = seen(sky, replace(M13, exposure_s=600, not_before=at("01:00:20.1"), not_after=at("01:10:20.1")))
    assert [sky.instant(t_s) for t_s in result.windows_s[0]] == [at("01:00:20.1"), at("01:10:20.1")]
    assert result.too_short is None
    assert result.reachable_s == seen(sky, M13).reachable_s


def test_a_time_window_as_long_as_the_exposure_can_be_acquired_beforehand():
    sky = sky_at()
    result = seen(sky, replace(M13, exposure_s=1200, not_before=at("02:00"), not_after=at("02:20")))
    assert result.windows_s == ((sky.seconds(at("02:00")), sky.seconds(at("02:20"))),)
    assert result.too_short is None
    assert inside(result.reachable_s, sky.seconds(at("01:50")) + np.arange(601)).all()


def test_a_setting_target_has_no_room_for_a_late_exposure():
    late = replace(M42, exposure_s=1800, not_before=parse_time("2026-03-26 21:45"))
    assert seen(sky_at(), late).too_short == "needs 30 min, but its longest window is 11 min"


def test_readout_is_counted():
    sky, series = sky_at(), replace(M42, exposure_s=60, frames=60)
    [instant], [slow] = (visibility(sky, [series], Scoring(), 600, readout_s) for readout_s in (0, 15))
    assert instant.too_short is None
    assert (
        slow.too_short == "needs 75 min for 60 frames of 60 s with readout, but its longest window is 70 min"
    )
    assert slow.quality == pytest.approx(0.8 * instant.quality)


def test_a_declination_keeps_its_sign_and_may_be_zero():
    sky = sky_at()
    decs_deg = [parse_dec_deg(text) for text in ("-00:17:57", "0", "+00:17:57")]
    assert decs_deg == pytest.approx([-0.29917, 0, 0.29917], abs=1e-5)
    south_s, equator_s, north_s = (np.ptp(seen(sky, Target("T", 180, dec)).windows_s) for dec in decs_deg)
    assert south_s + 60 < equator_s < north_s - 60


def test_an_exposure_that_does_not_fit_says_so():
    sky = sky_at()
    result = seen(sky, replace(M42, exposure_s=4500))
    assert (len(result.windows_s), result.reason) == (1, None)
    assert result.too_short == "needs 75 min, but its longest window is 70 min"
    assert seen(sky, replace(M42, exposure_s=math.inf)).too_short is None
    assert visibility(sky, [M42], Scoring(), 4500)[0].too_short == result.too_short


@pytest.mark.parametrize(
    ("limits", "target", "words"),
    [
        ({"max_airmass": 2.5}, Target("LMC", 80.89, -69.76), "never rises"),
        ({}, Target("T", 180, -40), "never gets high enough: it reaches 21.0 degrees, and the limit is 30"),
        ({"max_airmass": 1.1}, M42, "airmass limit of 1.1"),
        ({}, Target("T", 0, 0), "only in daylight"),
        ({"min_altitude_deg": 10, "max_altitude_deg": 20}, Target("Polaris", 37.95, 89.26), "ceiling of 20"),
        ({}, replace(M42, max_airmass=1.1), "its own airmass limit of 1.1"),
        ({"max_altitude_deg": 70}, replace(M13, max_airmass=1.02), "dark and within its own airmass limit"),
        ({"horizon": ((170, 0), (180, 60), (300, 60), (310, 0))}, M42, "behind the local horizon"),
        ({}, replace(BY_THE_MOON, min_moon_separation_deg=20), "its own limit is 20"),
        (
            {"flip_hour_angle_h": 0},
            Target("T", 180, 0, not_before=at("00:54:57"), not_after=at("00:54:58")),
            "is at the meridian flip",
        ),
        ({"hour_angle_h": (-1, 1)}, M42, "hour-angle limits"),
        ({"min_moon_separation_deg": 30}, BY_THE_MOON, "too near the Moon: 5."),
        ({}, replace(M42, not_before=at("01:00")), "(from 2026-03-27 01:00 UTC) whenever it is usable"),
        ({}, replace(M13, not_after=at("01:00") - timedelta(days=9)), "all of this night"),
    ],
)
def test_reasons(limits, target, words):
    result = seen(sky_at(**limits), target)
    assert words in result.reason
    assert (result.windows_s, result.too_short, result.quality.size) == ((), None, 0)


def test_every_result_is_consistent_whatever_the_batch(monkeypatch):
    sky = sky_at(max_altitude_deg=75, max_airmass=1.7, min_moon_separation_deg=45, hour_angle_h=(-4, 5))
    targets, scoring = random_targets(200, seed=3), Scoring(moonlight=True)
    whole = visibility(sky, targets, scoring, 600)
    monkeypatch.setattr(windows, "_BATCH", 30)
    for result, again in zip(whole, visibility(sky, targets, scoring, 600), strict=True):
        edges_s = result.quality_edges_s
        usable = inside(result.windows_s, (edges_s[:-1] + edges_s[1:]) / 2)
        assert bool(result.windows_s) != bool(result.reason)
        assert inside(result.reachable_s, np.ravel(result.windows_s)).all()
        assert (np.diff(edges_s) > 0).all()
        assert (np.diff(edges_s)[usable] <= 300.001).all()
        np.testing.assert_array_equal((result.quality > 0) & (result.quality <= 1), usable)
        assert np.ravel(again.windows_s) == pytest.approx(np.ravel(result.windows_s))
    assert visibility(sky, [], scoring, 600) == []


@pytest.mark.parametrize(("lit", "tolerance_s"), [(False, 0.83), (True, 3)])
def test_steps_keep_the_integral_of_quality(lit, tolerance_s):
    sky, scoring = sky_at(min_altitude_deg=15), Scoring(moonlight=lit)
    for result in visibility(sky, random_targets(30, seed=4), scoring, 600):
        stepped = np.r_[0, np.cumsum(result.quality * np.diff(result.quality_edges_s))]
        for start_s, end_s in result.windows_s:
            t_s = np.arange(start_s, end_s)
            smooth = quality_at(sky, scoring, result.ra_of_date_deg, result.dec_of_date_deg, t_s[1:] - 0.5)
            so_far = np.interp(t_s, result.quality_edges_s, stepped)
            assert np.abs(so_far[1:] - so_far[0] - smooth.cumsum()).max() < tolerance_s


def test_moonlight_costs_only_while_the_moon_is_up():
    sky = sky_at()
    lit, dark = seen(sky, M13, moonlight=True), seen(sky, M13)
    assert lit.quality[0] < 0.7 * dark.quality[0]
    assert lit.quality[-1] == pytest.approx(dark.quality[-1], abs=1e-3)


def test_a_target_can_be_indifferent_to_moonlight():
    sky, targets = sky_at(), [M13, replace(M13, moon_sensitive=False)]
    sensitive, indifferent = visibility(sky, targets, Scoring(moonlight=True), 600)
    assert sensitive.quality == pytest.approx(seen(sky, M13, moonlight=True).quality)
    assert total_s(sensitive) < total_s(indifferent) == pytest.approx(total_s(seen(sky, M13)))


@pytest.mark.parametrize(
    ("phase_angle_deg", "nanolamberts"),
    [
        (30, [1160, 530, 437, 818]),
        (60, [541, 247, 204, 381]),
        (90, [217, 99, 82, 153]),
        (120, [63, 29, 24, 44]),
    ],
)
def test_moonlight_agrees_with_the_equations_of_krisciunas_and_schaefer(phase_angle_deg, nanolamberts):
    """The Moon is 60 degrees from the zenith, and the targets are on the great circle through both.

    The values were not checked against a printed copy of the paper; those of the next test have a source.
    """
    separation_deg, altitude_deg = np.array([30, 60, 90, 120]), np.array([60, 90, 60, 30])
    dark_nanolamberts = np.array([88.6, 79.0, 88.6, 129.7])
    share = moonlight.dark_over_moonlit(altitude_deg, np.array(30), separation_deg, phase_angle_deg)
    assert dark_nanolamberts * (1 / share - 1) == pytest.approx(nanolamberts, rel=0.002, abs=0.6)


def test_moonlight_agrees_with_the_worked_example_of_specsim(monkeypatch):
    monkeypatch.setattr(moonlight, "_EXTINCTION_MAG", 0.15)
    share = moonlight.dark_over_moonlit(*np.array([70.0, 20.0, 50.0, 45.0]))
    dark_nanolamberts = 79.0 * 1.0614 * 10 ** (-0.4 * 0.15 * 0.0614)  # at 20 degrees from the zenith
    magnitude = (20.7233 - math.log(dark_nanolamberts * (1 / share - 1) / 34.08)) / 0.92104
    assert magnitude == pytest.approx(19.855, abs=0.002)


@pytest.mark.parametrize(
    ("fields", "cure"),
    [
        (
            {"exposure_s": 300, "frames": 120},
            "make it a goal: edit it with --set goal_frames=120 --set frames=1",
        ),
        ({"exposure_s": 36000, "visits": 2}, "--set goal_s=72000 --set exposure_s=300 --set visits=1"),
        ({"exposure_s": 300, "goal_frames": 200, "min_frames": 120}, "lower min_frames"),
        ({"exposure_s": 300, "frames": 60}, "its longest window is 70 min"),  # it has six hours in winter
    ],
)
def test_a_visit_that_no_night_can_hold_is_told_the_cure(fields, cure):
    assert seen(sky_at(), Target("M42", 83.82, -5.39, **fields)).too_short.endswith(cure)
