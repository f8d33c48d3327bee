"""Cheap bounds that show where a move cannot be the best, so that it need not be worked out there.

Each node keeps a polyline through evenly spaced posts that is nowhere below its value. A move's bound is
then a few vector operations, and is exact wherever its successors are linear. The bounds only ever skip
work: they never enter a value.
"""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats
from solver.jit import inlined, no_alloc
from solver.piecewise.knots import AT, LEFT, RIGHT, TIME, before_knot, first_from, time_slack, value_at
from solver.tmdp.engine.tables import NONE, Tables, branches_of

POSTS = 64
"""So that the cells between them fit the bits of one signed integer."""
FINER = 12
"""A move that passes is screened again, just there, with cells this much narrower."""
DEEP = -1e30
"""Stands for minus infinity, which interpolation would turn into NaN."""
Index = int | np.int64
"""Constants are passed as np.int64, or numba would compile a kernel again for each."""


class Screen(NamedTuple):
    """Coarse bounds on each function, by which moves are ruled out."""

    spacing: float
    ceilings: Floats
    """[node, post], running on past the end as far as a move can reach."""
    tops: Floats
    """[node]: the greatest value, or NaN until a fine ceiling is drawn."""
    floor: Floats
    """[post]: a polyline nowhere above what the node in hand has already."""
    bottoms: Floats
    """[cell]: the least of that. It settles ties beside a corner, where the polyline has to dip."""
    bounds: Floats
    """[move of the node in hand, post]. One idle post at the end rounds the loops up to whole vectors."""
    strays: Floats
    spare: Floats
    """Working space."""


def blank_screen(tables: Tables, subdivisions: int) -> Screen:
    cells, horizon = (POSTS - 1) * subdivisions, tables.end - tables.start
    spacing = horizon / cells
    posts = cells + int(min(tables.lows.max(initial=0), horizon) / spacing) + 8
    coarse, shape = subdivisions == 1, (len(tables.idle), posts)
    bounds = np.zeros((np.diff(tables.first_move).max() if coarse else 1, POSTS + 1))
    return Screen(
        spacing,
        np.full(shape, DEEP) if coarse else np.empty(shape),
        np.full(len(tables.idle), DEEP if coarse else np.nan),
        np.zeros(cells + 2),
        np.zeros(posts),
        bounds,
        *np.empty((2, posts)),
    )


@no_alloc
def _trace(
    f: Floats, start: float, spacing: float, sign: float, line: Floats, strays: Floats, bottoms: Floats
) -> None:
    """Sample f at the posts, and find how far it strays above (+1) or below (-1) each chord between them."""
    line[0] = max(value_at(f, start, np.int64(AT)), DEEP)
    i = first_from(f, start)
    post = 1
    while post < len(line):
        t, first = start + post * spacing, i
        while i < len(f) and f[i, TIME] < t:
            i += 1
        line[post] = max(before_knot(f, i, t), DEEP)
        stray, slope = 0.0, (line[post] - line[post - 1]) / spacing
        bottom = min(line[post - 1], line[post])
        for k in range(first, i + (i < len(f) and f[i, TIME] <= t + time_slack(t))):
            chord = line[post] - slope * (t - f[k, TIME])
            for side in range(LEFT if f[k, TIME] > start else AT, RIGHT + 1):
                stray = max(stray, sign * (max(f[k, side], DEEP) - chord))
                bottom = min(bottom, max(f[k, side], DEEP))
        strays[post - 1], bottoms[post - 1] = stray * (1 + 1e-9), bottom

        # Most cells hold no knot, so go straight on to the next.
        level, rise, steps = line[post], 0.0, len(line) - 1 - post
        if i < len(f):
            rise = (max(f[i, LEFT], DEEP) - level) * spacing / (f[i, TIME] - t)
            steps = int(min(steps, max(0.0, f[i, TIME] - 2 * time_slack(f[i, TIME]) - t) / spacing))
        ahead, no_strays, lows = line[post + 1 :], strays[post:], bottoms[post:]
        for k in range(steps):
            ahead[k], no_strays[k] = level + rise * (k + 1), 0.0
            lows[k] = min(level + rise * k, level + rise * (k + 1))
        post += steps + 1
    strays[len(line) - 1] = 0.0


@no_alloc
def set_floor(f: Floats, start: float, screen: Screen) -> None:
    floor, strays = screen.floor[:-1], screen.strays
    _trace(f, start, screen.spacing, -1.0, floor, strays, screen.bottoms)
    floor[0] -= strays[0]
    for cell in range(len(floor) - 1):
        floor[cell + 1] -= max(strays[cell], strays[cell + 1])
    for post in range(len(floor)):
        floor[post] += 1e-13 * (1 + abs(floor[post]))  # a tie is no improvement
        screen.bottoms[post] += 1e-13 * (1 + abs(screen.bottoms[post]))


@no_alloc
def set_ceiling(f: Floats, start: float, screen: Screen, node: int) -> None:
    """High enough that it still covers f after being resampled at posts shifted by any fraction."""
    ceiling, lifts = screen.ceilings[node], screen.strays
    _trace(f, start, screen.spacing, 1.0, ceiling, lifts, screen.spare)
    top = DEEP
    for i in range(len(f)):
        top = max(top, f[i, LEFT], f[i, AT], f[i, RIGHT])
    screen.tops[node] = top
    for post in range(len(ceiling) - 2):
        cut_corner = max(0.0, 2 * ceiling[post + 1] - ceiling[post] - ceiling[post + 2]) * (0.25 + 1e-9)
        lifts[post] = max(lifts[post], lifts[post + 1]) + cut_corner
    ceiling[0] += lifts[0]
    ceiling[1] += max(lifts[0], lifts[1])
    for post in range(len(ceiling) - 2):
        ceiling[post + 2] += max(lifts[post], lifts[post + 1], lifts[post + 2])


@inlined
def bound_move(
    tables: Tables, screen: Screen, move: int, first_post: Index, posts: Index, bound: Floats
) -> float:
    """Fill in a polyline, and return a constant, that the move's value never exceeds; perhaps infinite."""
    cap = tables.rewards[move] if tables.reward_functions[move] == NONE else np.inf
    for post in range(posts):
        bound[post] = cap
    for branch in branches_of(tables, move):
        node, delay, chance = np.uint64(tables.nodes[branch]), tables.lows[branch], tables.chances[branch]
        if tables.absolute[branch] or tables.highs[branch] != delay or delay > tables.end - tables.start:
            for post in range(posts):
                bound[post] = np.inf
            return np.inf
        shift = delay / screen.spacing
        first, far = first_post + int(shift), chance * (shift - int(shift))
        for post in range(posts):
            k = np.uint64(first + post)
            bound[post] += (chance - far) * screen.ceilings[node, k] + far * screen.ceilings[
                node, k + np.uint64(1)
            ]
        cap += chance * screen.tops[node]
    return cap


@inlined
def hopeful_cells(bound: Floats, cap: float, screen: Screen, first_post: Index, count: Index) -> int:
    """One bit for each cell in which the bound is somewhere above the floor."""
    floor, bottoms, cells = screen.floor[first_post:], screen.bottoms[first_post:], np.int64(0)
    for cell in range(count):
        over_line = (bound[cell] > floor[cell]) | (bound[cell + 1] > floor[cell + 1])
        cells |= np.int64(over_line & (min(max(bound[cell], bound[cell + 1]), cap) > bottoms[cell])) << cell
    return int(cells)
