from dataclasses import replace

import numpy as np
import pytest

from solver.distributions import Continuous, Discrete
from solver.night.delays import steady_draws
from solver.night.ordered import order_ceiling, solve_in_order
from solver.night.planner import plan
from solver.night.play import Player, play
from solver.night.policy import Departure, Exposure, Policy
from solver.night.problem import Problem, Slews
from solver.night.request import Request
from solver.night.slots import Slot
from tests.solver.brute_force import best_score
from tests.solver.nights import broken_rules, random_night
from tests.solver.table_score import expected_score


def by_window(problem):
    return sorted(range(len(problem.requests)), key=lambda index: sum(problem.requests[index].windows_s[0]))


def night_of(*requests, calibration_s=((30, 0.5), (400, 0.5))):
    count = len(requests)
    slews, approaches = Slews(np.full((1, count, count), 20.0)), Slews(np.full((1, 1, count), 50.0))
    return Problem(requests, slews, approaches, 0.0, 20_000.0, Discrete(calibration_s))


def follow(problem, policy, calibration_s):
    return Player(problem).play(policy, steady_draws(1, calibration_s))[0]


def fixed(opens, closes, exposure_s, rate=1e-3, reachable_s=((0.0, 30_000.0),), **more):
    edges, rates = np.array([opens, closes], float), np.array([rate])
    return Request(
        ((opens, closes),), reachable_s, edges, rates, exposure_s, exposure_s, **{"visits": 1} | more
    )


@pytest.mark.parametrize("seed", range(60))
def test_it_is_the_best_policy_for_its_order(seed):
    problem = random_night(seed, 5, ("once", "tight", "range"), keyholes=True)
    order = by_window(problem)
    policy, score = solve_in_order(problem, [Slot(index) for index in order])
    assert score == pytest.approx(best_score(problem, order), abs=1e-8)
    assert expected_score(problem, policy) == pytest.approx(score, abs=1e-8)


@pytest.mark.parametrize("seed", range(10))
def test_playing_earns_the_value_from_any_start_when_slews_vary(seed):
    problem = random_night(seed, 8, ("once", "tight", "range"), varying=True, keyholes=True)
    policy, _ = solve_in_order(problem, [Slot(index) for index in by_window(problem)])
    start_s = np.random.default_rng(seed).uniform(0, 2000)
    nights = play(problem, policy, 600, seed, start_s)
    scores = [night.score for night in nights]
    assert np.mean(scores) == pytest.approx(
        policy.value(0, start_s), abs=4 * np.std(scores) / 600**0.5 + 2e-3
    )
    assert not any(broken_rules(problem, night) for night in nights)


@pytest.mark.parametrize("seed", range(5))
def test_simplifying_costs_no_more_than_promised(seed):
    problem = random_night(seed, 14, ("once", "range"))
    order = [Slot(index) for index in by_window(problem)]
    _, exact = solve_in_order(problem, order)
    policy, promised = solve_in_order(problem, order, tolerance=0.01)
    assert exact - 0.03 * len(order) <= promised <= expected_score(problem, policy) + 1e-9 <= exact + 1e-8


@pytest.mark.parametrize("near", [1, 10])
@pytest.mark.parametrize("seed", range(4))
def test_the_ceiling_is_never_below_the_best_policy_for_the_order(seed, near, monkeypatch):
    problem = random_night(seed, 11, ("once", "tight", "range"), varying=seed % 2, keyholes=True)
    order = [Slot(index) for index in by_window(problem)]
    _, exact = solve_in_order(problem, order)
    monkeypatch.setattr("solver.night.ordered.NEAR", near)
    slack = order_ceiling(problem, order, 0.002) - exact
    assert -1e-9 <= slack <= (0.002 * len(order) if near == 10 else np.inf)


def test_a_visit_that_exactly_fits_is_made_and_acquired_with_time_to_spare():
    policy, score = solve_in_order(night_of(fixed(3620.1, 4220.3, 600.2)), [Slot(0)])
    assert score == pytest.approx(0.6002)
    assert policy.decide(0, 0.0) == Departure(0, pytest.approx(3620.1 - 400 - 50 - 5))
    assert policy.decide(policy.on(0), 3620.1) == Exposure(3620.1, pytest.approx(4220.3))
    assert policy.decide(policy.on(0), 3620.11) is None


