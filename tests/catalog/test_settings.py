"""Targets, sites and limits check themselves."""

import math
from dataclasses import replace
from datetime import date, datetime, timedelta

import pytest

from catalog.errors import InputError
from catalog.limits import Limits, Scoring
from catalog.values import parse_time
from tests.catalog.nights import LA_PALMA, M13, MELBOURNE, TOLOLO

NOW = parse_time("2026-03-27 01:00")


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


@pytest.mark.parametrize("site", [LA_PALMA, MELBOURNE, TOLOLO])
def test_nights_tile_a_year_with_its_clock_changes(site):
    hours = []
    for night in (date(2026, 1, 1) + timedelta(days=day) for day in range(365)):
        start, end = site.night_span(night)
        assert site.night_of(start) == site.night_of(end - timedelta(microseconds=1)) == night
        assert site.night_of(end) == night + timedelta(days=1)
        hours.append((end - start) / timedelta(hours=1))
    assert sorted(hours) == [23, *[24] * 363, 25]
