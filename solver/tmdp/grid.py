"""The paper's comparison (section 4): cut time into bins, and make one backward sweep.

It shares the tables with the piecewise solver, and so takes the expectation over a shared last step once,
as that does. Likewise a move that many states share is valued once a point. It shares none of the algebra
beyond sampling the model's own functions.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.arrays import Flags, Floats, Ints
from solver.checks import require_finite
from solver.jit import inlined, no_alloc
from solver.piecewise.function import Piecewise, Side
from solver.tmdp.engine.flatten import FlatModel, flatten
from solver.tmdp.engine.tables import NONE, OPEN_END, OPEN_START, ranges
from solver.tmdp.engine.zero_time_cycles import move_nodes
from solver.tmdp.engine.zero_time_iteration import FLOOR, GAVE_UP
from solver.tmdp.model import Model, ModelError, Name
from solver.tmdp.solve import ConvergenceError, checked_instants

MOST_ROUNDS = 20_000
MOST_VALUES = 250_000_000
Indices = NDArray[np.uint32]


@dataclass(frozen=True)
class GridSolution:
    """Each state's value at the times of a grid."""

    times: Floats
    values: dict[Name, Floats]


class Grid(NamedTuple):
    """A point is a time or, if limits are carried, one of the three sides of a time."""

    points: int
    block: int
    """So many points never depend on one another; 0 if a point can depend on itself."""
    functions: Floats
    """[function, point]"""
    idle: Ints
    dawdled: Ints
    by_chance: NDArray[np.bool_]
    first_choice: Indices
    choices: Indices
    """[first_choice[node] : first_choice[node + 1]]: the node's moves. A shared move has one number."""
    first_owner: Indices
    owners: Indices
    """[first_owner[move] : first_owner[move + 1]]: the nodes that have the move."""
    plain: bool
    """Whether every move is always open, has no reward, and has only relative times."""
    spans: Ints
    rewards: Floats
    reward_functions: Ints
    branches: Indices
    """[move]: where its branches begin; the next move's begin where they end."""
    offsets: Indices
    """[branch]: where its successor's value lies in the flattened table, from the point or from 0."""
    relative: NDArray[np.uint8]
    chances: Floats


def solve_on_grid(model: Model, step: float, *, limits: bool = False) -> GridSolution:
    """Values at every `step` from the start. Every duration and arrival must lie on that grid.

    If the model's knots do too, this is exact unless a supremum is only a one-sided limit. With `limits`
    each time carries both of its limits, which makes it exact then as well, for three times the work.
    """
    flat = flatten(model)
    grid = lay_out(flat, step, limits)
    values = sweep_grid(flat, grid)[:, limits : grid.points : 3 if limits else 1]
    return GridSolution(
        model.start + step * np.arange(values.shape[1]), dict(zip(flat.states, values, strict=False))
    )


