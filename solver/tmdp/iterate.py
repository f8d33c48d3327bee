"""Value iteration on tables: sweep until nothing changes."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Floats, Ints
from solver.piecewise.function import Piecewise
from solver.tmdp.instants import Instants, move_nodes
from solver.tmdp.screen import blank_screen
from solver.tmdp.sweep import Progress, sweep
from solver.tmdp.tables import Tables, pooled

FLOOR = -1e12
"""Where a node on a chance cycle starts. From minus infinity it could never rise."""
MOST_KNOTS = 20_000_000


class Iterated(NamedTuple):
    knots: Floats
    first_knot: Ints
    sweeps: int
    useful: Flags
    unsettled: Ints
    """The nodes whose values are not to be trusted. Unless there are none, neither are the others."""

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
    functions = [tables.knots[tables.first_knot[k] : tables.first_knot[k + 1]] for k in tables.idle.tolist()]
    for node in np.flatnonzero(instants.by_chance):
        floor = Piecewise.constant(FLOOR).restrict(tables.start, tables.end)
        functions[node] = floor.maximum(Piecewise(functions[node])).knots
    knots, first_knot = pooled(functions)

    tolerances = np.where(np.diff(tables.first_move) > 0, tolerance, 0.0)
    if len(instants.sure_moves):  # round such a cycle, an error would be added for ever
        tolerances[move_nodes(tables)[instants.sure_moves]] = 0
    progress = Progress(
        sign=1.0 if optimistic else -1.0,
        tolerances=tolerances,
        afresh=bool(tolerance > 0 or instants.by_chance.any()),
        changed=np.zeros((nodes, 2)),
        useful=np.zeros(len(tables.starts), np.bool_),
    )
    screen, sweeps, unsettled, opening = blank_screen(tables), 0, tables.order, True
    while len(unsettled) and sweeps < max_sweeps and len(knots) < MOST_KNOTS:
        checkpoint()
        knots, first_knot = sweep(tables, screen, progress, knots, first_knot, opening)
        sweeps, opening = sweeps + 1, False
        unsettled = np.flatnonzero(progress.changed[:, 0] <= progress.changed[:, 1])
        if not len(unsettled) and instants.by_chance.any():
            # What never left the floor can only go round for ever. Its neighbours must now hear of that.
            stuck = (knots[:, 1:] < FLOOR / 2) & np.isfinite(knots[:, 1:])
            knots[:, 1:][stuck] = -np.inf
            unsettled = np.unique(np.searchsorted(first_knot, np.nonzero(stuck)[0], side="right") - 1)
            opening = True
    return Iterated(knots, first_knot, sweeps, progress.useful, unsettled)
