"""The order in which to back up nodes. Any order gives the same values; a good one gives them sooner."""

import numpy as np

from solver.arrays import Floats, Ints
from solver.jit import no_alloc
from solver.piecewise.knots import AT, value_at
from solver.tmdp.engine.tables import NONE, Tables

SAMPLES = 48


def sweep_order(tables: Tables) -> tuple[Ints, int]:
    """The nodes, and how many at the front form a core that is worth settling by itself first.

    The core is the states that are ever among the two best to dawdle in, which is where most policies
    spend their time. It goes latest window first, because value flows backward in time. The others follow,
    most tempting first, and mostly find their best successors already final.
    """
    nodes = np.arange(len(tables.idle))
    gains = np.zeros((len(nodes), SAMPLES))
    _sample_gains(tables, gains)
    ranked = np.sort(gains, axis=0)
    core = ((gains > 1e-12) & (gains >= ranked[-min(2, len(nodes))])).any(axis=1)
    last_paid = np.where(gains > 1e-12, np.arange(SAMPLES), -1).max(axis=1)
    rank = np.where(core, last_paid, (gains / np.maximum(ranked[-1], 1e-300)).max(axis=1).clip(0))

    # A node that only passes on to another comes straight after it.
    passes_on = (tables.dawdled == NONE) & (np.diff(tables.first_move) == 1)
    anchors = nodes.copy()
    anchors[passes_on] = tables.nodes[tables.first_branch[tables.first_move[:-1][passes_on]]]
    return np.lexsort((passes_on, -anchors, -rank[anchors], ~core[anchors])), int(core[anchors].sum())


@no_alloc
def _sample_gains(tables: Tables, gains: Floats) -> None:
    """What dawdling earns in each of some equal stretches of the horizon."""
    for node, k in enumerate(tables.dawdled):
        if k != NONE:
            dawdled, before = tables.knots[tables.first_knot[k] : tables.first_knot[k + 1]], 0.0
            for sample in range(SAMPLES):
                t = tables.start + (tables.end - tables.start) * (sample + 1) / SAMPLES
                gains[node, sample] = value_at(dawdled, t, np.int64(AT)) - before
                before += gains[node, sample]