def lay_out(flat: FlatModel, step: float, limits: bool = False) -> Grid:
    tables, sides = flat.tables, 3 if limits else 1
    require_finite("the step", step)
    if not step > 0:
        raise ValueError(f"the step must be above 0, not {step}")
    _, distinct, choices = np.unique(tables.first_branch, return_index=True, return_inverse=True)
    counts = (tables.stop_branch - tables.first_branch)[distinct]
    moves, branches = ranges(tables.first_branch[distinct], tables.stop_branch[distinct])
    relative = tables.absolute[branches] == 0
    bins = (tables.lows[branches] - np.where(relative, 0, tables.start)) / step
    if len(off := np.flatnonzero(np.abs(bins - bins.round()) > 1e-6)):
        time, move = tables.lows[branches[off[0]]], distinct[moves[off[0]]]
        raise ModelError(f"{flat.describe(move)}: the time {time:g} is not on a grid of {step:g}")
    last = round((tables.end - tables.start) / step)
    if abs(last * step - (tables.end - tables.start)) > 1e-6 * step:
        raise ModelError(
            f"the horizon, {tables.start:g} to {tables.end:g}, is no whole number of steps of {step:g}"
        )
    width = last + int(bins.max(initial=0)) + 3
    if width * sides * max(len(tables.idle), len(tables.first_knot)) > MOST_VALUES:
        raise ValueError(f"a step of {step:g} needs over {MOST_VALUES:,} values; take a larger one")

    times = tables.start + step * np.arange(width)
    asked: list[Side | None] = ["left", None, "right"] if limits else [None]
    functions = [Piecewise(rows) for rows in np.split(tables.knots, tables.first_knot[1:-1])]
    delays = bins.round().astype(np.int64) * sides + ~relative * limits
    edges = (np.array([tables.starts, tables.ends])[:, distinct] - tables.start) / step
    on_grid = np.abs(edges - edges.round()) < 1e-6
    left_out = np.array([tables.open_ends & OPEN_START, tables.open_ends & OPEN_END])[:, distinct] > 0
    first = np.where(on_grid[0], edges[0].round() * sides + limits + left_out[0], np.ceil(edges[0]) * sides)
    stop = np.where(on_grid[1], edges[1].round() * sides + limits + ~left_out[1], np.ceil(edges[1]) * sides)
    points = last * sides + limits + 1
    rewards, reward_functions = tables.rewards[distinct], tables.reward_functions[distinct]
    fussy = (first > limits) | (stop < points) | (rewards != 0) | (reward_functions != NONE)
    return Grid(
        points=points,
        block=int(np.where(relative, delays, 0).min(initial=points)),
        functions=np.array([np.column_stack([f(times, side) for side in asked]).ravel() for f in functions]),
        idle=tables.idle,
        dawdled=tables.dawdled,
        by_chance=checked_instants(flat).by_chance,
        first_choice=tables.first_move.astype(np.uint32),
        choices=choices.astype(np.uint32),
        first_owner=np.append(0, np.bincount(choices).cumsum()).astype(np.uint32),
        owners=move_nodes(tables)[np.argsort(choices)].astype(np.uint32),
        plain=bool(relative.all() and not fussy.any()),
        spans=np.column_stack([first, stop]).astype(np.int64),
        rewards=rewards,
        reward_functions=reward_functions,
        branches=np.append(0, counts.cumsum()).astype(np.uint32),
        offsets=(tables.nodes[branches] * width * sides + delays).astype(np.uint32),
        relative=relative.astype(np.uint8),
        chances=tables.chances[branches],
    )


def sweep_grid(flat: FlatModel, grid: Grid) -> Floats:
    """[node, point]"""
    values = grid.functions[grid.idle]
    if grid.block > 3:
        _sweep_blocks(grid, values, values.ravel(), np.empty(grid.block))
    elif grid.block > 0:
        _sweep_points(grid, values, values.ravel(), np.empty(len(grid.rewards)))
    elif (node := _sweep_instants(grid, values, values.ravel(), grid.by_chance.copy())) != NONE:
        raise ConvergenceError(f"state {flat.node_states[node]!r}: a cycle that takes no time did not settle")
    return values


@inlined
def _move_value(grid: Grid, table: Floats, move: int, point: int) -> float:
    if not grid.spans[move, 0] <= point < grid.spans[move, 1]:
        return -np.inf
    value = grid.rewards[move]
    if grid.reward_functions[move] != NONE:
        value += grid.functions[grid.reward_functions[move], point]
    for branch in range(grid.branches[move], grid.branches[move + 1]):
        value += grid.chances[branch] * table[grid.offsets[branch] + point * grid.relative[branch]]
    return float(value)


@inlined
def _best_move(grid: Grid, table: Floats, node: int, point: int) -> float:
    best = grid.functions[grid.idle[node], point]
    for choice in range(grid.first_choice[node], grid.first_choice[node + 1]):
        best = max(best, _move_value(grid, table, grid.choices[choice], point))
    return float(best)


