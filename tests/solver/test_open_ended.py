import numpy as np
import pytest

from solver.night.open_ended import solve_open_ended
from solver.night.play import play
from tests.solver.brute_force import best_score
from tests.solver.nights import broken_rules, random_night


@pytest.mark.parametrize("seed", range(40))
def test_it_matches_a_grid(seed):
    problem = random_night(seed, 7, ("open",), keyholes=True)
    assert solve_open_ended(problem)[1] == pytest.approx(best_score(problem), abs=1e-9)


@pytest.mark.parametrize("seed", range(10))
def test_playing_earns_the_value_from_any_start_when_slews_vary(seed):
    problem = random_night(seed, 9, ("open",), varying=True, keyholes=True)
    policy, score = solve_open_ended(problem)
    assert score >= best_score(problem) - 1e-9  # a grid cannot leave in the last moment of an epoch
    start_s = np.random.default_rng(seed).uniform(0, 2000)
    nights = play(problem, policy, 600, seed, start_s)
    scores = [night.score for night in nights]
    assert np.mean(scores) == pytest.approx(
        policy.value(0, start_s), abs=4 * np.std(scores) / 600**0.5 + 2e-3
    )
    assert not any(broken_rules(problem, night) for night in nights)
