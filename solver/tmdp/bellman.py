"""The Bellman equations of section 2, for all times at once.

They give a solution its Q functions and its policy. `engine/` iterates the same equations, compiled.
"""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass

from solver.distributions import Cell
from solver.piecewise.function import Piecewise, as_function, total
from solver.tmdp.model import Absolute, Model, Name, Outcome, Relative


@dataclass(frozen=True)
class Bellman:
    """The paper's four equations, for a model and its current values."""

    model: Model
    values: Mapping[Name, Piecewise]
    cells: int = 1
    """A continuous time is cut into this many cells, each worth its worst moment or its best."""
    optimistic: bool = False

    def v(self, state: Name) -> Piecewise:
        """V(x, t) = sup over t' >= t of the integral of K from t to t', plus V-bar(x, t')."""
        if (reward := self.model.states[state].terminal_reward) is not None:
            return reward
        if self.model.states[state].dawdle_rate is None:
            return self.v_bar(state)
        return (self.dawdled(state) + self.v_bar(state)).future_max() - self.dawdled(state)

    def v_bar(self, state: Name) -> Piecewise:
        """V-bar(x, t) = max over a of Q(x, t, a)."""
        return out_of_time(self.model).maximum(*(self.q(state, a) for a in self.model.states[state].actions))

    def q(self, state: Name, action: Name) -> Piecewise:
        """Q(x, t, a) = sum over outcomes of L(mu | x, t, a) U(mu, t)."""
        outcomes = self.model.states[state].actions[action]
        expected = total(self.u(mu).weighted(as_function(mu.likelihood)) for mu in outcomes)
        return expected.restrict(self.model.start, self.model.end)

    def u(self, mu: Outcome) -> Piecewise:
        """U(mu, t) = the expectation over arrival times t' of R(mu, t, t' - t) + V(x', t')."""
        return self.reward(mu) + self._on_arrival(self.values[mu.state], mu.time)

    def reward(self, mu: Outcome) -> Piecewise:
        """The expectation of R = R_s(t) + R_a(t') + R_d(t' - t)."""
        arrival, duration = as_function(mu.arrival_reward), as_function(mu.duration_reward)
        return self._on_arrival(arrival, mu.time) + self._for_duration(duration, mu.time) + mu.start_reward

    def dawdled(self, state: Name) -> Piecewise:
        """The integral of K from the start."""
        return self.model.states[state].dawdled or Piecewise.constant(0.0)

    def _on_arrival(self, f: Piecewise, time: Relative | Absolute) -> Piecewise:
        expected = self._smeared(f, time)
        return expected if isinstance(time, Relative) else Piecewise.constant(expected(0.0))

    def _for_duration(self, f: Piecewise, time: Relative | Absolute) -> Piecewise:
        expected = self._smeared(f, time)
        return Piecewise.constant(expected(0.0)) if isinstance(time, Relative) else expected.reflect(0.0)

    def _smeared(self, f: Piecewise, time: Relative | Absolute) -> Piecewise:
        """t -> the expectation of f(t + x), for x drawn from the distribution."""
        if f.is_constant:
            return f
        extreme = Piecewise.window_max if self.optimistic else Piecewise.window_min
        beyond = abs(f.times[-1]) + abs(self.model.start) + abs(self.model.end) + 1
        for step in reversed(time.steps):
            cells = step.cells(self.cells)
            f = total(p * extreme(f, low, min(high, max(low, beyond))) for low, high, p in cells)
        return f


def out_of_time(model: Model) -> Piecewise:
    """The value of stopping, which is open only from the end onwards."""
    return Piecewise.steps([model.end], [-math.inf, model.overtime], jumps_belong="right")


def summed(steps: list[list[Cell]]) -> list[Cell]:
    """The cells of the sum of independent steps."""
    if len(steps) == 1:
        return steps[0]
    return [
        Cell(sum(c.low for c in cells), sum(c.high for c in cells), math.prod(c.probability for c in cells))
        for cells in itertools.product(*steps)
    ]
