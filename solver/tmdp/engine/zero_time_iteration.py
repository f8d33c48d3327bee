"""Value iteration for models in which chance can go round a cycle that takes no time.

Values start from minus infinity, and on such a cycle could never rise: one branch always leads back. So its
nodes may also give up, at a dreadful but finite price. Where that turns out to be the best they can do, the
true value is minus infinity; the offer is withdrawn there, and the model solved again.
"""

from collections.abc import Callable

import numpy as np

from solver.arrays import Flags
from solver.piecewise.function import Piecewise
from solver.piecewise.pointwise import where_above
from solver.tmdp.engine.iterate import Iterated
from solver.tmdp.engine.tables import Tables, pooled

FLOOR = -1e12
GAVE_UP = FLOOR / 100
"""A value below this has given up, here or later, with some probability."""


def from_floors(tables: Tables, by_chance: Flags, iterate: Callable[[Tables], Iterated]) -> Iterated:
    offered = Piecewise.constant(FLOOR).restrict(tables.start, tables.end)
    floors = dict.fromkeys(np.flatnonzero(by_chance).tolist(), offered)
    sweeps = 0
    while True:
        found = iterate(_with_floors(tables, floors))
        sweeps += found.sweeps
        kept = {node: _where_not_taken(found.value(node)) for node in floors}
        withdrawn = any(floors[node].excess_over(kept[node]) > 0 for node in floors)
        if len(found.unsettled) or not withdrawn:
            return found._replace(sweeps=sweeps)
        floors = {node: floors[node].minimum(kept[node]) for node in floors}


def _where_not_taken(value: Piecewise) -> Piecewise:
    return Piecewise(where_above(value.knots, Piecewise.constant(GAVE_UP).knots, FLOOR))


def _with_floors(tables: Tables, floors: dict[int, Piecewise]) -> Tables:
    if not floors:
        return tables
    functions, idle = np.split(tables.knots, tables.first_knot[1:-1]), tables.idle.copy()
    for node, floor in floors.items():
        functions.append(floor.maximum(Piecewise(functions[idle[node]])).knots)
        idle[node] = len(functions) - 1
    knots, first_knot = pooled(functions)
    return tables._replace(knots=knots, first_knot=first_knot, idle=idle)
