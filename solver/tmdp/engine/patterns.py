"""Check and lay out an action, but for where it leads. Actions that differ only in that share a pattern."""

import math
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats
from solver.distributions import PROBABILITY_SLACK, Cell, Continuous, Distribution
from solver.piecewise.function import Piecewise, as_function, total
from solver.piecewise.knots import time_slack
from solver.tmdp.bellman import Bellman, summed
from solver.tmdp.engine.tables import NONE, OPEN_END, OPEN_START
from solver.tmdp.model import Absolute, Model, Outcome, Relative


class _Move(NamedTuple):
    start: float
    end: float
    open_ends: int
    reward: float
    reward_function: int
    first_branch: int
    stop_branch: int


class _Branch(NamedTuple):
    outcome: int
    """Its place among the action's outcomes."""
    last_step: int
    """The step of its duration that is left to a node of its own, or NONE."""
    chance: float
    low: float
    high: float
    absolute: bool


class Patterns:
    """The moves and branches of each pattern in turn, and the functions that they refer to."""

    def __init__(self, model: Model, cells: int | None, optimistic: bool) -> None:
        self.model, self.cells = model, cells
        self.bellman = Bellman(model, {}, cells or 1, optimistic)
        self.functions: list[Floats] = []
        self.moves: list[_Move] = []
        self.branches: list[_Branch] = []
        self.first_move, self.first_branch = [0], [0]
        self.last_steps: dict[Distribution, int] = {}
        ends = [state.terminal_reward.times[-1] for state in model.states.values() if state.terminal_reward]
        self.beyond = max([model.end, *ends]) + abs(model.start) + 1

    def add_function(self, function: Piecewise) -> int:
        self.functions.append(function.knots)
        return len(self.functions) - 1

    def add_action(self, outcomes: tuple[Outcome, ...]) -> None:
        """Add its pattern, or raise a ValueError that says what is wrong with it."""
        if not outcomes:
            raise ValueError("an action needs at least one outcome")
        for mu in outcomes:
            if mu.state not in self.model.states:
                raise ValueError(f"it leads to {mu.state!r}, which is not a state; add that state")
        spans = self._spans(outcomes)
        for start, end, _, likelihoods in spans:
            if min(likelihoods) < 0 or not abs(sum(likelihoods) - 1) <= PROBABILITY_SLACK:
                raise ValueError(
                    f"from time {start:g} to {end:g} the likelihoods are {[float(p) for p in likelihoods]}; "
                    "they must be 0 or more, and sum to 1"
                )
        reward, reward_function = self._reward(outcomes)
        for start, end, open_ends, likelihoods in spans:
            first = len(self.branches)
            for place, (mu, likelihood) in enumerate(zip(outcomes, likelihoods, strict=True)):
                if likelihood > 0:
                    self._outcome(place, mu, likelihood, end)
            self.moves.append(
                _Move(start, end, open_ends, reward, reward_function, first, len(self.branches))
            )
        self.first_move.append(len(self.moves))
        self.first_branch.append(len(self.branches))

    def add_last_step(self, step: Distribution) -> None:
        """Add the pattern of a node that only takes this step."""
        self.add_action((Outcome(next(iter(self.model.states)), Relative(step)),))

    def _reward(self, outcomes: tuple[Outcome, ...]) -> tuple[float, int]:
        paying = [mu for mu in outcomes if mu.start_reward or mu.arrival_reward or mu.duration_reward]
        if not paying:
            return 0.0, NONE
        expected = total(self.bellman.reward(mu).weighted(as_function(mu.likelihood)) for mu in paying)
        if expected.is_constant and math.isfinite(expected(0.0)):
            return expected(0.0), NONE
        return 0.0, self.add_function(expected)

    def _spans(self, outcomes: tuple[Outcome, ...]) -> list[tuple[float, float, int, list[float]]]:
        """The longest spans, with their ends in or out, in which no likelihood changes."""
        start, end = self.model.start, self.model.end
        fixed = [mu.likelihood for mu in outcomes if not isinstance(mu.likelihood, Piecewise)]
        if len(fixed) == len(outcomes):
            return [(start, end, 0, fixed)]
        functions = [as_function(mu.likelihood).restrict(start, end, 0.0) for mu in outcomes]
        if not all(function.is_steps for function in functions):
            raise ValueError("likelihoods must be piecewise constant; make them with Piecewise.steps")
        times = np.unique(np.concatenate([function.times for function in functions]))
        times = times[np.append(True, np.diff(times) > time_slack(max(abs(start), abs(end))))].tolist()
        spans: list[tuple[float, float, int, list[float]]] = []
        for k, time in enumerate(times):
            parts = [(time, time, 0, [f(time) for f in functions])]
            if k + 1 < len(times):
                parts.append(
                    (time, times[k + 1], OPEN_START | OPEN_END, [f(time, "right") for f in functions])
                )
            for first, last, open_ends, likelihoods in parts:
                if spans and spans[-1][3] == likelihoods:
                    first, _, was_open, _ = spans.pop()
                    open_ends = was_open & OPEN_START | open_ends & OPEN_END
                spans.append((first, last, open_ends, likelihoods))
        return spans

    def _outcome(self, place: int, mu: Outcome, likelihood: float, latest_start: float) -> None:
        steps, last_step = [self._cells(step) for step in mu.time.steps], NONE
        quickest, absolute = min(cells[0].low for cells in steps), isinstance(mu.time, Absolute)
        if absolute and quickest < latest_start - time_slack(latest_start):
            raise ValueError(
                f"it can start as late as {latest_start:g} but arrive at {quickest:g}; "
                f"make this outcome's likelihood 0 after {quickest:g}"
            )
        if not absolute and quickest < 0:
            raise ValueError(f"a duration of {quickest:g} would arrive before the start; make it 0 or more")
        if len(steps) > 1 and self.model.states[mu.state].terminal_reward is None:
            last_step = self.last_steps.setdefault(mu.time.steps[-1], len(self.last_steps))
            steps.pop()
        for low, high, probability in summed(steps):
            latest = min(high, max(low, self.beyond))
            self.branches.append(_Branch(place, last_step, likelihood * probability, low, latest, absolute))

    def _cells(self, distribution: Distribution) -> list[Cell]:
        if self.cells is None and isinstance(distribution, Continuous):
            raise ValueError("a continuous distribution has no exact solution; use enclose() for bounds")
        return distribution.cells(self.cells or 1)
