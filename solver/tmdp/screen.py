"""Cheap bounds that show where a move cannot be the best, so that it need not be worked out there.

Time is cut into cells, and each node keeps the least and the greatest of its value over each pair of
neighbouring cells. The common downward trend is taken out first, or it would swamp the differences.
The bounds only ever skip work: they never enter a value.
"""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats
from solver.jit import lean
from solver.piecewise.knots import LEFT, RIGHT, TIME, before_knot, time_slack
from solver.tmdp.tables import NONE, Tables

import os

CELLS = int(os.environ.get("CELLS", 64))


class Screen(NamedTuple):
    width: float
    least: Floats
    most: Floats
    """[node, cell], running on past the end as far as a move can reach."""
    floor: Floats
    """[cell]: what the node in hand is already sure of."""
    bound: Floats
    """[cell]: working space for one move."""


def blank_screen(tables: Tables) -> Screen:
    width = (tables.end - tables.start) / CELLS
    reach = int(min(tables.lows[tables.absolute == 0].max(initial=0) / width, CELLS)) + 2
    return Screen(width, *np.empty((2, len(tables.idle), CELLS + reach)), *np.empty((2, CELLS)))


@lean
def survey(f: Floats, tables: Tables, width: float, least: Floats, most: Floats) -> None:
    """The extremes of the levelled function over each cell, ends included."""
    i = 0
    for cell in range(len(least)):
        begins, ends = cell * width, (cell + 1) * width
        slack = 2 * time_slack(abs(tables.start) + ends)
        while i > 0 and f[i - 1, TIME] >= tables.start + begins - slack:
            i -= 1
        while i < len(f) and f[i, TIME] < tables.start + begins - slack:
            i += 1
        low = high = before_knot(f, i, tables.start + begins - slack) + tables.trend * begins
        while i < len(f) and f[i, TIME] <= tables.start + ends + slack:
            for side in range(LEFT, RIGHT + 1):
                value = f[i, side] + tables.trend * (f[i, TIME] - tables.start)
                low, high = min(low, value), max(high, value)
            i += 1
        value = before_knot(f, i, tables.start + ends + slack) + tables.trend * ends
        least[cell], most[cell] = min(low, value), max(high, value)


@lean
def publish(f: Floats, tables: Tables, screen: Screen, node: int) -> None:
    """Record a node's value, for moves that land anywhere between a cell and the next."""
    least, most = screen.least[node], screen.most[node]
    survey(f, tables, screen.width, least, most)
    for cell in range(len(least) - 1):
        least[cell], most[cell] = min(least[cell], least[cell + 1]), max(most[cell], most[cell + 1])


@lean
def bound_move(tables: Tables, screen: Screen, extremes: Floats, move: int) -> bool:
    """Put a bound on the move's levelled value in `screen.bound`, or return False if there is no cheap one."""
    if tables.reward_functions[move] != NONE:
        return False
    bound, offset = screen.bound, tables.rewards[move]
    for branch in range(tables.first_branch[move], tables.stop_branch[move]):
        delay = tables.lows[branch]
        if tables.absolute[branch] or tables.highs[branch] > delay or delay >= CELLS * screen.width:
            return False
        offset -= tables.chances[branch] * tables.trend * delay
    for cell in range(CELLS):
        bound[cell] = offset
    for branch in range(tables.first_branch[move], tables.stop_branch[move]):
        row, chance = (
            extremes[tables.nodes[branch], int(tables.lows[branch] / screen.width) :],
            tables.chances[branch],
        )
        for cell in range(CELLS):
            bound[cell] += chance * row[cell]
    return True
