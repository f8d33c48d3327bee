import math
import subprocess
import sys

import numpy as np
import pytest

from solver.distributions import Discrete
from solver.season.conditions import SiteSky, discounted
from solver.season.night_rates import NightTerms, planned_rates
from solver.season.play import random_weather
from tests.solver.season.seasons import season

SITE = SiteSky(Discrete([(0.8, 0.5), (1.2, 0.2), (2.0, 0.3)]), Discrete([(0.5, 0.25), (1.0, 0.75)]))


def chance(at_s, length_s=0.0, site=SITE, **terms):
    changes_s, chances = site.exposure_chances(length_s, **terms)
    return chances[np.searchsorted(changes_s, at_s, "right")]


@pytest.mark.parametrize("hours", [1, 3, 9])
def test_a_reading_fades_as_a_correlated_normal_does(hours):
    correlation = (math.exp(-hours / 1.5) + math.exp(-hours / 45)) / 2
    stays_below_median = 0.5 + math.asin(correlation) / math.pi
    found = chance(500 + hours * 3600, max_seeing_arcsec=0.9, seeing_arcsec=0.7, seeing_at_s=500)
    assert found == pytest.approx(stays_below_median, abs=0.01)


def test_a_fresh_reading_is_obeyed_even_between_the_usual_values():
    assert chance(0, max_seeing_arcsec=1.0, seeing_arcsec=1.0) == 1
    assert chance(0, max_seeing_arcsec=0.85, seeing_arcsec=0.9) == 0
    assert chance(0, max_seeing_arcsec=0.5, seeing_arcsec=0.4) == 1
    assert chance(0, max_seeing_arcsec=3, seeing_arcsec=4) == 0
    assert chance(0, min_transparency=0.9, transparency=0.6) == 0


def test_without_readings_the_usual_chances_multiply():
    assert chance(0, max_seeing_arcsec=1.2, min_transparency=0.9) == pytest.approx(0.7 * 0.75)
    assert chance(0, 3600) == 1
    assert chance(0, 3600, SiteSky(), max_seeing_arcsec=1) == 1


def test_long_exposures_and_narrow_margins_are_spoiled_more_often():
    short, long = (chance(0, length_s, max_seeing_arcsec=1.2, seeing_arcsec=1.2) for length_s in (600, 7200))
    assert 1 > short > long > 0
    assert chance(0, 7200, max_seeing_arcsec=1.2, seeing_arcsec=0.8) > long


def test_only_limits_that_are_asked_for_split_the_sky_and_random_weather_follows_them():
    sky = SITE.classes(np.array([1.5, math.inf, 0.1]), np.array([0, 0.9, 0]))
    assert sky.accepted @ sky.chances == pytest.approx([0.7, 0.75, 0])
    weather = random_weather(season(np.ones((3, 4000, 12)), 0.6, sky=sky))
    assert np.bincount(weather[:, -1] + 1) / 4000 == pytest.approx([0.4, *0.6 * sky.chances], abs=0.03)
    assert len(sky.chances) == 4


def test_steps_are_multiplied_where_they_overlap():
    edges, rates = discounted(
        np.array([0.0, 4, 9]), np.array([1.0, 2]), np.array([-1.0, 6, 20]), np.arange(4.0)
    )
    assert (edges.tolist(), rates.tolist()) == ([0, 4, 6, 9], [1, 2, 4])


def test_planned_rates_are_net_of_the_price_and_never_fall_to_nothing():
    rates = np.array([0, 0.1, 0.5, 1, 2])
    planned = planned_rates(rates, NightTerms(2, 2, 0.05))
    assert planned[[0, 3, 4]] == pytest.approx([0, 0.05, 2.05])
    assert np.all(np.diff(planned) > 0)
    assert np.array_equal(planned_rates(rates, NightTerms()), rates)


def test_answering_needs_no_compiler():
    modules = ", ".join(f"solver.season.{name}" for name in ("conditions", "night_rates", "warm_start"))
    code = f"import sys, {modules}; print('numba' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
