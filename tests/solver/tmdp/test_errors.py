"""A bad model is refused by state and action, and a bad argument by name."""

import math

import pytest

from solver import (
    Absolute,
    Continuous,
    ConvergenceError,
    Discrete,
    Model,
    ModelError,
    Outcome,
    Piecewise,
    Relative,
    enclose,
    solve,
    solve_on_grid,
)
from solver.domains.commute import figure_1

NAN, INF = math.nan, math.inf
UNTIL_5 = Piecewise.steps([5], [1, 0])
SOLVERS = [solve, lambda model: solve_on_grid(model, 1.0)]


def model_with(*outcomes):
    model = Model(0, 10)
    model.add_state("bystander")
    model.add_state("here")
    model.add_terminal("there")
    model.add_action("bystander", "come", Outcome("here", Relative(0, 0)))
    model.add_action("here", "stay", Outcome("here", Relative(1)))
    model.add_action("here", "go", *outcomes)
    return model


def go(time=Relative(1), **more):  # noqa: B008
    return Outcome("there", time, **more)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    ("outcomes", "message"),
    [
        ([], "at least one outcome"),
        ([[go()]], "each Outcome by itself"),
        ([Outcome("thre", Relative(1))], "'thre', which is not a state"),
        ([go(likelihood=0.5), go(likelihood=0.4)], "sum to 1"),
        ([go(likelihood=1.5), go(likelihood=-0.5, start_reward=1)], "0 or more, and sum to 1"),
        ([go(likelihood=UNTIL_5)], "from time 5 to 10"),
        ([go(likelihood=UNTIL_5), go(likelihood=Piecewise.steps([5], [0, 1], "right"))], "from time 5 to 5"),
        ([go(likelihood=Piecewise.through([(0, 1), (9, 0)]))], "piecewise constant"),
        ([go(Absolute(5))], "as late as 10 but arrive at 5"),
        ([go(Relative(Discrete([(-1, 0.5), (3, 0.5)])))], "before the start"),
        ([go(Relative(1, -1))], "before the start"),
        ([go(Relative(NAN))], "a duration must be a finite number, not nan"),
        ([go(Relative(1, INF))], "a duration must be a finite number, not inf"),
        ([go(Absolute(NAN))], "an arrival time must be a finite number"),
        ([go(Relative([(1, 1.0)]))], "a number, a Discrete or a Continuous"),
        ([go(1.0)], "Relative(duration) or Absolute(arrival)"),
        ([go(likelihood=NAN)], "likelihood must be"),
        ([go(start_reward=NAN)], "start_reward must be"),
        ([go(arrival_reward=INF)], "arrival_reward must be"),
        ([go(duration_reward=lambda duration: -duration)], "duration_reward must be a Piecewise"),
        ([go(Relative(Continuous.uniform(1, 2)))], "use enclose()"),
        ([Outcome("here", Relative(0), start_reward=1)], "takes no time and gains"),
        ([Outcome("here", Relative(0, 0), start_reward=UNTIL_5 - 0.5)], "takes no time and gains"),
        ([Outcome("here", Absolute(10), arrival_reward=1)], "takes no time and gains"),
    ],
)
def test_a_bad_action_is_named(solver, outcomes, message):
    with pytest.raises(ModelError, match=r"^state 'here', action 'go': ") as raised:
        solver(model_with(*outcomes))
    assert message in str(raised.value)


@pytest.mark.parametrize("solver", SOLVERS)
def test_an_instant_cycle_is_judged_by_its_total(solver):
    def there_and_back(reward):
        model = model_with(Outcome("bystander", Relative(0), start_reward=reward))
        model.add_action("bystander", "pay", Outcome("here", Relative(0), start_reward=2))
        return model

    solver(there_and_back(-2))
    with pytest.raises(ModelError, match=r"action '(go|pay)': it lies on a cycle"):
        solver(there_and_back(-1.99))


def test_a_fault_is_named_in_the_first_state_that_has_it_whenever_it_was_added():
    model, astray = model_with(go()), Outcome("thre", Relative(1))
    model.add_action("here", "stray", astray)
    model.add_action("here", "halve", go(likelihood=0.5))
    model.add_action("bystander", "wander", astray)
    with pytest.raises(ModelError, match=r"^state 'bystander', action 'wander': it leads to 'thre'"):
        solve(model)


