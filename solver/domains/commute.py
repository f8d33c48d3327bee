"""The commute of Figure 1, in section 2. Times are hours after midnight.

From the paper: the three states and their actions; the train caught until 7:50, arriving at 9:45 on average;
15 minutes to come home from missing it; rush hour for certain from 8:00 to 9:00; an hour on the backroad; and
a reward of 1 until 11:00 that falls to 0 at noon. The horizon, the spread of the train's arrival, the highway
times and the chance of rush hour at other times are our reconstruction.
"""

from solver.distributions import Discrete
from solver.piecewise.function import Piecewise
from solver.tmdp.model import Absolute, Model, Outcome, Relative

PRECISION = 5 / 60


def figure_1() -> Model:
    """The states are "home", "highway exit" and "work": the paper's x1, x2 and x3."""
    model = Model(7.0, 12.0)
    model.add_state("home")
    model.add_state("highway exit")
    model.add_terminal("work", reward=Piecewise.through([(11, 1), (12, 0)]))

    in_time = Piecewise.steps([7 + 50 / 60], [1, 0])
    arrival = Discrete([(9.5, 0.25), (9.75, 0.5), (10.0, 0.25)])
    model.add_action(
        "home",
        "train",
        Outcome("work", Absolute(arrival), likelihood=in_time),
        Outcome("home", Relative(0.25), likelihood=1 - in_time),
    )

    rush = Piecewise.steps([7.5, 9.5], [0, 0.5, 0]).maximum(Piecewise.constant(1).restrict(8, 9))
    slow = Discrete([(1.5, 0.25), (2.25, 0.5), (3.0, 0.25)])
    quick = Discrete([(0.5, 0.25), (1.0, 0.5), (1.5, 0.25)])
    model.add_action(
        "home",
        "drive",
        Outcome("highway exit", Relative(slow), likelihood=rush),
        Outcome("highway exit", Relative(quick), likelihood=1 - rush),
    )
    model.add_action("highway exit", "backroad", Outcome("work", Relative(1.0)))
    return model
