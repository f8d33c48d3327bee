"""Check a model, and lay it out as tables."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats
from solver.distributions import PROBABILITY_SLACK, Cell, Continuous, Distribution
from solver.piecewise.function import Piecewise, as_function, total
from solver.piecewise.knots import time_slack
from solver.tmdp.bellman import Bellman, out_of_time, summed
from solver.tmdp.engine.tables import NONE, OPEN_END, OPEN_START, Tables, pooled
from solver.tmdp.model import Absolute, Model, ModelError, Name, Outcome, where


@dataclass(frozen=True)
class FlatModel:
    """The states are the first nodes, in the order in which they were added."""

    tables: Tables
    states: list[Name]
    node_states: list[Name]
    """For each node, the state that it is or leads to."""
    move_actions: list[Name]

    def describe(self, move: int) -> str:
        """The last step of a duration is no action of the user's, so name one that ends with it."""
        tables = self.tables
        node = int(np.searchsorted(tables.first_move, move, side="right")) - 1
        if node >= len(self.states):
            branch = np.flatnonzero(tables.nodes == node)[0]
            return self.describe(
                int(np.argmax((tables.first_branch <= branch) & (branch < tables.stop_branch)))
            )
        return where(self.node_states[node], self.move_actions[move])


class _Move(NamedTuple):
    start: float
    end: float
    open_ends: int
    reward: float
    reward_function: int
    first_branch: int
    stop_branch: int


def flatten(model: Model, cells: int | None = None, optimistic: bool = False) -> FlatModel:
    """Continuous distributions are cut into this many cells, or refused if that is None."""
    return _Flattener(model, cells, optimistic).run()


