import threading
from dataclasses import replace

import numpy as np
import pytest

from solver.distributions import Continuous, Discrete
from solver.night.bound.certificate import fluid_bound, priced_value
from solver.night.bound.relaxation import BLOCKS
from solver.night.bound.tolls import paced
from solver.night.budget import Budget
from solver.night.ordered import solve_in_order
from solver.night.planner import plan
from solver.night.play import play
from solver.night.problem import Slews
from solver.night.search.grid_problem import discretise
from solver.night.search.route import opening_route
from solver.night.slots import Slot
from solver.night.time_prices import price_time
from tests.solver.brute_force import best_score
from tests.solver.nights import TICK_S, broken_rules, random_night

EVERY_KIND = ("once", "once", "tight", "range", "repeat", "open")
QUICK = 0.03


@pytest.mark.parametrize("seed", range(32))
def test_the_optimum_lies_between_the_policy_and_the_bound(seed):
    problem = random_night(seed, 3 + seed % 4 if seed < 24 else 10, EVERY_KIND, keyholes=True)
    found, optimum = plan(problem, effort=QUICK), best_score(problem)
    assert 0.8 * optimum <= found.expected_score <= optimum + 4 * found.standard_error + 1e-7
    assert optimum <= found.upper_bound + 1e-9


@pytest.mark.parametrize("seed", range(12))
def test_any_prices_and_any_lattice_give_a_bound(seed):
    problem = random_night(seed, 5, EVERY_KIND, varying=seed % 2, keyholes=True)
    optimum, random = best_score(problem), np.random.default_rng(seed)
    for cell_s in (7.0, 60.0, 97.0, 333.0):
        prices = random.uniform(0, 0.4, 5) * [request.visits is not None for request in problem.requests]
        tolls = random.uniform(0, 0.3, (8, 5)).repeat(BLOCKS // 8, axis=0) * np.isin(range(5), paced(problem))
        handed = prices @ [request.visits or 0 for request in problem.requests]
        assert 1e-9 + handed + priced_value(problem, prices, tolls, cell_s, Budget()) >= optimum
        assert fluid_bound(problem, prices) >= optimum


@pytest.mark.parametrize("seed", range(10))
def test_remembering_neighbours_lowers_the_bound_but_not_below_the_optimum(seed):
    problem = random_night(seed, 8, ("once",), varying=seed % 2, keyholes=True)
    clusters = np.arange(8) // 4
    slews_s = problem.slews.seconds + 3 * TICK_S * (clusters[:, None] != clusters)
    problem = replace(problem, slews=replace(problem.slews, seconds=slews_s))
    optimum, random = best_score(problem), np.random.default_rng(seed)
    if seed % 3 == 0:  # some moves then take no time, which can only raise the optimum
        problem = replace(problem, slews=replace(problem.slews, seconds=slews_s - TICK_S))
    lowered = []
    for cell_s, prices in ((20.0, np.zeros(8)), (60.0, random.uniform(0, 0.2, 8)), (97.0, np.full(8, 0.1))):
        forgetting, remembering = (
            prices.sum()
            + priced_value(problem, prices, np.zeros((BLOCKS, 8)), cell_s, Budget(), np.arange(count))
            for count in (0, 8)
        )
        assert optimum - 1e-9 <= remembering <= forgetting + 1e-9
        lowered.append(remembering < forgetting)
    assert any(lowered)


def test_the_beam_alone_usually_finds_the_best_route_of_a_small_night():
    certain = {"calibration_s": Discrete.certain(TICK_S), "slew_factors": Discrete.certain(1)}
    shares = []
    for seed in range(7):
        problem = replace(random_night(seed, 9, ("once", "tight")), **certain)
        route = opening_route(problem, discretise(problem, price_time(problem)), 1.0, [seed])
        assert len(set(route)) == len(route)
        shares.append(solve_in_order(problem, list(map(Slot, route)))[1] / best_score(problem))
    assert min(shares) > 0.9
    assert np.median(shares) > 0.995


@pytest.mark.parametrize("seed", range(6))
def test_play_keeps_every_rule_and_earns_the_claim(seed):
    problem = random_night(seed, 14, EVERY_KIND, varying=True, keyholes=True)
    if seed % 2:
        problem = replace(problem, calibration_s=Continuous.uniform(10, 200))
    found = plan(problem, effort=QUICK)
    nights = play(problem, found.policy, 500, seed)
    scores = [night.score for night in nights]
    assert np.mean(scores) == pytest.approx(found.expected_score, abs=4 * np.std(scores) / 500**0.5 + 1e-6)
    assert not any(broken_rules(problem, night) for night in nights)


def test_the_simplification_error_says_more_than_the_gap():
    found = plan(random_night(2, 20, ("once",)), effort=QUICK)
    assert 0 <= found.simplification_error < 0.7 * (found.upper_bound - found.expected_score)


def test_the_same_seed_gives_the_same_policy():
    problem = random_night(1, 25, EVERY_KIND)
    first, second = (plan(problem, seed=7, effort=QUICK) for _ in range(2))
    assert (first.expected_score, first.upper_bound) == (second.expected_score, second.upper_bound)
    for name, array in first.policy.arrays().items():
        np.testing.assert_array_equal(array, second.policy.arrays()[name])


def test_no_time_at_all_still_gives_a_policy_and_a_bound():
    problem = random_night(2, 6, ("once", "tight"))
    found = plan(problem, time_limit_s=0)
    assert 0 < found.expected_score - 4 * found.standard_error <= best_score(problem) + 1e-7
    assert best_score(problem) <= found.upper_bound + 1e-7


@pytest.mark.parametrize("kinds", [("once",), ("open",), EVERY_KIND])
def test_a_telescope_that_moves_in_no_time(kinds):
    problem = random_night(5, 5, kinds)
    slow = plan(problem, effort=QUICK)
    instant = replace(problem, slews=Slews(0 * problem.slews.seconds), calibration_s=Discrete.certain(0))
    found = plan(instant, effort=QUICK)
    assert slow.expected_score <= found.expected_score <= found.upper_bound < 2 * found.expected_score
    assert np.mean([night.score for night in play(instant, found.policy, 50)]) == pytest.approx(
        found.expected_score, rel=0.02
    )


@pytest.mark.parametrize("factor", [1e-9, 1e9])
def test_the_scale_of_priorities_does_not_matter(factor):
    problem = random_night(4, 8, EVERY_KIND)
    scaled = replace(
        problem, requests=tuple(replace(r, rates_per_s=factor * r.rates_per_s) for r in problem.requests)
    )
    assert plan(scaled, effort=QUICK).expected_score == pytest.approx(
        factor * plan(problem, effort=QUICK).expected_score, rel=0.01
    )


def test_an_interruption_stops_the_threads():
    def interrupt(stage, done):
        raise KeyboardInterrupt

    before = threading.active_count()
    with pytest.raises(KeyboardInterrupt):
        plan(random_night(1, 25), effort=1e6, progress=interrupt)
    assert threading.active_count() == before


def test_a_night_with_nothing_to_gain_parks():
    problem = random_night(1, 3)
    worthless = tuple(replace(request, rates_per_s=0 * request.rates_per_s) for request in problem.requests)
    found = plan(replace(problem, requests=worthless))
    assert (found.expected_score, found.upper_bound, found.policy.decide(0, 0.0)) == (0, 0, None)
