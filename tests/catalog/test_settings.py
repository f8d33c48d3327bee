"""Targets, sites and limits check themselves."""

import math
from dataclasses import replace
from datetime import date, datetime, timedelta

import pytest

from catalog.errors import InputError
from catalog.limits import Limits, Scoring
from catalog.values import parse_time
from tests.catalog.nights import LA_PALMA, M13, MELBOURNE, TOLOLO

NOW, LATER = parse_time("2026-03-27 01:00"), parse_time("2026-03-27 02:00")
PLANET = replace(M13, period_d=2, epoch_bjd=2460000.5, transit_s=7200)


@pytest.mark.parametrize(
    ("good", "change", "words"),
    [
        (M13, {"name": " "}, "empty"),
        (M13, {"name": "M13\x1b[2J"}, "control character"),
        (M13, {"name": "M" * 500}, "too long"),
        (M13, {"ra_deg": 400}, "ra is 400"),
        (M13, {"dec_deg": math.nan}, "dec is nan"),
        (M13, {"priority": -1}, "priority"),
        (M13, {"exposure_s": 0}, "exposure_s"),
        (M13, {"not_before": datetime.fromisoformat("2026-03-27")}, "no time zone"),
        (M13, {"not_before": NOW, "not_after": NOW}, "not later"),
        (M13, {"exposure_s": 1e12}, "up to 10000000 s"),
        (M13, {"pm_dec_mas_yr": 1e7}, "milliarcseconds"),
        (M13, {"pm_ra_mas_yr": math.nan}, "pm_ra_mas_yr is nan"),
        (M13, {"epoch_year": 2457389}, "epoch_year"),
        (M13, {"frames": 0}, "whole number from 1"),
        (M13, {"frames": 2.5}, "whole number from 1"),
        (M13, {"frames": 2, "exposure_s": math.inf}, "drop frames"),
        (M13, {"max_exposure_s": 60}, "shortest useful time"),
        (M13, {"exposure_s": 90, "max_exposure_s": 60}, "from exposure_s"),
        (M13, {"exposure_s": 30, "max_exposure_s": 60, "frames": 2}, "single exposure"),
        (M13, {"filter": " "}, "filter"),
        (M13, {"filter": "V\x1b[2J"}, "printable"),
        (M13, {"max_airmass": 0}, "max_airmass"),
        (M13, {"min_moon_separation_deg": 200}, "min_moon_separation_deg"),
        (M13, {"time_windows": ((NOW, LATER), (LATER, NOW))}, "time window 2"),
        (M13, {"time_windows": ((NOW.replace(tzinfo=None), LATER),)}, "time window 1 has no time zone"),
        (M13, {"time_windows": ((NOW, LATER),) * 1001}, "at most 1000"),
        (M13, {"time_windows": ((NOW, LATER),), "not_after": NOW}, "no time window lies"),
        (M13, {"transit_s": 60}, "both period_d and epoch_bjd"),
        (PLANET, {"period_d": 0}, "period_d"),
        (PLANET, {"epoch_bjd": 1325.7}, "add 2457000"),
        (PLANET, {"phases": (0.1, 0.2)}, "either phases or transit_s"),
        (PLANET, {"transit_s": None, "phases": (0.9, 0.1)}, "0.9 to 1.1"),
        (PLANET, {"transit_s": 2e5}, "under the period"),
        (M13, {"visits": 0}, "visits"),
        (M13, {"visits_per_night": 0}, "visits_per_night"),
        (M13, {"gap_s": math.inf}, "gap_s"),
        (M13, {"gap_nights": -1}, "gap_nights"),
        (Limits(), {"horizon": ((90, 10), (10, 10))}, "sort it by azimuth"),
        (Limits(), {"horizon": ((10, 10), (90, 100))}, "at azimuth 90"),
        (Limits(), {"horizon": ((0, 80), (90, 85)), "max_altitude_deg": 75}, "no sky is left"),
        (Limits(), {"flip_hour_angle_h": 10}, "flip_hour_angle_h"),
        (Limits(), {"wrap_azimuth_deg": 400}, "wrap_azimuth_deg"),
        (Limits(), {"wrap_azimuth_deg": 270, "flip_hour_angle_h": 0}, "drop flip_hour_angle_h or"),
        (LA_PALMA, {"latitude_deg": 111}, "latitude_deg"),
        (LA_PALMA, {"timezone": "santiago"}, "did you mean 'America/Santiago'"),
        (LA_PALMA, {"timezone": ""}, "IANA name"),
        (Limits(), {"sun_altitude_deg": 18}, "negative"),
        (Limits(), {"max_airmass": 0.5}, "max_airmass"),
        (Limits(), {"max_airmass": 1.05, "max_altitude_deg": 70}, "no sky is left"),
        (Limits(), {"hour_angle_h": (5, -5)}, "east negative"),
        (Scoring(), {"airmass_exponent": -1}, "airmass_exponent"),
    ],
)
def test_bad_values_are_refused(good, change, words):
    with pytest.raises(InputError, match=words):
        replace(good, **change)


@pytest.mark.parametrize(
    ("target", "visit_s", "share"),
    [
        (M13, (100, 100), 0.9),
        (replace(M13, exposure_s=30, frames=5), (200, 200), 0.75),
        (replace(M13, exposure_s=30, max_exposure_s=190), (40, 200), 0.95),
        (replace(M13, exposure_s=math.inf), (0, math.inf), 1),
        (replace(PLANET, frames=72), (7200, 7200), 0.9),
        (replace(PLANET, exposure_s=40), (50, 50), 0.8),
    ],
)
def test_a_visit_includes_its_readouts(target, visit_s, share):
    assert target.visit_s(90, 10) == visit_s
    assert target.shutter_share(90, 10) == pytest.approx(share)


@pytest.mark.parametrize("site", [LA_PALMA, MELBOURNE, TOLOLO])
def test_nights_tile_a_year_with_its_clock_changes(site):
    hours = []
    for night in (date(2026, 1, 1) + timedelta(days=day) for day in range(365)):
        start, end = site.night_span(night)
        assert site.night_of(start) == site.night_of(end - timedelta(microseconds=1)) == night
        assert site.night_of(end) == night + timedelta(days=1)
        hours.append((end - start) / timedelta(hours=1))
    assert sorted(hours) == [23, *[24] * 363, 25]
