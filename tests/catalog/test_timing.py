"""Lists of time windows, and windows that repeat with an ephemeris."""

import re
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from catalog.limits import Scoring
from catalog.target import Target
from catalog.values import parse_time
from catalog.visibility import visibility
from tests.catalog.nights import M13, M42, SOUTH_POLE, at, inside, random_targets, seen, sky_at
from tests.catalog.truth import Truth

DAY = timedelta(days=1)


def planet(sky, middle, **request):
    """A target overhead near 01:00, with an old epoch and a mid-transit at a given time."""
    target = Target("b", 180, 20, **{"period_d": 3.5, "epoch_bjd": 2455000.0, "transit_s": 7200.0} | request)
    late_s = Truth(sky, [sky.seconds(middle)]).since_epoch_s(target)[0] % (target.period_d * 86400)
    return replace(target, epoch_bjd=target.epoch_bjd + late_s / 86400)


def instants(sky, result):
    return tuple((sky.instant(start_s), sky.instant(end_s)) for start_s, end_s in result.windows_s)


def test_time_windows_are_exact_and_are_joined_where_they_overlap():
    sky = sky_at()
    given = [("04:00", "05:00"), ("01:00:20.25", "01:10"), ("02:00", "02:30"), ("02:20", "02:40")]
    windows = (*((at(start), at(end)) for start, end in given), (at("01:00") + DAY, at("05:00") + DAY))
    listed = replace(M13, time_windows=windows, not_after=at("04:30"))
    result, plain = visibility(sky, [listed, M13], Scoring(), 600)
    assert instants(sky, result) == (windows[1], (at("02:00"), at("02:40")), (at("04:00"), at("04:30")))
    assert plain.windows_s == seen(sky, M13).windows_s


@pytest.mark.parametrize(
    ("days", "words"),
    [
        ((-3, 9, 2), "the next is from 2026-03-29 01:00 to 02:00 UTC"),
        ((0,), "whenever it is usable; the next is from 2026-03-27 01:00 to 02:00 UTC"),
        ((-3, -8), "no time window left: the last ended at 2026-03-24 02:00 UTC"),
    ],
)
def test_the_reason_names_the_next_time_window(days, words):
    windows = tuple((at("01:00") + day * DAY, at("02:00") + day * DAY) for day in days)
    assert words in seen(sky_at(), replace(M42, time_windows=windows)).reason


@pytest.mark.parametrize("night", ["2009-05-20", "2026-07-20"])
@pytest.mark.parametrize("phases", [(0.2, 0.45), (0.9, 1.1), (-0.3, 0.6)])
def test_phases_agree_with_skyfield_many_times_a_night(night, phases):
    sky = sky_at(SOUTH_POLE, night, min_altitude_deg=0)
    targets = [
        replace(
            t, dec_deg=-1 - 0.9 * abs(t.dec_deg), period_d=0.013 * 1.6**i, epoch_bjd=2458000.1, phases=phases
        )
        for i, t in enumerate(random_targets(9, seed=8))
    ]
    for target, result in zip(targets, visibility(sky, targets, Scoring(), 60), strict=True):
        assert len(result.windows_s) >= int(1 / target.period_d)
        edges_s = np.ravel(result.windows_s)
        beyond_s = (edges_s + np.resize([-0.25, 0.25], len(edges_s))).clip(0, sky.duration_s)
        t_s = np.r_[edges_s, beyond_s]
        phase = Truth(sky, t_s).since_epoch_s(target) / (target.period_d * 86400)
        in_phase = (phase - phases[0]) % 1 <= phases[1] - phases[0]
        np.testing.assert_array_equal(in_phase, inside(result.windows_s, t_s))


def test_a_visit_that_fills_a_transit_just_fits():
    sky, rng = sky_at(), np.random.default_rng(9)
    middles = [at("00:00") + timedelta(seconds=s) for s in rng.uniform(0, 5000, 30)]
    targets = [planet(sky, middle, transit_s=rng.uniform(600, 12000)) for middle in middles]
    results = visibility(sky, targets, Scoring(), 600, readout_s=15)
    for target, middle, result in zip(targets, middles, results, strict=True):
        [(start_s, end_s)] = result.windows_s
        assert (start_s + end_s) / 2 == pytest.approx(sky.seconds(middle), abs=0.1)
        assert start_s + target.visit_s(600, 15)[0] <= end_s < start_s + target.transit_s + 0.01
        assert result.too_short is None


@pytest.mark.parametrize("days", [0.5, 2, 190])
def test_the_reason_says_when_the_next_transit_is(days):
    sky, middle = sky_at(), at("01:00:30") + days * DAY
    reason = seen(sky, planet(sky, middle, period_d=400)).reason
    day, start, end = re.fullmatch(r"has no transit .*from (\S+) (\S+) to (\S+) UTC", reason).groups()
    assert parse_time(f"{day} {start}") == middle - timedelta(hours=1, seconds=30)
    assert parse_time(f"{day} {end}") == middle + timedelta(hours=1, seconds=-30)


def test_an_ephemeris_alone_limits_nothing():
    sky = sky_at()
    assert seen(sky, replace(M13, period_d=3.5, epoch_bjd=2455000.0)).windows_s == seen(sky, M13).windows_s


def test_a_missed_phase_says_so():
    sky = sky_at()
    target = planet(sky, at("01:00"), transit_s=None, phases=(0.4, 0.6))
    assert (
        "outside phases 0.4 to 0.6 whenever it is usable; the next is from 2026-03-28"
        in seen(sky, target).reason
    )


def test_a_transit_that_cannot_be_seen_whole_says_why():
    sky = sky_at()
    setting = planet(sky, at("04:59:30"))
    assert re.fullmatch(
        r"needs 120 min for the whole transit, but its longest window is \d\d min; "
        "the next transit is from 2026-03-30 15:59 to 17:59 UTC",
        seen(sky, setting).too_short,
    )
    assert seen(sky, replace(setting, exposure_s=600)).too_short is None
    overhead = planet(sky, at("01:00"))
    assert "cut short by the meridian flip" in seen(sky_at(flip_hour_angle_h=0), overhead).too_short
    [crowded] = visibility(sky, [replace(overhead, frames=500)], Scoring(), 600, readout_s=15)
    assert "readouts fill its transit" in crowded.too_short