def test_it_gambles_on_a_tight_window_and_has_a_spare():
    problem = night_of(fixed(0, 700, 600, rate=5e-3), fixed(0, 1300, 600))
    policy, score = solve_in_order(problem, [Slot(0), Slot(1)])
    assert score == pytest.approx(0.5 * 3 + 0.5 * 0.5 * 0.6)
    assert policy.decide(policy.on(0), 450.0).stop == 1


def test_it_never_slews_to_a_target_that_has_not_risen():
    problem = night_of(fixed(5000, 5700, 600, reachable_s=((5000.0, 9000.0),)))
    policy, score = solve_in_order(problem, [Slot(0)])
    assert policy.decide(0, 0.0).start_s + 50 >= 5000
    assert score == pytest.approx(0.3)


def test_slack_is_not_spent_on_pointless_slews():
    problem = night_of(fixed(1000, 1700, 600), fixed(0, 500, 600), fixed(15_000, 16_000, 600))
    policy, _ = solve_in_order(problem, [Slot(0), Slot(1), Slot(2)])
    assert policy.decide(policy.after(0), 1600.0).stop == 2


def test_copies_with_no_gap_score_what_separate_requests_do():
    _, copies = solve_in_order(night_of(fixed(0, 3000, 600, visits=5)), [Slot(0)] * 5)
    _, rows = solve_in_order(night_of(*[fixed(0, 3000, 600)] * 5), [Slot(index) for index in range(5)])
    assert copies == pytest.approx(rows)


def test_a_policy_survives_being_turned_into_arrays():
    problem = random_night(3, 6, ("once", "range"))
    policy, score = solve_in_order(problem, [Slot(index) for index in by_window(problem)])
    assert expected_score(problem, Policy(policy.arrays())) == pytest.approx(score)


def test_the_margin_before_a_deadline_survives_ties_between_targets():
    problem = night_of(*[fixed(5000, 6000, 400)] * 4, calibration_s=[(150, 1)])
    policy, _ = solve_in_order(problem, [Slot(index) for index in range(4)])
    assert len(follow(problem, policy, 151).visits) == 2


def test_work_that_could_be_done_now_is_not_put_off():
    flat = replace(
        fixed(0, 18_000, 600), rate_edges_s=np.arange(0, 18_001, 300.0), rates_per_s=np.full(60, 1e-3)
    )
    problem = night_of(flat, flat, flat)
    assert plan(problem, effort=0.1).likely.visits[-1].end_s < 3000


def test_waiting_loses_nothing_between_the_values_of_a_condensed_calibration():
    problem = replace(night_of(fixed(0, 1040, 500)), calibration_s=Continuous.uniform(0, 1000))
    policy, _ = solve_in_order(problem, [Slot(0)])
    assert policy.decide(0, 0.0) == Departure(0, 0.0)


def test_waiting_for_a_better_sky_leaves_a_margin_for_the_rest_of_the_night():
    rising = replace(
        fixed(0, 9000, 600), rate_edges_s=np.linspace(0, 9000, 31), rates_per_s=np.linspace(1e-3, 2e-3, 30)
    )
    problem = night_of(rising, fixed(0, 9000, 600), calibration_s=[(30, 1)])
    for margin_cost, visits in ((0.0, 1), (0.01, 2)):
        policy, _ = solve_in_order(problem, [Slot(0), Slot(1)], margin_cost=margin_cost)
        assert len(follow(problem, policy, 30.01).visits) == visits


def test_steps_that_differ_only_by_rounding_are_earned():
    edges_s, always, no_slew = np.linspace(0, 5400, 400), ((0.0, 5400.0),), Slews(np.zeros((1, 1, 1)))
    request = Request(always, always, edges_s, 10**-3.5 * (1 - 1e-11 * edges_s[:-1]), 600.0, 600.0, 1)
    _, score = solve_in_order(Problem((request,), no_slew, no_slew, 0.0, 5400.0), [Slot(0)])
    assert score == pytest.approx(600 * 10**-3.5)
