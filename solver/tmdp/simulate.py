"""Episodes drawn from the model as it was written, with no use of the value functions."""

import math
from collections.abc import Callable

import numpy as np

from solver.arrays import Floats
from solver.distributions import Distribution
from solver.piecewise.function import Piecewise
from solver.piecewise.knots import time_slack
from solver.tmdp.bellman import Bellman
from solver.tmdp.model import Function, Name, Relative

MOST_STEPS = 1_000_000

Decide = Callable[[Name, float], tuple[float, Name | None]]


def returns(
    bellman: Bellman, decide: Decide, start: Name, start_time: float, episodes: int, seed: int
) -> Floats:
    model, random = bellman.model, np.random.default_rng(seed)
    dawdled = {state: bellman.dawdled(state) for state in model.states}

    def draw(distribution: Distribution) -> float:
        return float(distribution.quantile(random.random(1))[0])

    def episode(state: Name, time: float) -> float:
        reward = 0.0
        for _ in range(MOST_STEPS):
            if (paid := model.states[state].terminal_reward) is not None:
                return reward + paid(time)
            acts, action = decide(state, time)
            reward += dawdled[state](acts) - dawdled[state](time)
            if action is None:  # before the end, this means that every choice is worth minus infinity
                return reward + (model.overtime if acts >= model.end - time_slack(acts) else -math.inf)
            outcomes = model.states[state].actions[action]
            reached = np.cumsum([_at(mu.likelihood, acts) for mu in outcomes])
            mu = outcomes[np.searchsorted(reached, random.random() * reached[-1], side="right")]
            time = sum(map(draw, mu.time.steps), acts if isinstance(mu.time, Relative) else 0.0)
            reward += (
                _at(mu.start_reward, acts)
                + _at(mu.arrival_reward, time)
                + _at(mu.duration_reward, time - acts)
            )
            state = mu.state
        raise ArithmeticError(f"an episode was still going after {MOST_STEPS:,} actions, at state {state!r}")

    return np.array([episode(start, start_time) for _ in range(episodes)])


def _at(function: Function, time: float) -> float:
    return function(time) if isinstance(function, Piecewise) else function
