"""The few stretches of a node's Q functions that its policy depends on.

A policy acts only where Q reaches V. So one more back-up, from just under V, finds all that matters, and
the screens rule out the rest.
"""

from dataclasses import dataclass
from itertools import pairwise
from threading import Lock

import numpy as np

from solver.arrays import Floats
from solver.piecewise.function import Piecewise
from solver.piecewise.fused import BEGIN, NO_ROOM, STOP
from solver.piecewise.knots import LEFT
from solver.tmdp.engine.backup import SweepState, Work, raise_by_moves
from solver.tmdp.engine.pruning import Screen
from solver.tmdp.engine.tables import NONE, Tables

MARGIN = 1e-5
"""Of the node's largest value. Far more than rounding, or than is lost by acting just beside a jump."""
_SCRATCH = Lock()
"""Threads may share a solution, and a back-up writes to its screens."""


@dataclass(frozen=True)
class Contenders:
    """Value iteration as it ended. Its values must be exact, and the model have no continuous times."""

    tables: Tables
    screen: Screen
    fine: Screen
    progress: SweepState
    work: Work
    pool: Floats

    def of(self, node: int) -> list[tuple[int, Piecewise]]:
        """Moves in order, with stretches of Q that cover all times at which each is first to reach V."""
        places = self.progress.places
        under = self.pool[places[node, BEGIN] : places[node, STOP]].copy()
        values = under[:, LEFT:]
        values -= MARGIN * np.abs(values[values > -np.inf]).max(initial=1.0)
        progress, room, size = self.progress._replace(afresh=True), 256 + 2 * len(under), NO_ROOM
        while size == NO_ROOM:
            room *= 4
            work = self.work._replace(log=np.empty((room, 4)), logged_moves=np.empty(room, np.int64))
            buffers, rows = np.empty((3, room, 4)), np.empty((room, 7))
            buffers[0, : len(under)] = under
            with _SCRATCH:
                size = raise_by_moves(
                    self.tables,
                    self.screen,
                    self.fine,
                    progress,
                    work,
                    self.pool,
                    node,
                    False,
                    len(under),
                    buffers,
                    rows,
                )
        firsts = np.flatnonzero(work.logged_moves[:size] != NONE)
        stretches = (Piecewise(work.log[first:stop]) for first, stop in pairwise([*firsts.tolist(), size]))
        return list(zip(work.logged_moves[firsts].tolist(), stretches, strict=True))
