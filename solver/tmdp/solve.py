"""Solve a TMDP: exactly, to a tolerance, or between bounds when its times are continuous."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from solver.checks import require_count, require_finite
from solver.piecewise.function import Piecewise
from solver.tmdp.bellman import Bellman
from solver.tmdp.engine.flatten import FlatModel, flatten
from solver.tmdp.engine.iterate import MOST_KNOTS, Iterated, iterate
from solver.tmdp.engine.tables import Tables, has_cells
from solver.tmdp.engine.zero_time_cycles import Instants, find_instants, move_nodes, rewarding_cycle
from solver.tmdp.engine.zero_time_iteration import from_floors
from solver.tmdp.model import Model, ModelError, Name
from solver.tmdp.solution import Solution

MAX_SWEEPS = 10_000


class ConvergenceError(ArithmeticError):
    """Value iteration did not settle, so there is no answer."""


@dataclass(frozen=True)
class Enclosure:
    """The optimal value lies between these at every time. The lower one's policy earns at least its value."""

    lower: Solution
    upper: Solution

    @property
    def gap(self) -> float:
        """The greatest distance between the two, over all states and times."""
        gaps = (
            self.upper.value(state).excess_over(self.lower.value(state)) for state in self.lower.model.states
        )
        return max(0.0, *gaps)


def solve(model: Model, *, tolerance: float = 0.0, max_sweeps: int = MAX_SWEEPS) -> Solution:
    """The optimal values and policy, exact up to rounding.

    With a tolerance the values have fewer pieces. They are then never above the optimum, and at most the
    solution's `error` below it, which is at most the tolerance.
    """
    require_finite("the tolerance", tolerance, least=0)
    require_count("max_sweeps", max_sweeps)
    model = model.copy()
    flat = flatten(model)
    # How often an error is made depends on the policy, so the total is measured against an upper bound.
    step = tolerance / 4
    while step > tolerance * 1e-6:
        both = Enclosure(*(_solved(model, flat, 1, step, side, max_sweeps) for side in (False, True)))
        if (gap := both.gap) <= tolerance:
            both.lower.error = gap
            return both.lower
        step *= min(0.5, 0.7 * tolerance / gap)
    return _solved(model, flat, 1, 0.0, False, max_sweeps)


def enclose(model: Model, *, cells: int = 32, max_sweeps: int = MAX_SWEEPS) -> Enclosure:
    """Guaranteed bounds for a model with continuous distributions. They close as `cells` grows.

    Each distribution is cut into equally likely cells. The lower bound takes the worst moment of each cell
    and the upper bound the best, so values need not fall with time for the bounds to hold.
    """
    require_count("cells", cells)
    require_count("max_sweeps", max_sweeps)
    model, solutions = model.copy(), []
    for optimistic in (False, True):
        flat = flatten(model, cells, optimistic)
        # Unsimplified, pieces would multiply by `cells` with each move. This error is far below the cells'.
        step = 0.005 * _reward_scale(flat.tables) / cells
        solutions.append(_solved(model, flat, cells, step, optimistic, max_sweeps))
    both = Enclosure(*solutions)
    both.lower.error = both.upper.error = both.gap
    return both


def _solved(
    model: Model, flat: FlatModel, cells: int, step: float, optimistic: bool, max_sweeps: int
) -> Solution:
    instants = checked_instants(flat)
    settle = partial(iterate, instants=instants, max_sweeps=max_sweeps, tolerance=step, optimistic=optimistic)

    def equations(tables: Tables) -> tuple[Bellman, Iterated]:
        found = from_floors(tables, instants.by_chance, settle)
        if len(found.unsettled):
            raise ConvergenceError(_unsettled(flat, instants, found))
        values = {state: found.value(node) for node, state in enumerate(flat.states)}
        return Bellman(model, values, cells, optimistic), found

    @cache
    def tolled() -> tuple[Bellman, dict[tuple[Name, Name], float]]:
        """Going round a cycle that takes no time ties with the best action; a tiny toll breaks the tie."""
        if not len(instants.sure_moves):
            return bellman, {}
        toll = 1e-8 * max(_largest(value) for value in bellman.values.values())
        moves = zip(move_nodes(flat.tables), flat.move_actions, strict=True)
        names = [(flat.node_states[node], flat.actions[action]) for node, action in moves]
        tolls = {names[move]: toll for move in instants.sure_moves}
        rewards = flat.tables.rewards - np.array([tolls.get(name, 0.0) for name in names])
        return equations(flat.tables._replace(rewards=rewards))[0], tolls

    def every_q(state: Name) -> Iterator[tuple[int, Piecewise]]:
        with_tolls, tolls = tolled()
        for place, action in enumerate(model.states[state].actions):
            yield place, with_tolls.q(state, action) - tolls.get((state, action), 0.0)

    def contending_q(state: Name) -> Iterator[tuple[int, Piecewise]]:
        node = nodes[state]
        for move, q in found.contenders.of(node):
            yield int(flat.move_actions[move] - flat.move_actions[flat.tables.first_move[node]]), q

    nodes = {state: node for node, state in enumerate(flat.states)}
    bellman, found = equations(flat.tables)
    # Otherwise the engine's Q, or the V that screens it, is too rough to settle a tie.
    exact = step == 0 and not (has_cells(flat.tables) or len(instants.sure_moves) or instants.by_chance.any())
    return Solution(bellman, found.sweeps, contending_q if exact else every_q)


def checked_instants(flat: FlatModel) -> Instants:
    instants = find_instants(flat.tables)
    if (move := rewarding_cycle(flat.tables, instants)) is not None:
        raise ModelError(
            f"{flat.describe(move)}: it lies on a cycle that takes no time and gains a reward, so the value "
            "is infinite; give a step of the cycle a duration"
        )
    return instants


def _unsettled(flat: FlatModel, instants: Instants, found: Iterated) -> str:
    if len(found.knots) >= MOST_KNOTS:
        return f"the values passed {MOST_KNOTS:,} pieces in {found.sweeps} sweeps; solve with a tolerance"
    suspects = instants.sure_moves[np.isin(move_nodes(flat.tables)[instants.sure_moves], found.unsettled)]
    if len(suspects):
        return (
            f"{flat.describe(suspects[0])}: the value was still changing after {found.sweeps} sweeps. "
            "The action can take no time and may lie on a rewarding cycle; give it a duration, or raise "
            "max_sweeps"
        )
    state = flat.node_states[found.unsettled[0]]
    return f"state {state!r}: the value was still changing after {found.sweeps} sweeps; raise max_sweeps"


def _largest(function: Piecewise) -> float:
    values = function.knots[:, 1:]
    return float(np.abs(values[np.isfinite(values)]).max(initial=1.0))


def _reward_scale(tables: Tables) -> float:
    """How much any one reward, or the total of one dawdling rate, varies; failing that, how they differ."""
    functions = np.split(tables.knots[:, 1:], tables.first_knot[1:-1])
    spreads = [np.ptp(finite) for rows in functions if len(finite := rows[np.isfinite(rows)])]
    levels = tables.knots[:, 1:][np.isfinite(tables.knots[:, 1:])]
    scale = max([*spreads, np.abs(tables.rewards).max(initial=0.0)])
    return float(scale or (np.ptp(levels) if len(levels) else 0.0))