@inlined
def _or_dawdle(grid: Grid, values: Floats, node: int, point: int, acting: float) -> float:
    k = grid.dawdled[node]
    if k == NONE:
        return acting
    return max(
        acting, float(values[node, point + 1] + grid.functions[k, point + 1] - grid.functions[k, point])
    )


@no_alloc
def _settle(grid: Grid, values: Floats, table: Floats, point: int) -> int:
    """Raise the values at one point until they rest. Returns a node that did not, or NONE."""
    risen = NONE
    for _ in range(MOST_ROUNDS):
        risen = NONE
        for node in range(len(values)):
            new = _or_dawdle(grid, values, node, point, _best_move(grid, table, node, point))
            if new - values[node, point] > 1e-14 * (1 + abs(new)):
                values[node, point], risen = new, node
        if risen == NONE:
            return NONE
    return risen


@no_alloc
def _sweep_instants(grid: Grid, values: Floats, table: Floats, floored: Flags) -> int:
    """The sweep where a point can depend on itself. `zero_time_iteration.py` explains the floor."""
    for point in range(grid.points - 1, -1, -1):
        for node in range(len(values)):
            floored[node] = grid.by_chance[node]
        withdrawn = True
        while withdrawn:
            for node in range(len(values)):
                values[node, point] = max(
                    grid.functions[grid.idle[node], point], FLOOR if floored[node] else -np.inf
                )
            restless = _settle(grid, values, table, point)
            if restless != NONE:
                return restless
            withdrawn = False
            for node in range(len(values)):
                if floored[node] and values[node, point] < GAVE_UP:
                    floored[node], withdrawn = False, True
    return NONE


@no_alloc
def _sweep_points(grid: Grid, values: Floats, table: Floats, move_values: Floats) -> None:
    for point in range(grid.points - 1, -1, -1):
        _value_moves(grid, table, point, move_values)
        for node in range(len(values)):
            best = grid.functions[grid.idle[node], point]
            for choice in range(grid.first_choice[node], grid.first_choice[node + 1]):
                best = max(best, move_values[grid.choices[choice]])
            values[node, point] = _or_dawdle(grid, values, node, point, best)


@inlined
def _value_moves(grid: Grid, table: Floats, point: int, move_values: Floats) -> None:
    if not grid.plain:
        for move in range(len(move_values)):
            move_values[move] = _move_value(grid, table, move, point)
        return
    ahead = table[point:]
    for move in range(len(move_values)):
        value = 0.0
        for branch in range(grid.branches[move], grid.branches[move + 1]):
            value += grid.chances[branch] * ahead[grid.offsets[branch]]
        move_values[move] = value


@no_alloc
def _sweep_blocks(grid: Grid, values: Floats, table: Floats, room: Floats) -> None:
    """The same sweep where many points are independent, and so can be worked on as vectors."""
    for stop in range(grid.points, 0, -grid.block):
        start = max(stop - grid.block, 0)
        for move in range(len(grid.rewards)):
            first = max(start, grid.spans[move, 0])
            count = min(stop, grid.spans[move, 1]) - first
            for k in range(count):
                room[k] = grid.rewards[move]
            if grid.reward_functions[move] != NONE:
                _accumulate(room, 1.0, grid.functions[grid.reward_functions[move], first:], count)
            for branch in range(grid.branches[move], grid.branches[move + 1]):
                _accumulate(room, grid.chances[branch], table[grid.offsets[branch] + first :], count)
            for owner in range(grid.first_owner[move], grid.first_owner[move + 1]):
                best = values[grid.owners[owner], first:]
                for k in range(count):
                    best[k] = max(best[k], room[k])
        for node in range(len(values)):
            for point in range(stop - 1, start - 1, -1):
                values[node, point] = _or_dawdle(grid, values, node, point, values[node, point])


@no_alloc
def _accumulate(total: Floats, weight: float, terms: Floats, count: int) -> None:
    for k in range(count):
        total[k] += weight * terms[k]
