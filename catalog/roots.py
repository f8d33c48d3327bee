"""When smooth functions of time are positive, for many functions at once."""

import math
from collections.abc import Callable

import numpy as np

from catalog.intervals import Floats, Indices, Intervals

Margin = Callable[[Indices, Floats], Floats]

_CELL_S = 1800.0
_HALVINGS = 17  # from a cell down to 0.014 s


def where_positive(margin: Margin, count: int, duration_s: float) -> Intervals:
    """When, in [0, duration_s], each of `count` functions `margin(index, t_s)` is positive.

    A function may turn once in any half hour. Its turning points are found first, and it is monotonic
    between them, so no graze or dip is missed however short it is. `margin` must broadcast.
    """

    def slope(index: Indices, t_s: Floats) -> Floats:
        return margin(index, t_s + 0.5) - margin(index, t_s - 0.5)

    everyone = np.arange(count)[:, None]
    grid_s = np.linspace(0, duration_s, math.ceil(duration_s / _CELL_S) + 1)[None, :]
    index, cell = np.nonzero(np.diff(slope(everyone, grid_s) > 0))
    turn_s = _bisect(slope, index, grid_s[0, cell], grid_s[0, cell + 1])

    # Every grid point is doubled, and a cell that holds a turning point has it in place of the double.
    knots_s = np.tile(grid_s.repeat(2), (count, 1))
    positive = (margin(everyone, grid_s) > 0).repeat(2, axis=1)
    knots_s[index, 2 * cell + 1] = turn_s
    positive[index, 2 * cell + 1] = margin(index, turn_s) > 0

    index, after = np.nonzero(np.diff(positive, prepend=False, append=False))
    knots_s = np.pad(knots_s, ((0, 0), (1, 1)), mode="edge")
    edge_s = _bisect(margin, index, knots_s[index, after], knots_s[index, after + 1])
    return Intervals(count, index[0::2], edge_s[0::2], edge_s[1::2])


def _bisect(function: Margin, index: Indices, low_s: Floats, high_s: Floats) -> Floats:
    positive_at_low = function(index, low_s) > 0
    for _ in range(_HALVINGS):
        middle_s = (low_s + high_s) / 2
        root_is_later = (function(index, middle_s) > 0) == positive_at_low
        low_s, high_s = np.where(root_is_later, middle_s, low_s), np.where(root_is_later, high_s, middle_s)
    return (low_s + high_s) / 2