def test_an_instant_cycle_that_gains_on_average_does_not_converge():
    model = model_with(*(Outcome("here", Relative(0), likelihood=0.5, start_reward=r) for r in (-1, 2)))
    with pytest.raises(ConvergenceError, match=r"state 'here', action 'go': .* rewarding cycle"):
        solve(model, max_sweeps=200)
    with pytest.raises(ConvergenceError):
        solve_on_grid(model, 1.0)


def test_too_few_sweeps_give_no_answer():
    model = model_with(Outcome("here", Relative(0.125), start_reward=1))
    with pytest.raises(ConvergenceError, match="after 20 sweeps; raise max_sweeps"):
        solve(model, max_sweeps=20)
    assert solve(model).value("here")(0.0) == pytest.approx(81)


def test_a_time_off_the_grid_is_named():
    with pytest.raises(ModelError, match=r"state 'here', action 'go': the time 1\.5 is not on a grid of 1"):
        solve_on_grid(model_with(go(Relative(1.5))), 1.0)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda model: Model(0, INF), "a finite start before a finite end"),
        (lambda model: Model("7:00", 9), "not '7:00' to 9"),
        (lambda model: Model(0, 1, overtime=NAN), "overtime must be"),
        (lambda model: model.add_state("home"), "state 'home' is added twice"),
        (lambda model: model.add_state("cafe", dawdle_rate=NAN), "state 'cafe': in dawdle_rate"),
        (lambda model: model.add_state("cafe", dawdle_rate="1"), "state 'cafe': in dawdle_rate"),
        (lambda model: model.add_state("cafe", dawdle_rate=Piecewise.through([(7, 0), (8, 1)])), "constant"),
        (lambda model: model.add_terminal("cafe", reward=NAN), "state 'cafe': in reward"),
        (lambda model: model.add_action("work", "nap", go()), "state 'work', action 'nap'"),
        (lambda model: model.add_action("home", "drive", go()), "a name of its own"),
        (lambda model: solve(Model(0, 1)), "no states"),
        (lambda model: solve(model, tolerance=NAN), "the tolerance must be"),
        (lambda model: solve(model, max_sweeps=0), "max_sweeps must be"),
        (lambda model: enclose(model, cells=2.5), "cells must be a whole number"),
        (lambda model: solve(model).value("hom"), "no state 'hom'; the model has 'home', "),
        (lambda model: solve(model).policy("hom"), "no state 'hom'"),
        (lambda model: solve(model).simulate("hom", 8), "no state 'hom'"),
        (lambda model: solve(model).q("home", "fly"), "no action 'fly'; it has 'train', 'drive'"),
        (lambda model: solve(model).decide("home", 6), "before the model's start, 7"),
        (lambda model: solve(model).decide("home", INF), "the time must be a finite number"),
        (lambda model: solve(model).simulate("work", NAN), "the time must be a finite number"),
        (lambda model: solve(model).simulate("home", 8, episodes=0), "episodes must be"),
        (lambda model: solve(model).value("home")(NAN), "not NaN"),
        (lambda model: Piecewise.through([(0, NAN)]), "not NaN"),
        (lambda model: Piecewise.through([(1, 0), (0, 1)]), "rising order"),
        (lambda model: Piecewise.steps([1], [0, 1], "Left"), 'a side is "left" or "right"'),
        (lambda model: UNTIL_5(5, "up"), 'a side is "left" or "right"'),
        (lambda model: UNTIL_5.shift(NAN), "the delay must be"),
        (lambda model: UNTIL_5.restrict(0, NAN), "cannot be restricted"),
        (lambda model: Discrete([(NAN, 1)]), "not a finite value"),
        (lambda model: Discrete({1: 0.5, 2: 0.5}), "(value, probability) pairs"),
        (lambda model: Discrete.from_samples([]), "at least one sample"),
        (lambda model: Continuous.uniform(2, 1), "finite ends in order"),
        (lambda model: Continuous(lambda levels: 1 - levels), "must not fall"),
        (lambda model: Continuous(lambda levels: 1.0), "a value for each entry"),
    ],
)
def test_a_bad_argument_is_named(call, message):
    with pytest.raises(ValueError, match=r".") as raised:
        call(figure_1())
    assert message in str(raised.value)
