"""The paper's examples, against values worked out by hand and against the grid."""

import math

import numpy as np
import pytest

from solver import solve, solve_on_grid
from solver.domains import commute, san_francisco
from solver.domains.telescope import telescope
from solver.tmdp.engine.flatten import flatten
from solver.tmdp.grid import lay_out

MINUTE = 1 / 60


@pytest.fixture(scope="module")
def figure_1():
    return solve(commute.figure_1())


@pytest.fixture(scope="module")
def bay_area():
    return solve(san_francisco.san_francisco())


def test_the_backroad_shifts_the_value_of_work_by_an_hour(figure_1):
    assert figure_1.value("work")(np.array([9, 11, 11.5, 12])) == pytest.approx([1, 1, 0.5, 0])
    times = np.linspace(7, 12, 77)
    assert figure_1.value("highway exit")(times) == pytest.approx(figure_1.value("work")(times + 1))


def test_the_train_is_caught_until_ten_to_eight(figure_1):
    last = 7 + 50 * MINUTE
    assert figure_1.decide("home", last) == (last, "train")
    assert figure_1.value("home")(last) == 1
    # Half in the rush, reaching work at 10:20, 11:05 or 11:50; otherwise by 10:20.
    assert figure_1.value("home")(last, "right") == pytest.approx(0.5 + 0.5 * (1 / 4 + 11 / 24 + 1 / 24))
    assert figure_1.q("home", "train")(8.0) == pytest.approx(figure_1.value("home")(8.25))


def test_it_pays_to_wait_for_the_rush_to_end(figure_1):
    assert figure_1.q("home", "drive")(9.0) == pytest.approx(0.25 * 0.5)
    # Leaving just after 9:30 reaches work at 11:00, 11:30 or noon.
    assert figure_1.value("home")(9.0) == pytest.approx(0.25 * 1 + 0.5 * 0.5)
    assert figure_1.decide("home", 9.4) == (pytest.approx(9.5), "drive")


def test_san_francisco_has_the_papers_shape(bay_area):
    states = bay_area.model.states
    assert list(states) == list(san_francisco.PLACES) == list(range(1, 15))
    assert [name for name, state in states.items() if "catch the train" in state.actions] == [5, 6, 11, 12]
    assert list(states[10].actions) == ["drive to Ames", "drive to the station"]
    assert bay_area.value(14)(np.array([8, 9, 10, 12, 12.001])) == pytest.approx([0, 0, -60, -180, -math.inf])


def test_san_francisco_by_hand(bay_area):
    drive_min = 0.25 * 48 + 0.5 * 61 + 0.25 * 82
    assert bay_area.q(10, "drive to Ames")(7.0) == pytest.approx(-0.2 * drive_min)
    assert bay_area.q(10, "drive to Ames")(9.0) == pytest.approx(-1.2 * drive_min)
    assert bay_area.value(10)(12 - 81 * MINUTE) == -math.inf
    # The 9:00 calls at Bayshore at 9:10 and arrives 53.6 minutes after 9:00; the shuttle takes 7.
    assert bay_area.value(11)(9 + 4 * MINUTE) == pytest.approx(-0.2 * (53.6 - 4) - (53.6 + 7))


@pytest.mark.parametrize("calls", [6 + 40 * MINUTE + k / 2 for k in range(8)])
def test_the_station_wins_close_to_a_departure_but_not_too_close(bay_area, calls):
    choices = [bay_area.decide(10, calls - minutes * MINUTE).action for minutes in (27, 9, 3)]
    assert choices == ["drive to Ames", "drive to the station", "drive to Ames"]


def test_tastes_change_the_route():
    def route(**tastes):
        return {rule.action for rule in solve(san_francisco.san_francisco(**tastes)).policy(10)} - {None}

    assert route(train=5) == {"drive to Ames"}
    assert "drive to the station" in route(heavy=5)


@pytest.mark.parametrize(
    ("model", "step", "limits", "count"),
    [
        (commute.figure_1, commute.PRECISION, True, 3 * 61),
        (san_francisco.san_francisco, san_francisco.PRECISION, False, 5054),
        (lambda: telescope(10), 0.01, False, 14_311),
        (lambda: telescope(10), 0.002, False, 71_511),
    ],
)
def test_the_grid_agrees(model, step, limits, count):
    solution, grid = solve(model()), solve_on_grid(model(), step, limits=limits)
    assert sum(map(len, grid.values.values())) == count
    for state, values in grid.values.items():
        assert np.allclose(solution.value(state)(grid.times), values, rtol=0, atol=1e-9)


def test_the_grid_values_a_move_once_however_many_states_share_it():
    model = telescope(40)
    outcomes = {outcome for state in model.states.values() for outcome in state.actions.values()}
    calibrations = 40
    assert len(lay_out(flatten(model), 0.01).rewards) == len(outcomes) + calibrations < 40 * 41 / 2


def test_a_tolerance_more_than_halves_the_telescopes_pieces():
    exact, rough = solve(telescope(25)), solve(telescope(25), tolerance=0.01)
    assert rough.pieces < exact.pieces / 2
    assert 0 < exact.value("off").excess_over(rough.value("off")) <= rough.error <= 0.01
    rewards = rough.simulate("off", 0, episodes=200)
    assert rewards.mean() > rough.value("off")(0) - 4 * rewards.std() / math.sqrt(200)
