"""Small models whose answers can be written down: edges of the definition, and continuous times."""

import math
from itertools import pairwise
from statistics import NormalDist

import numpy as np
import pytest

from solver import Absolute, Continuous, Model, Outcome, Piecewise, Relative, enclose, solve

INF = math.inf


def trip(time, reward, dawdle_rate=None, overtime=0.0, **more):
    model = Model(0, 10, overtime=overtime)
    model.add_state("here", dawdle_rate=dawdle_rate)
    model.add_terminal("there", reward=reward)
    model.add_action("here", "go", Outcome("there", time, **more))
    return model


def test_an_action_may_start_at_the_end_and_counts_in_full():
    value = solve(trip(Relative(5), Piecewise.through([(0, 0), (20, 20)]), 0.0, overtime=-1)).value("here")
    assert value(np.array([0, 10, 10.001, INF])).tolist() == [15, 15, -1, -1]


def test_rounding_does_not_miss_a_deadline():
    assert solve(trip(Relative(0.1, 0.2), Piecewise.steps([0.3], [1, 0]))).value("here")(0) == 1


def test_a_supremum_that_is_not_attained_is_the_value_and_is_approached():
    solution = solve(trip(Relative(1), Piecewise.through([(0, 0), (5, 5), (5, 0)], "right"), 0.0))
    assert solution.value("here")(0) == pytest.approx(5, abs=1e-12)
    assert 4 - 1e-7 < solution.decide("here", 0).time < 4
    assert solution.simulate("here", 0, episodes=1)[0] == pytest.approx(5, abs=1e-7)


def test_ties_go_to_the_soonest_and_then_the_first_added():
    model = trip(Relative(1), 1.0, 0.0)
    model.add_action("here", "go too", Outcome("there", Relative(0.5)))
    assert solve(model).policy("here") == [(0, 10, None, "go")]


@pytest.mark.parametrize("time", [Relative(0), Relative(0, 0), Absolute(10)])
def test_the_policy_leaves_a_free_instant_cycle(time):
    model = Model(0, 10, overtime=-INF)
    model.add_state("here", dawdle_rate=1.0)
    model.add_terminal("there")
    model.add_action("here", "spin", Outcome("here", time))
    model.add_action("here", "go", Outcome("there", Relative(1), start_reward=-3))
    assert solve(model).simulate("here", 2, episodes=1) == pytest.approx([8 - 3])


@pytest.mark.parametrize("time", [Relative(0), Absolute(10)])
def test_an_instant_retry_succeeds_in_the_end(time):
    model = Model(0, 10, overtime=-INF)
    model.add_state("here")
    model.add_terminal("there", reward=10)
    again = Outcome("here", time, likelihood=0.75, start_reward=-1)
    model.add_action("here", "try", again, Outcome("there", Relative(1), likelihood=0.25))
    assert solve(model).value("here")(3) == pytest.approx(10 - 3, abs=1e-9)


def test_a_solution_outlives_changes_to_its_model():
    model = trip(Relative(1), 1.0)
    solution = solve(model)
    model.add_action("here", "better", Outcome("there", Relative(1), start_reward=5))
    assert solution.decide("here", 1).action == "go"


def uniform_and_a_tent():
    """Worth rises and then falls. Its integral from 0 is x^2/2 up to 4, and symmetric after."""
    tent = Piecewise.through([(0, 0), (4, 4), (8, 0)])

    def area(x):
        return x**2 / 2 if x < 4 else 16 - max(8 - x, 0) ** 2 / 2

    return trip(Relative(Continuous.uniform(1, 3)), tent), lambda t: (area(t + 3) - area(t + 1)) / 2


def waiting_for_the_tent():
    """The same with dawdling: the best start is 2, which centres the arrival on the peak."""
    model, at_once = uniform_and_a_tent()
    reward = model.states["there"].terminal_reward
    return trip(Relative(Continuous.uniform(1, 3)), reward, 0.0), lambda t: at_once(max(t, 2))


def lognormal_and_a_deadline():
    model = trip(Relative(Continuous.lognormal(2, 0.5)), Piecewise.steps([6], [1, 0]))
    return model, lambda t: NormalDist(math.log(2), 0.5).cdf(math.log(6 - t)) if t < 6 else 0


def quantiles_and_a_cost_of_time():
    """Half the arrivals are from 10 to 11 and half from 11 to 15, so the mean is 11.75."""
    arrival = Continuous.from_quantiles([(0, 10), (0.5, 11), (1, 15)])
    cost = Piecewise.through([(0, 0), (20, -20)])
    return trip(Absolute(arrival), 0.0, overtime=-INF, duration_reward=cost), lambda t: t - 11.75


def two_uniform_steps():
    """Their sum has a triangular density."""
    step = Continuous.uniform(0, 1)
    model = Model(0, 2)
    model.add_state("here", dawdle_rate=None)
    model.add_state("door", dawdle_rate=None)
    model.add_terminal("there", reward=1)
    model.add_action("here", "go", Outcome("door", Relative(step, step)))
    model.add_action("door", "enter", Outcome("there", Relative(1)))
    return model, lambda t: 1 - t**2 / 2 if t < 1 else (2 - t) ** 2 / 2


def a_renewal_cycle():
    """The expected number of uniform draws whose sum first passes x, for x up to 1, is e^x."""
    model = Model(0, 1)
    model.add_state("here", dawdle_rate=None)
    model.add_action("here", "again", Outcome("here", Relative(Continuous.uniform(0, 1)), start_reward=1))
    return model, lambda t: math.exp(1 - t)


@pytest.mark.parametrize(
    "case",
    [
        uniform_and_a_tent,
        waiting_for_the_tent,
        lognormal_and_a_deadline,
        quantiles_and_a_cost_of_time,
        two_uniform_steps,
        a_renewal_cycle,
    ],
)
def test_the_bounds_enclose_the_truth_and_close_on_it(case):
    model, truth = case()
    times = np.linspace(model.start, model.end, 401)
    true = np.array([truth(time) for time in times])
    gaps = []
    for cells in (4, 16, 64):
        bounds = enclose(model, cells=cells)
        lower, upper = bounds.lower.value("here")(times), bounds.upper.value("here")(times)
        assert np.all(lower <= true + 1e-12)
        assert np.all(true <= upper + 1e-12)
        assert (upper - lower).max() <= bounds.gap + 1e-12
        gaps.append(bounds.gap)
    assert all(finer < coarser / 3 for coarser, finer in pairwise(gaps))
    assert gaps[-1] < 0.1

    rewards = bounds.lower.simulate("here", 0.3, episodes=500)
    assert rewards.mean() == pytest.approx(truth(0.3), abs=4 * rewards.std() / math.sqrt(500) + gaps[-1])
