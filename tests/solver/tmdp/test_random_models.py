"""The piecewise solver against the grid, the readable Bellman equations, and play."""

import math
from collections import Counter
from functools import cache

import numpy as np
import pytest

from solver import Solution, solve, solve_on_grid
from solver.domains.telescope import telescope
from solver.tmdp.bellman import Bellman
from solver.tmdp.engine.flatten import flatten
from solver.tmdp.engine.zero_time_cycles import find_instants
from tests.solver.tmdp.random_models import RandomModel

SEEDS = range(300)
ONCE_FAILED = [306, 340, 491, 564, 627, 688, 796, 920, 961, 1408]
KNOT_ROUNDING = 2e-8
"""Knots within 2e-10 are one, which moves a steep piece by some 1e-9; a chance cycle does so repeatedly."""


@cache
def solved(seed, crowded=False):
    drawn = RandomModel(seed, crowded)
    return drawn, solve(drawn.model)


def agree(a, b):
    return np.allclose(a, b, rtol=0, atol=1e-9)


def bellman_of(solution):
    return Bellman(solution.model, {state: solution.value(state) for state in solution.model.states})


def test_the_models_use_every_feature():
    models = Counter()
    for drawn, solution in map(solved, SEEDS):
        instants = find_instants(flatten(drawn.model).tables)
        values = solution.value(0)(drawn.time(np.arange(drawn.ticks + 1.0)))
        found = {
            "sure instant cycle": len(instants.sure_moves),
            "chance instant cycle": instants.by_chance.any(),
            "partly lost": np.isinf(values).any() and np.isfinite(values).any(),
            "dawdles": any(rule.wait_until is not None for rule in solution.policy(0)),
        }
        models.update({feature: bool(count) for feature, count in {**drawn.features, **found}.items()})
    assert len(models) == 24
    assert min(models.values()) >= 15, models


@pytest.mark.parametrize("crowded", [False, True])
def test_the_grid_with_limits_agrees_at_every_point(crowded):
    for seed in range(40) if crowded else [*SEEDS, *ONCE_FAILED]:
        drawn, solution = solved(seed, True) if crowded else solved(seed)
        grid = solve_on_grid(drawn.model, drawn.step, limits=True)
        assert len(grid.times) == drawn.ticks + 1
        for state in drawn.model.states:
            assert agree(solution.value(state)(grid.times), grid.values[state]), (seed, state)


def best_is_only_a_limit(solution, state, times):
    """Whether, from some grid time, dawdling to just beside a grid time beats dawdling to any of them."""
    if solution.model.states[state].dawdle_rate is None:
        return False
    bellman = bellman_of(solution)
    acting = bellman.v_bar(state) + bellman.dawdled(state)
    return not agree(np.maximum.accumulate(acting(times)[::-1])[::-1], acting.future_max()(times))


def test_the_plain_grid_falls_short_exactly_when_a_supremum_is_only_a_limit():
    seen = Counter()
    for seed in SEEDS:
        drawn, solution = solved(seed)
        grid = solve_on_grid(drawn.model, drawn.step)
        exact = {state: solution.value(state)(grid.times) for state in drawn.model.states}
        assert all(np.all(grid.values[state] <= exact[state] + 1e-9) for state in exact), seed
        short = not all(agree(grid.values[state], exact[state]) for state in exact)
        if len(find_instants(flatten(drawn.model).tables).sure_moves):
            # Going round at once and then dawdling makes V-bar equal V, so ask the policy instead.
            acts = np.array([solution.decide(state, time).time for state in exact for time in grid.times])
            ticks = (acts - drawn.start) / drawn.step
            assert not short or 1e-10 < np.abs(ticks - ticks.round()).max() < 1e-5, seed
        else:
            assert short == any(best_is_only_a_limit(solution, state, grid.times) for state in exact), seed
        seen[short] += 1
    assert min(seen[True], seen[False]) > 50


def test_the_values_satisfy_the_bellman_equations_at_all_times():
    for seed in SEEDS:
        drawn, solution = solved(seed)
        for state in drawn.model.states:
            value, backed_up = solution.value(state), bellman_of(solution).v(state)
            assert max(value.excess_over(backed_up), backed_up.excess_over(value)) < KNOT_ROUNDING, seed


def from_every_q(solution):
    """The same solution, with a policy made from all of each Q as the readable equations give it."""
    states = solution.model.states
    return Solution(bellman_of(solution), 0, lambda x: enumerate(solution.q(x, a) for a in states[x].actions))


def test_leaving_out_the_actions_that_cannot_win_changes_no_decision():
    plain = [solved(seed) for seed in SEEDS] + [solved(seed, True) for seed in range(20)]
    for solution in [*(solution for drawn, solution in plain if not drawn.hasty), solve(telescope(12))]:
        model, full = solution.model, from_every_q(solution)
        if len(find_instants(flatten(model).tables).sure_moves):
            continue
        for state in model.states:
            edges = [rule.start for rule in full.policy(state)]
            knots = np.clip([*edges, *solution.value(state).times, model.end], model.start, model.end)
            for time in [*knots, *(knots[1:] + knots[:-1]) / 2]:
                acts, action = full.decide(state, time)
                assert solution.decide(state, time) == (pytest.approx(acts, rel=0, abs=1e-9), action)


def earned(solution, time, seed):
    """The least and the most that the mean could be. A rare branch may be unseen in few episodes."""
    for episodes in (100, 3000):
        rewards = solution.simulate(0, time, episodes, seed)
        assert np.isfinite(rewards).all(), seed
        error = 4.5 * rewards.std() / math.sqrt(episodes) + 1e-5
        yield rewards.mean() - error, rewards.mean() + error


@pytest.mark.parametrize("on_grid", [False, True])
def test_following_the_policy_earns_the_value(on_grid):
    played = 0
    for seed in SEEDS[:: 3 if on_grid else 1]:
        drawn, solution = solved(seed)
        tick = np.random.default_rng(seed).uniform(0, 0.7 * drawn.ticks)
        time = drawn.time(round(tick) if on_grid else tick)
        if (value := solution.value(0)(time)) > -math.inf:
            assert any(least <= value <= most for least, most in earned(solution, time, seed)), seed
            played += 1
    assert played > (70 if on_grid else 220)


def test_a_tolerance_is_kept_and_saves_pieces():
    pieces = Counter()
    for seed in [*SEEDS, *ONCE_FAILED]:
        drawn, exact = solved(seed)
        rough = solve(drawn.model, tolerance=0.2)
        assert 0 <= rough.error <= 0.2
        for state in drawn.model.states:
            value = rough.value(state)
            assert value.excess_over(exact.value(state)) < KNOT_ROUNDING, seed
            assert exact.value(state).excess_over(value) < rough.error + KNOT_ROUNDING, seed
            # So its policy earns at least what it claims.
            assert value.excess_over(bellman_of(rough).v(state)) < KNOT_ROUNDING, seed
        pieces.update(exact=exact.pieces, rough=rough.pieces)
    assert pieces["rough"] < 0.9 * pieces["exact"]
