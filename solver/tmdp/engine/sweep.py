"""One compiled sweep of piecewise value iteration."""

import numpy as np

from solver.arrays import Floats, Ints
from solver.jit import kernel, no_alloc
from solver.piecewise.fused import BEGIN, NO_ROOM, STOP
from solver.piecewise.knots import AT, LEFT, RIGHT, TIME, put
from solver.piecewise.pointwise import excess, extreme, weighted_sum
from solver.piecewise.simplify import simplified
from solver.piecewise.suprema import future_max, window_extreme
from solver.tmdp.engine.backup import SweepState, Work, is_due, raise_by_moves
from solver.tmdp.engine.pruning import Screen, set_ceiling
from solver.tmdp.engine.tables import NONE, Tables, moves_of


@no_alloc
def _copy(source: Floats, target: Floats) -> None:
    for i in range(len(source)):
        put(target, i, source[i, TIME], source[i, LEFT], source[i, AT], source[i, RIGHT])


@kernel
def _stored(pool: Floats, places: Ints, k: int, f: Floats) -> Floats:
    """Make f function k. The last place is the pool's free end; a full pool is packed into a new one."""
    places[k, STOP] = places[k, BEGIN]
    if places[-1, BEGIN] + len(f) > len(pool):
        needed = len(f)
        for other in range(len(places) - 1):
            needed += places[other, STOP] - places[other, BEGIN]
        packed, used = np.empty((3 * needed, 4)), 0
        for other in range(len(places) - 1):
            _copy(pool[places[other, BEGIN] : places[other, STOP]], packed[used:])
            places[other, BEGIN], places[other, STOP] = (
                used,
                used + places[other, STOP] - places[other, BEGIN],
            )
            used = places[other, STOP]
        pool, places[-1, BEGIN] = packed, used
    places[k, BEGIN] = places[-1, BEGIN]
    places[k, STOP] = places[-1, BEGIN] = places[k, BEGIN] + len(f)
    _copy(f, pool[places[k, BEGIN] :])
    return pool


@kernel
def _function(pool: Floats, places: Ints, k: int) -> Floats:
    return pool[places[k, BEGIN] : places[k, STOP]]


@kernel
def sweep(
    tables: Tables,
    screen: Screen,
    fine: Screen,
    progress: SweepState,
    work: Work,
    pool: Floats,
    order: Ints,
    opening: bool,
    sign: float | None,
) -> Floats:
    """Back up every node that needs it, and return the pool, which may have moved.

    Where cells or tolerances leave a choice, `sign` is -1 for a lower bound and +1 for an upper. Without them
    it is None, and numba leaves their code uncompiled.
    """
    nodes, places, changed = len(tables.idle), progress.places, progress.changed
    first_cell = nodes + len(tables.first_knot) - 1
    buffers, rows = np.empty((3, 1024, 4)), np.empty((1024, 7))
    for node in range(nodes if opening and progress.afresh else 0):
        set_ceiling(_function(pool, places, node), tables.start, screen, node)
        fine.tops[node] = np.nan

    for node in order:
        if not (opening or is_due(tables, progress, node)):
            changed[node, 0], changed[node, 1] = np.inf, -np.inf
            continue
        if sign is not None and len(places) > first_cell + 1:
            for move in moves_of(tables, node):
                for branch in range(tables.first_branch[move], tables.stop_branch[move]):
                    width = tables.highs[branch] - tables.lows[branch]
                    if width > 0:
                        worst = window_extreme(
                            _function(pool, places, tables.nodes[branch]), 0.0, width, sign
                        )
                        pool = _stored(pool, places, first_cell + branch, worst)

        old, lead = _function(pool, places, node), opening or progress.afresh
        new, n = _function(pool, places, nodes + tables.idle[node]) if progress.afresh else old, NO_ROOM
        while n == NO_ROOM:
            if len(new) <= len(rows):
                _copy(new, buffers[0])
                n = raise_by_moves(
                    tables, screen, fine, progress, work, pool, node, lead, len(new), buffers, rows
                )
            if n == NO_ROOM:
                buffers, rows = np.empty((3, 4 * len(rows), 4)), np.empty((4 * len(rows), 7))
        changed[node, 0], changed[node, 1] = np.inf, -np.inf
        if not (n or opening or progress.afresh):
            continue
        if n:
            new = buffers[0, :n]
        if tables.dawdled[node] != NONE:
            dawdled = _function(pool, places, nodes + tables.dawdled[node])
            new = weighted_sum(future_max(weighted_sum(new, 1.0, dawdled, 1.0)), 1.0, dawdled, -1.0)

        # Values only rise, and a simplified one only when it has left its band: so the sweeps settle.
        tolerance, first, last = progress.tolerances[node], -np.inf, np.inf
        if not opening:
            _, first, last = excess(new, old, 1.5 * tolerance if sign is not None and sign < 0 else 0.0)
        if sign is not None and first <= last and tolerance > 0:
            new = extreme(simplified(new, tolerance, sign), old, 1.0)
            if not opening:
                _, first, last = excess(new, old, 0.0)
        if first <= last:
            pool = _stored(pool, places, node, new)
            changed[node, 0], changed[node, 1] = first, last
            set_ceiling(_function(pool, places, node), tables.start, screen, node)
            fine.tops[node] = np.nan
    return pool