class _Flattener:
    def __init__(self, model: Model, cells: int | None, optimistic: bool) -> None:
        self.model, self.cells = model, cells
        self.bellman = Bellman(model, {}, cells or 1, optimistic)
        self.nodes = {name: node for node, name in enumerate(model.states)}
        self.last_steps: dict[tuple[Name, Distribution], int] = {}
        self.functions: list[Floats] = []
        self.branches: list[tuple[int, float, float, float, bool]] = []
        self.moves: list[_Move] = []
        ends = [state.terminal_reward.times[-1] for state in model.states.values() if state.terminal_reward]
        self.beyond = max([model.end, *ends]) + abs(model.start) + 1

    def run(self) -> FlatModel:
        model = self.model
        if not model.states:
            raise ModelError("the model has no states; add one with add_state")
        stopping = self._function(out_of_time(model))
        idle, dawdled, first_move = [], [], [0]
        chosen: list[int] = []
        actions: list[Name] = []
        # Large models share outcomes between states, and then share the work and the memory too.
        known: dict[tuple[Outcome, ...], range] = {}
        for name, state in model.states.items():
            idle.append(self._function(state.terminal_reward) if state.terminal_reward else stopping)
            dawdled.append(self._function(self.bellman.dawdled(name)) if state.dawdle_rate else NONE)
            for action, outcomes in state.actions.items():
                if outcomes not in known:
                    try:
                        known[outcomes] = self._action(outcomes)
                    except ValueError as error:
                        raise ModelError(f"{where(name, action)}: {error}") from None
                chosen += known[outcomes]
                actions += [action] * len(known[outcomes])
            first_move.append(len(chosen))

        too_late = self._function(Piecewise.steps([model.end], [-math.inf, model.overtime]))
        for name, step in self.last_steps:
            first = len(self.branches)
            self._branch(self.nodes[name], 1.0, self._cells(step), absolute=False)
            self.moves.append(_Move(model.start, model.end, 0, 0.0, NONE, first, len(self.branches)))
            chosen.append(len(self.moves) - 1)
            actions.append(None)
            idle, dawdled, first_move = [*idle, too_late], [*dawdled, NONE], [*first_move, len(chosen)]

        node_states = [*model.states, *(name for name, _ in self.last_steps)]
        moves = np.array(self.moves, dtype=np.float64).reshape(-1, 7)[chosen].T
        branches = np.array(self.branches, dtype=np.float64).reshape(-1, 5).T
        knots, first_knot = pooled(self.functions)
        tables = Tables(
            start=model.start,
            end=model.end,
            knots=knots,
            first_knot=first_knot,
            idle=np.array(idle),
            dawdled=np.array(dawdled),
            first_move=np.array(first_move),
            starts=moves[0].copy(),
            ends=moves[1].copy(),
            open_ends=moves[2].astype(np.int64),
            rewards=moves[3].copy(),
            reward_functions=moves[4].astype(np.int64),
            first_branch=moves[5].astype(np.int64),
            stop_branch=moves[6].astype(np.int64),
            nodes=branches[0].astype(np.int64),
            chances=branches[1].copy(),
            lows=branches[2].copy(),
            highs=branches[3].copy(),
            absolute=branches[4].astype(np.int64),
        )
        return FlatModel(tables, list(model.states), node_states, actions)

    def _action(self, outcomes: tuple[Outcome, ...]) -> range:
        if not outcomes:
            raise ValueError("an action needs at least one outcome")
        for mu in outcomes:
            if mu.state not in self.nodes:
                raise ValueError(f"it leads to {mu.state!r}, which is not a state; add that state")
        spans = self._spans(outcomes)
        for start, end, _, likelihoods in spans:
            if min(likelihoods) < 0 or not abs(sum(likelihoods) - 1) <= PROBABILITY_SLACK:
                raise ValueError(
                    f"from time {start:g} to {end:g} the likelihoods are {[float(p) for p in likelihoods]}; "
                    "they must be 0 or more, and sum to 1"
                )
        reward, reward_function = self._reward(outcomes)
        first_move = len(self.moves)
        for start, end, open_ends, likelihoods in spans:
            first = len(self.branches)
            for mu, likelihood in zip(outcomes, likelihoods, strict=True):
                if likelihood > 0:
                    self._outcome(mu, likelihood, end)
            self.moves.append(
                _Move(start, end, open_ends, reward, reward_function, first, len(self.branches))
            )
        return range(first_move, len(self.moves))

    def _reward(self, outcomes: tuple[Outcome, ...]) -> tuple[float, int]:
        paying = [mu for mu in outcomes if mu.start_reward or mu.arrival_reward or mu.duration_reward]
        if not paying:
            return 0.0, NONE
        expected = total(self.bellman.reward(mu).weighted(as_function(mu.likelihood)) for mu in paying)
        if expected.is_constant and math.isfinite(expected(0.0)):
            return expected(0.0), NONE
        return 0.0, self._function(expected)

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

    def _outcome(self, mu: Outcome, likelihood: float, latest_start: float) -> None:
        node = self.nodes[mu.state]
        if isinstance(mu.time, Absolute):
            cells = self._cells(mu.time.steps[0])
            if cells[0].low < latest_start - time_slack(latest_start):
                raise ValueError(
                    f"it can start as late as {latest_start:g} but arrive at {cells[0].low:g}; "
                    f"make this outcome's likelihood 0 after {cells[0].low:g}"
                )
            self._branch(node, likelihood, cells, absolute=True)
            return
        steps = [self._cells(step) for step in mu.time.steps]
        if (quickest := min(cells[0].low for cells in steps)) < 0:
            raise ValueError(f"a duration of {quickest:g} would arrive before the start; make it 0 or more")
        if len(steps) > 1 and self.model.states[mu.state].terminal_reward is None:
            node = self.last_steps.setdefault(
                (mu.state, mu.time.steps[-1]), len(self.nodes) + len(self.last_steps)
            )
            steps.pop()
        self._branch(node, likelihood, summed(steps), absolute=False)

    def _cells(self, distribution: Distribution) -> list[Cell]:
        if self.cells is None and isinstance(distribution, Continuous):
            raise ValueError("a continuous distribution has no exact solution; use enclose() for bounds")
        return distribution.cells(self.cells or 1)

    def _branch(self, node: int, likelihood: float, cells: list[Cell], absolute: bool) -> None:
        for low, high, probability in cells:
            self.branches.append(
                (node, likelihood * probability, low, min(high, max(low, self.beyond)), absolute)
            )

    def _function(self, function: Piecewise) -> int:
        self.functions.append(function.knots)
        return len(self.functions) - 1
