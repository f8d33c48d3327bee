"""The look-ahead, as answers run it and as it is compiled."""

import math
from dataclasses import replace

import numpy as np
import pytest

from solver.night import candidates, planner
from solver.night.baselines.telescope import PlayedTelescope
from solver.night.delays import random_draws
from solver.night.lookahead import choose, detours
from solver.night.lookahead.exposures import STAY
from solver.night.lookahead.inputs import NONE, SETS, flat_requests, flat_values, fresh_memory
from solver.night.lookahead.worth import ceiling
from solver.night.ordered import solve_in_order
from solver.night.planner import plan
from solver.night.play import Player, play
from solver.night.policy import Method
from solver.night.slots import Slot
from solver.night.turns import with_turns
from tests.solver.brute_force import best_score
from tests.solver.nights import broken_rules, long_night, random_night
from tests.solver.test_ordered import by_window, fixed, night_of


def uncompiled(problem, policy, delays):
    requests = flat_requests(problem.requests, problem.calibration_s, problem.slew_factors)
    values, telescope = flat_values(policy, len(problem.requests)), PlayedTelescope(problem, delays)
    memory = fresh_memory(values, np.array([request.most_visits for request in problem.requests], float))

    def slew_s(origin, request, time_s):
        return (problem.approaches if origin == NONE else problem.slews).at(max(origin, 0), request, time_s)

    option = choose.next_move(requests, values, memory, slew_s, NONE, problem.start_s)
    while (here := option.request) != NONE:
        if option.depart_s == STAY:
            telescope.expose(option.start_s, option.end_s)
            memory.owed[here] -= 1
            memory.due_s[here] = option.end_s + problem.requests[here].gap_s
            option = choose.next_move(requests, values, memory, slew_s, here, telescope.time_s)
        else:
            telescope.acquire(here, option.depart_s, requests.windows[option.window, SETS])
            sets_s = requests.windows[option.window, SETS]
            option = choose.next_step(requests, values, memory, slew_s, here, telescope.time_s, sets_s)
    return telescope.night


@pytest.mark.parametrize("method", [Method.ORDER, Method.RENTS])
@pytest.mark.parametrize("seed", range(4))
def test_answers_and_compiled_play_make_the_same_night(seed, method, monkeypatch):
    def choose_by_method(player, policies, *_):
        return next((policy for policy in policies if policy.method is method), policies[0])

    monkeypatch.setattr(candidates, "best_played", choose_by_method)
    problem = random_night(seed, 8, ("once", "range", "repeat", "repeat", "open"), keyholes=True)
    policy, draws = plan(problem, effort=0.03).policy, random_draws(problem, 3, seed)
    assert policy.method is method
    for number, night in enumerate(Player(problem).play(policy, draws)):
        assert not broken_rules(problem, night)
        np.testing.assert_allclose(
            uncompiled(problem, policy, draws.delays(number)).visits, night.visits, atol=1e-3
        )


@pytest.mark.parametrize("seed", range(6))
def test_pruning_loses_nothing(seed, monkeypatch):
    problem = random_night(seed, 9, ("once", "tight", "range"), keyholes=True)
    policy = with_turns(problem, solve_in_order(problem, list(map(Slot, by_window(problem)[::2])))[0])
    draws = random_draws(problem, 4, seed)
    pruned = [uncompiled(problem, policy, draws.delays(night)).score for night in range(4)]
    monkeypatch.setattr(choose, "ceiling", lambda *known: ceiling(*known) + 1e9)
    monkeypatch.setattr(detours, "_hopeless", lambda *_: False)
    assert [uncompiled(problem, policy, draws.delays(night)).score for night in range(4)] == pytest.approx(
        pruned
    )


def test_a_wait_is_filled_by_what_the_order_lacks_or_has_passed():
    problem = night_of(fixed(0, 900, 600), fixed(0, 9000, 600), fixed(0, 9000, 600), fixed(8000, 9000, 600))
    policy = with_turns(problem, solve_in_order(problem, [Slot(0), Slot(3), Slot(1)])[0])
    for method in (Method.TABLES_FIRST, Method.ORDER):
        assert play(problem, policy.using(method), 20).chances(4)[1:].tolist() == [1, 1, 1]


@pytest.mark.parametrize("seed", range(6))
def test_on_a_long_night_with_gaps_the_optimum_is_near_both_the_policy_and_the_bound(seed):
    problem = long_night(seed, ("paced", "many", "once"))
    found, optimum = plan(problem, effort=0.1), best_score(problem)
    assert 0.95 * optimum <= found.expected_score <= optimum + 4 * found.standard_error + 1e-7
    assert optimum <= found.upper_bound + 1e-9 <= 1.15 * optimum


def test_a_bound_below_the_score_is_an_error(monkeypatch):
    monkeypatch.setattr(planner, "bound_of", lambda *_: 0.01)
    with pytest.raises(ArithmeticError, match="below the score"):
        plan(random_night(0), effort=0.03)


def test_the_timeline_has_the_likely_visits_even_where_mean_delays_would_not():
    """Nine calibrations in ten are quick, but their mean is too slow for the better visit."""
    tight, poor = fixed(0, 700, 600, rate=5e-3), fixed(0, 1500, 1000)
    problem = night_of(tight, poor, calibration_s=((30, 0.9), (400, 0.1)))
    found = plan(replace(problem, end_s=1500.0), effort=0.1)
    assert found.chances == pytest.approx([0.9, 0.1], abs=0.03)
    assert [visit.request for visit in found.likely.visits] == [0]
    assert math.isclose(found.likely.score, 3)
