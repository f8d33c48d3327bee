import math

import numpy as np
import pytest

from solver.distributions import Continuous, Discrete, condensed, longest


def test_samples_are_equally_likely():
    assert Discrete.from_samples([9, 3, 3, 3]) == Discrete([(3, 0.75), (9, 0.25)])


def test_few_values_are_left_alone():
    few = Discrete([(1, 0.5), (4, 0.5)])
    assert condensed(few, 2) == few


def test_a_uniform_is_condensed_to_the_middles_of_narrowing_ranges():
    assert list(condensed(Continuous.uniform(0, 8), 2)) == [(3, 0.75), (7, 0.25)]


@pytest.mark.parametrize("count", [1, 3, 10])
def test_condensing_keeps_the_mean_and_the_range(count):
    samples = np.random.default_rng(count).lognormal(4, 1, 500)
    few = condensed(Discrete.from_samples(samples), count)
    assert len(few.values) == count
    assert few.mean == pytest.approx(samples.mean())
    assert samples.min() <= few.values[0] <= few.values[-1] <= samples.max()


def test_a_condensed_lognormal_has_nearly_its_mean():
    assert condensed(Continuous.lognormal(60, 0.7), 8).mean == pytest.approx(60 * math.exp(0.245), rel=2e-3)


def test_the_longest_is_the_end_or_the_one_in_a_thousand():
    assert longest(Discrete([(1, 1 - 1e-6), (50, 1e-6)])) == 50
    assert longest(Continuous.uniform(2, 7)) == 7
    assert longest(Continuous.lognormal(60, 0.7)) == pytest.approx(60 * math.exp(0.7 * 3.090232))
