"""A grid solver written for Telescope-N alone: what a user who needed only that model might write."""

import numba
import numpy as np

from solver import Model
from solver.domains.telescope import CALIBRATION_H, SLEW_FACTORS


def arrays_of(model: Model, step_h: float) -> tuple[np.ndarray, ...]:
    """The arguments of `sweep_telescope`. Times are in ticks of the grid, and "off" is the last state."""
    states = list(model.states.values())
    middles_h = model.start + step_h * (0.5 + np.arange(round((model.end - model.start) / step_h)))
    earned = step_h * np.column_stack([state.dawdle_rate(middles_h) for state in states])
    numbers = {name: number for number, name in enumerate(model.states)}
    slews, slew_between = {}, np.zeros((len(states), len(states)), np.uint32)
    for origin, state in enumerate(states):
        for (outcome,) in state.actions.values():
            slew = slews.setdefault(outcome.time.steps[0], len(slews) + 1)  # 0 is for staying
            slew_between[numbers[outcome.state], origin] = slew
    slew_ticks = np.zeros((len(slews) + 1, len(SLEW_FACTORS.values)), np.int64)
    slew_chances = np.zeros(slew_ticks.shape)
    for slew, number in slews.items():
        for k, (hours, chance) in enumerate(slew):
            slew_ticks[number, k], slew_chances[number, k] = round(hours / step_h), chance
    calibration_ticks = np.round(np.array(CALIBRATION_H.values) / step_h).astype(np.int64)
    return (
        earned,
        slew_between,
        slew_ticks,
        slew_chances,
        calibration_ticks,
        np.array(CALIBRATION_H.probabilities),
    )


@numba.njit(fastmath=True)
def sweep_telescope(earned, slew_between, slew_ticks, slew_chances, calibration_ticks, calibration_chances):
    """[state, tick]: the optimal values. They are never negative, so a move worth 0 is never chosen."""
    ticks, states = earned.shape
    values = np.zeros((ticks + 2 + max(slew_ticks.max(), calibration_ticks.max()), states))
    landed = np.zeros_like(values)
    leaving = np.zeros((len(slew_ticks), states))
    for tick in range(ticks - 1, -1, -1):
        leaving[:] = 0
        for slew in range(1, len(slew_ticks)):
            for k in range(slew_ticks.shape[1]):
                _add(leaving[slew], slew_chances[slew, k], landed[tick + slew_ticks[slew, k]])
        best = values[tick]
        for state in range(states):
            best[state] = earned[tick, state] + values[tick + 1, state]
        for destination in range(states):
            worth, slews = leaving[:, destination], slew_between[destination]
            for origin in range(states):
                best[origin] = max(best[origin], worth[slews[origin]])
        for k in range(len(calibration_ticks)):
            _add(landed[tick], calibration_chances[k], values[tick + calibration_ticks[k]])
        landed[tick, -1] = best[-1]  # "off" needs no calibration
    return values[: ticks + 1].T


@numba.njit(fastmath=True, inline="always")
def _add(total, weight, terms):
    for k in range(len(total)):
        total[k] += weight * terms[k]
