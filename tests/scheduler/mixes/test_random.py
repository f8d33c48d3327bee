"""Random mixes of every kind of request, played through the log and set beside greedy and brute force."""

from statistics import fmean

import pytest

from tests.effort import brief_search
from tests.scheduler.mixes import rules
from tests.scheduler.mixes.brute_force import best_score, small_mix
from tests.scheduler.mixes.generate import random_mix
from tests.scheduler.mixes.greedy import play_greedy
from tests.scheduler.mixes.playing import Solved, play


@pytest.mark.parametrize("seed", range(9))
def test_no_rule_is_broken_nothing_idles_and_greedy_does_not_win(seed, tmp_path):
    with brief_search():
        solved = Solved(random_mix(seed, size=2 + seed), tmp_path)
    ours, greedy = ([way(solved, night) for night in range(2)] for way in (play, play_greedy))
    for dome in ours:
        rules.check(dome)
        assert rules.idle_s(dome) == 0
        assert not any(step.stale for step in dome.steps)
    assert fmean(dome.score for dome in ours) == pytest.approx(solved.plan.expected_score, rel=0.06)
    assert rules.standing(ours, 1.01) >= rules.standing(greedy)


@pytest.mark.parametrize("seed", [1, 3])
def test_solving_again_at_any_step_breaks_nothing(seed, tmp_path):
    with brief_search(0.02):
        solved = Solved(random_mix(seed, size=3), tmp_path)
        dome = play(solved, 0, solves_again=lambda dome: len(dome.steps) % 3 == 1)
    rules.check(dome)
    assert dome.score > 0.93 * solved.plan.expected_score


def test_small_nights_are_near_the_optimum_and_under_the_bound(tmp_path):
    shortfalls = []
    for seed in range(10):
        with brief_search(0.3):
            solved = Solved(small_mix(seed), tmp_path / str(seed))
        optimum = best_score(solved)
        assert solved.plan.upper_bound >= optimum * (1 - 1e-4)
        shortfalls.append(1 - solved.plan.expected_score / optimum)
    assert min(shortfalls) > -0.01
    assert fmean(shortfalls) < 0.02
