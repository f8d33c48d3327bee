"""Check a model, and lay it out as tables."""

from dataclasses import dataclass
from itertools import chain, count, repeat

import numpy as np

from solver.arrays import Ints
from solver.piecewise.function import Piecewise
from solver.tmdp.bellman import out_of_time
from solver.tmdp.engine.patterns import Patterns
from solver.tmdp.engine.tables import NONE, Tables, pooled, ranges
from solver.tmdp.model import Model, ModelError, Name, where


@dataclass(frozen=True)
class FlatModel:
    """The states are the first nodes, in the order in which they were added."""

    tables: Tables
    states: list[Name]
    node_states: list[Name]
    """For each node, the state that it is or leads to."""
    actions: list[Name]
    """Of each node in turn. The last step of a duration has one, called None."""
    move_actions: Ints

    def describe(self, move: int) -> str:
        """The last step of a duration is no action of the user's, so name one that ends with it."""
        tables = self.tables
        node = int(np.searchsorted(tables.first_move, move, side="right")) - 1
        if node >= len(self.states):
            branch = np.flatnonzero(tables.nodes == node)[0]
            return self.describe(
                int(np.argmax((tables.first_branch <= branch) & (branch < tables.stop_branch)))
            )
        return where(self.node_states[node], self.actions[self.move_actions[move]])


def flatten(model: Model, cells: int | None = None, optimistic: bool = False) -> FlatModel:
    """Continuous distributions are cut into this many cells, or refused if that is None.

    Each pattern is worked out once. Its branches are then copied to each choice that has it, and its moves to
    each action, so actions with the same `Outcome` objects share their branches.
    """
    if not model.states:
        raise ModelError("the model has no states; add one with add_state")
    names, states = list(model.states), list(model.states.values())
    patterns = Patterns(model, cells, optimistic)
    choices, chosen = _renumbered(
        np.fromiter(chain.from_iterable(state.choices for state in states), np.int64)
    )
    nodes = dict(zip(names, count()))
    targets = np.fromiter(map(nodes.get, model.choices.destinations, repeat(NONE)), np.int64)
    first_outcome = np.array(model.choices.first_destination)
    pattern_of = _add_patterns(patterns, choices, targets, first_outcome)

    first_last_step = len(patterns.first_move) - 1
    for step in list(patterns.last_steps):
        patterns.add_last_step(step)
    first_move, first_branch = np.array(patterns.first_move), np.array(patterns.first_branch)
    moves = np.fromiter(chain(*patterns.moves), np.float64).reshape(-1, 7).T
    branches = np.fromiter(chain(*patterns.branches), np.float64).reshape(-1, 6).T
    places, last_steps = branches[:2].astype(np.int64)

    # A branch that leaves out its last step leads to a new node, whose only choice is to take that step.
    owners, rows = ranges(first_branch[pattern_of], first_branch[pattern_of + 1])
    leads_to, unfinished = targets[first_outcome[choices[owners]] + places[rows]], last_steps[rows] != NONE
    pairs, pair_of = _renumbered((last_steps[rows] * len(names) + leads_to)[unfinished])
    steps, step_targets = np.divmod(pairs, len(names))
    leads_to[unfinished] = len(names) + pair_of
    steps += first_last_step
    owners, step_rows = ranges(first_branch[steps], first_branch[steps + 1])
    leads_to, rows = np.append(leads_to, step_targets[owners]), np.append(rows, step_rows)
    chosen, pattern_of = np.append(chosen, len(choices) + np.arange(len(steps))), np.append(pattern_of, steps)

    move_actions, move_rows = ranges(first_move[pattern_of][chosen], first_move[pattern_of + 1][chosen])
    shifts = (_firsts(np.diff(first_branch)[pattern_of])[:-1] - first_branch[pattern_of])[
        chosen[move_actions]
    ]
    first_action = _firsts([len(state.actions) for state in states] + [1] * len(steps))
    idle, dawdled = _add_node_functions(patterns, len(steps))
    knots, first_knot = pooled(patterns.functions)
    tables = Tables(
        start=model.start,
        end=model.end,
        knots=knots,
        first_knot=first_knot,
        idle=idle,
        dawdled=dawdled,
        first_move=np.searchsorted(move_actions, first_action),
        starts=moves[0][move_rows],
        ends=moves[1][move_rows],
        open_ends=moves[2].astype(np.int64)[move_rows],
        rewards=moves[3][move_rows],
        reward_functions=moves[4].astype(np.int64)[move_rows],
        first_branch=moves[5].astype(np.int64)[move_rows] + shifts,
        stop_branch=moves[6].astype(np.int64)[move_rows] + shifts,
        nodes=leads_to,
        chances=branches[2][rows],
        lows=branches[3][rows],
        highs=branches[4][rows],
        absolute=branches[5].astype(np.int64)[rows],
    )
    actions = [*chain.from_iterable(state.actions for state in states), *[None] * len(steps)]
    return FlatModel(tables, names, names + [names[k] for k in step_targets.tolist()], actions, move_actions)


def _add_patterns(patterns: Patterns, choices: Ints, targets: Ints, first_outcome: Ints) -> Ints:
    """Each choice's pattern. They are checked in order, so an error names the first action at fault."""
    model = patterns.model
    # A pattern is a form, and for each outcome whether it leads to a terminal, another state, or none.
    kinds = np.array([*(state.terminal_reward is None for state in model.states.values()), 2])[targets]
    firsts, stops = first_outcome[choices], first_outcome[choices + 1]
    pattern_of = _renumbered(np.array(model.choices.forms, np.int64)[choices])[1]
    for place in range((stops - firsts).max(initial=0)):
        pattern_of = _renumbered(3 * pattern_of + kinds[np.minimum(firsts + place, stops - 1)])[1]
    for choice in choices[np.unique(pattern_of, return_index=True)[1]].tolist():
        try:
            patterns.add_action(model.choices.outcomes[choice])
        except ValueError as error:
            name, state = next(item for item in model.states.items() if choice in item[1].choices)
            action = list(state.actions)[state.choices.index(choice)]
            raise ModelError(f"{where(name, action)}: {error}") from None
    return pattern_of


def _add_node_functions(patterns: Patterns, last_steps: int) -> tuple[Ints, Ints]:
    """The tables' `idle` and `dawdled`."""
    model, add = patterns.model, patterns.add_function
    stopping = add(out_of_time(model))
    too_late = add(Piecewise.steps([model.end], [-np.inf, model.overtime]))
    states = model.states.values()
    idle = [add(state.terminal_reward) if state.terminal_reward else stopping for state in states]
    dawdled = [add(state.dawdled) if state.dawdled else NONE for state in states]
    return np.array(idle + [too_late] * last_steps), np.array(dawdled + [NONE] * last_steps)


def _renumbered(keys: Ints) -> tuple[Ints, Ints]:
    """The distinct keys in order of appearance, and each key's place among them. None is negative."""
    indices = np.arange(len(keys))
    if keys.max(initial=0) > 16 * len(keys):  # too sparse to index a table
        distinct, places = np.unique(keys, return_inverse=True)
        order, places = _renumbered(places)
        return distinct[order], places
    places = np.full(keys.max(initial=0) + 1, len(keys))
    np.minimum.at(places, keys, indices)
    distinct = keys[places[keys] == indices]
    places[distinct] = indices[: len(distinct)]
    return distinct, places[keys]


def _firsts(counts: Ints | list[int]) -> Ints:
    """Where each of several runs of these lengths begins, and where the last ends."""
    return np.append(0, np.cumsum(counts))
