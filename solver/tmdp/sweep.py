"""One compiled sweep of piecewise value iteration.

Values only rise from sweep to sweep, so a move needs another look only at the times for which one of its
successors has just changed, and then only where the screen says that it might be the best.
"""

from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Floats, Ints
from solver.jit import kernel, lean
from solver.piecewise.knots import AT, LEFT, NEVER, RIGHT, constant, put, value_at
from solver.piecewise.pointwise import excess, raised, section, weighted_sum
from solver.piecewise.simplify import simplified
from solver.piecewise.suprema import future_max, window_extreme
from solver.tmdp.screen import CELLS, Screen, bound_move, publish, survey
from solver.tmdp.tables import NONE, OPEN_END, OPEN_START, Tables


class Progress(NamedTuple):
    sign: float
    """-1 for a lower bound and +1 for an upper, wherever cells or tolerances leave a choice."""
    tolerances: Floats
    """[node]"""
    afresh: bool
    """Whether values may fall, so that each back-up must start from nothing."""
    changed: Floats
    """[node]: times that enclose what its last back-up changed."""
    useful: Flags
    """[move]: whether it has ever passed the screen. The best moves are among these."""


@lean
def _stale_span(tables: Tables, changed: Floats, move: int) -> tuple[float, float]:
    first, last = np.inf, -np.inf
    for branch in range(tables.first_branch[move], tables.stop_branch[move]):
        since, until = changed[tables.nodes[branch], 0], changed[tables.nodes[branch], 1]
        if tables.absolute[branch] and since <= until:
            return tables.starts[move], tables.ends[move]
        first, last = min(first, since - tables.highs[branch]), max(last, until - tables.lows[branch])
    return max(first, tables.starts[move]), min(last, tables.ends[move])


@kernel
def _move_value(
    tables: Tables, values: list[Floats], sign: float, move: int, first: float, last: float
) -> Floats:
    """Q for one move from `first` to `last`, and minus infinity elsewhere."""
    q, weight, offset = constant(0.0), 0.0, tables.rewards[move]
    k = tables.reward_functions[move]
    if k != NONE:
        q, weight = (
            section(tables.knots[tables.first_knot[k] : tables.first_knot[k + 1]], first, last, 0.0, NEVER),
            1.0,
        )
    for branch in range(tables.first_branch[move], tables.stop_branch[move]):
        f, delay, chance = values[tables.nodes[branch]], tables.lows[branch], tables.chances[branch]
        if tables.highs[branch] > delay:
            f = window_extreme(f, 0.0, tables.highs[branch] - delay, sign)
        if tables.absolute[branch]:
            offset += chance * value_at(f, delay, np.int64(AT))
        elif weight == 0:
            q, weight = section(f, first, last, delay, NEVER), chance
        else:
            q, weight = weighted_sum(q, weight, section(f, first, last, delay, NEVER), chance), 1.0
    if weight == 0:
        q, weight = section(q, first, last, 0.0, NEVER), 1.0
    if weight != 1 or offset != 0:
        for i in range(len(q)):
            for side in range(LEFT, RIGHT + 1):
                q[i, side] = weight * q[i, side] + offset
    # A sum keeps the span's ends as its outer knots unless it is minus infinity there anyway.
    if tables.open_ends[move] & OPEN_START and first == tables.starts[move] == q[0, 0]:
        q[0, AT] = NEVER
    if (
        tables.open_ends[move] & OPEN_END
        and last == tables.ends[move]
        and value_at(q, last, np.int64(AT)) > NEVER
    ):
        q[-1, AT] = NEVER
    return q


