"""Value iteration on tables: sweep until nothing changes."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Floats, Ints
from solver.piecewise.function import Piecewise
from solver.tmdp.engine.backup import SweepState, blank_work
from solver.tmdp.engine.contenders import Contenders
from solver.tmdp.engine.ordering import sweep_order
from solver.tmdp.engine.pruning import FINER, blank_screen
from solver.tmdp.engine.sweep import sweep
from solver.tmdp.engine.tables import Tables, has_cells, ranges
from solver.tmdp.engine.zero_time_cycles import Instants, move_nodes

WARM_UPS = 8
MOST_KNOTS = 20_000_000


class Iterated(NamedTuple):
    """The value functions at which iteration stopped."""

    knots: Floats
    first_knot: Ints
    sweeps: int
    useful: Flags
    unsettled: Ints
    """The nodes whose values are not to be trusted. Unless there are none, neither are the others."""
    contenders: Contenders

    def value(self, node: int) -> Piecewise:
        return Piecewise(self.knots[self.first_knot[node] : self.first_knot[node + 1]])


def iterate(
    tables: Tables,
    instants: Instants,
    *,
    max_sweeps: int,
    tolerance: float = 0.0,
    optimistic: bool = False,
    checkpoint: Callable[[], None] = lambda: None,
) -> Iterated:
    """With a tolerance, each node's value is simplified by that much at each back-up, on the side asked."""
    nodes = len(tables.idle)
    functions = np.column_stack([tables.first_knot[:-1], tables.first_knot[1:]])
    pool, cells = tables.knots, len(tables.lows) * has_cells(tables)

    tolerances = np.where(np.diff(tables.first_move) > 0, tolerance, 0.0)
    if len(instants.sure_moves):  # round such a cycle, an error would be added for ever
        tolerances[move_nodes(tables)[instants.sure_moves]] = 0
    progress = SweepState(
        tolerances=tolerances,
        afresh=tolerance > 0,
        changed=np.tile([np.inf, -np.inf], (nodes, 1)),
        useful=np.zeros(len(tables.starts), np.bool_),
        places=np.vstack([functions[tables.idle], functions, np.full((cells + 1, 2), len(pool))]),
    )
    sign = (1.0 if optimistic else -1.0) if cells or tolerance > 0 else None
    screen, fine, work = blank_screen(tables, 1), blank_screen(tables, FINER), blank_work(tables)
    order, core = sweep_order(tables)
    for warm_up in range(WARM_UPS if 0 < core < nodes / 2 else 0):
        pool = sweep(tables, screen, fine, progress, work, pool, order[:core], warm_up == 0, sign)
        if np.all(progress.changed[:, 0] > progress.changed[:, 1]):
            break
    sweeps, unsettled = 0, order
    while len(unsettled) and sweeps < max_sweeps and np.diff(progress.places[:nodes]).sum() < MOST_KNOTS:
        checkpoint()
        pool = sweep(tables, screen, fine, progress, work, pool, order, sweeps == 0, sign)
        sweeps += 1
        unsettled = np.flatnonzero(progress.changed[:, 0] <= progress.changed[:, 1])
    begins, stops = progress.places[:nodes].T
    knots, first_knot = pool.take(ranges(begins, stops)[1], axis=0), np.append(0, np.cumsum(stops - begins))
    contenders = Contenders(tables, screen, fine, progress, work, pool)
    return Iterated(knots, first_knot, sweeps, progress.useful, unsettled, contenders)
