"""Telescope-N, of section 4.2 and Table 1.

From the paper: N targets and "off"; N actions in each state; windows within a 13-hour night, to 0.01 h; a
dawdling rate that is the target's value while it is visible; a random slew roughly proportional to the
distance, then a random calibration. It gives no other number, so those below are our reconstruction.
"""

import numpy as np

from solver.distributions import Discrete
from solver.piecewise.function import Piecewise
from solver.tmdp.model import Model, Outcome, Relative

NIGHT_H = 13.0
PRECISION_H = 0.01
WINDOW_H = (1.0, 6.0)
SLEW_H_PER_RADIAN = 0.1
SLEW_FACTORS = Discrete([(0.8, 0.25), (1.0, 0.5), (1.3, 0.25)])
CALIBRATION_H = Discrete([(0.05, 0.5), (0.1, 0.3), (0.2, 0.2)])


def telescope(targets: int, seed: int = 0) -> Model:
    """States are "off" and the numbers from 0; an action is named after the state that it leads to."""
    random = np.random.default_rng(seed)
    lengths_h = random.uniform(*WINDOW_H, targets)
    opens_h = random.uniform(0, NIGHT_H - lengths_h)
    windows_h = np.round(np.column_stack([opens_h, opens_h + lengths_h]) / PRECISION_H) * PRECISION_H
    values = random.uniform(0, 1, targets)
    directions = random.normal(size=(targets, 3))
    directions[:, 2] = np.abs(directions[:, 2])  # evenly over the sky above the horizon
    directions = np.vstack([directions / np.linalg.norm(directions, axis=1, keepdims=True), [0, 0, 1]])
    radians = np.arccos(np.clip(directions @ directions.T, -1, 1))
    ticks = np.maximum(1, np.round(radians * SLEW_H_PER_RADIAN / PRECISION_H)).astype(int).tolist()

    model = Model(0.0, NIGHT_H)
    states: list[int | str] = [*range(targets), "off"]
    for target in range(targets):
        model.add_state(target, dawdle_rate=Piecewise.steps(windows_h[target], [0, values[target], 0]))
    model.add_state("off")
    slews = {distance: _slew_h(distance) for distance in np.unique(ticks).tolist()}
    for column, destination in enumerate(states):
        then = () if destination == "off" else (CALIBRATION_H,)
        outcomes = {distance: Outcome(destination, Relative(slew, *then)) for distance, slew in slews.items()}
        for row, origin in enumerate(states):
            if row != column:
                model.add_action(origin, destination, outcomes[ticks[row][column]])
    return model


def _slew_h(ticks: int) -> Discrete:
    return Discrete((max(1, round(factor * ticks)) * PRECISION_H, p) for factor, p in SLEW_FACTORS)