@kernel
def _best_moves(
    tables: Tables, screen: Screen, progress: Progress, values: list[Floats], node: int, stale: Floats
) -> Floats:
    """The maximum of the stale moves' values, wherever it might exceed the floor."""
    floor, bound, width = screen.floor, screen.bound, screen.width
    moves = range(tables.first_move[node], tables.first_move[node + 1])
    for move in moves:
        if stale[move - moves.start, 0] <= stale[move - moves.start, 1] and bound_move(
            tables, screen, screen.least, move
        ):
            if (
                tables.starts[move] == tables.start
                and tables.ends[move] == tables.end
                and not tables.open_ends[move]
            ):
                for cell in range(CELLS):
                    floor[cell] = max(floor[cell], bound[cell])
            else:
                inside = int((tables.starts[move] - tables.start) / width + 1.001)
                for cell in range(inside, int((tables.ends[move] - tables.start) / width - 0.001)):
                    floor[cell] = max(floor[cell], bound[cell])
    for cell in range(CELLS):
        floor[cell] -= 1e-8 * (1 + abs(floor[cell]))

    best = constant(NEVER)
    for move in moves:
        first, last = stale[move - moves.start, 0], stale[move - moves.start, 1]
        if first > last:
            continue
        if bound_move(tables, screen, screen.most, move):
            hopeful = 0
            for cell in range(CELLS):
                hopeful += bound[cell] > floor[cell]
            if not hopeful:
                continue
        else:
            for cell in range(CELLS):
                bound[cell] = np.inf
        cell = min(int((first - tables.start) / width), CELLS - 1)
        stop = min(int((last - tables.start) / width) + 1, CELLS)
        while cell < stop:
            run = cell
            while cell < stop and bound[cell] > floor[cell]:
                cell += 1
            if cell > run:
                since = (
                    max(first, tables.start + run * width)
                    if run * width > first - tables.start + 1e-3 * width
                    else first
                )
                until = tables.start + cell * width if cell < stop else last
                best = raised(best, _move_value(tables, values, progress.sign, move, since, until))
                progress.useful[move] = True
            cell += 1
    return best


@kernel
def sweep(
    tables: Tables, screen: Screen, progress: Progress, knots: Floats, first_knot: Ints, opening: bool
) -> tuple[Floats, Ints]:
    """Back up every node that needs it. Value functions come and go pooled, as in `Tables`."""
    values = [knots[first_knot[node] : first_knot[node + 1]] for node in range(len(tables.idle))]
    most_moves = 0
    for node in range(len(values)):
        most_moves = max(most_moves, tables.first_move[node + 1] - tables.first_move[node])
        if opening:
            publish(values[node], tables, screen, node)
    stale = np.empty((most_moves, 2))

    for node in tables.order:
        first_move, stop_move, due = tables.first_move[node], tables.first_move[node + 1], opening
        for move in range(first_move, stop_move):
            first, last = _stale_span(tables, progress.changed, move)
            stale[move - first_move, 0], stale[move - first_move, 1] = first, last
            due |= first <= last
        progress.changed[node, 0], progress.changed[node, 1] = np.inf, -np.inf
        if not due:
            continue
        if opening or progress.afresh:
            for move in range(first_move, stop_move):
                stale[move - first_move, 0], stale[move - first_move, 1] = (
                    tables.starts[move],
                    tables.ends[move],
                )

        old, k = values[node], tables.idle[node]
        known = tables.knots[tables.first_knot[k] : tables.first_knot[k + 1]] if progress.afresh else old
        survey(known, tables, screen.width, screen.floor, screen.bound)
        best = _best_moves(tables, screen, progress, values, node, stale)
        if not (opening or progress.afresh) and excess(best, old, 0.0)[1] == np.inf:
            continue
        new, k = raised(known, best), tables.dawdled[node]
        if k != NONE:
            dawdled = tables.knots[tables.first_knot[k] : tables.first_knot[k + 1]]
            new = weighted_sum(future_max(weighted_sum(new, 1.0, dawdled, 1.0)), 1.0, dawdled, -1.0)

        # A simplified value is replaced only when it has left its band, or the sweeps might never settle.
        tolerance, rising = progress.tolerances[node], progress.sign < 0
        _, first, last = excess(new, old, 1.5 * tolerance if rising else 0.0)
        if progress.afresh:
            _, since, until = excess(old, new, 0.0 if rising else 1.5 * tolerance)
            first, last = min(first, since), max(last, until)
        if first <= last:
            values[node] = simplified(new, tolerance, progress.sign) if tolerance > 0 else new
            progress.changed[node, 0] = -np.inf if tolerance > 0 else first
            progress.changed[node, 1] = np.inf if tolerance > 0 else last
            publish(values[node], tables, screen, node)

    firsts = np.zeros(len(values) + 1, np.int64)
    for node in range(len(values)):
        firsts[node + 1] = firsts[node] + len(values[node])
    pool = np.empty((firsts[-1], 4))
    for node in range(len(values)):
        f = values[node]
        for i in range(len(f)):
            put(pool, firsts[node] + i, f[i, 0], f[i, LEFT], f[i, AT], f[i, RIGHT])
    return pool, firsts
