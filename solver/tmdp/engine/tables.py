"""A TMDP as flat arrays: what the compiled solvers read.

An action becomes one move for each span of time in which its likelihoods are constant. A move's branches
are its outcomes, one for each duration. A node is a state, or the last step of a duration that comes in
several steps, whose expectation is then taken once for all the moves that end with it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints
from solver.jit import within_kernels

NONE = -1
OPEN_START, OPEN_END = 1, 2


class Tables(NamedTuple):
    """A model as flat arrays."""

    start: float
    end: float
    knots: Floats
    first_knot: Ints
    """Function k is knots[first_knot[k] : first_knot[k + 1]]."""

    idle: Ints
    """[node]: the function that gives its value without any move."""
    dawdled: Ints
    """[node]: the function that is the integral of its dawdling rate, or NONE."""
    first_move: Ints

    starts: Floats
    ends: Floats
    open_ends: Ints
    """[move]: when it may begin, and which ends of that span are left out."""
    rewards: Floats
    reward_functions: Ints
    """[move]: its expected reward, as a constant and a function or NONE."""
    first_branch: Ints
    stop_branch: Ints

    nodes: Ints
    chances: Floats
    lows: Floats
    highs: Floats
    """[branch]: its time, or the range of a cell of a continuous distribution."""
    absolute: Ints


@within_kernels
def moves_of(tables: Tables, node: int) -> range:
    """Unsigned, which spares each look-up numba's test for a negative index."""
    return range(np.uint64(tables.first_move[node]), np.uint64(tables.first_move[node + 1]))


@within_kernels
def branches_of(tables: Tables, move: int) -> range:
    """Unsigned, as `moves_of` is."""
    return range(np.uint64(tables.first_branch[move]), np.uint64(tables.stop_branch[move]))


def has_cells(tables: Tables) -> bool:
    """Whether any time is continuous."""
    return bool(np.any(tables.highs > tables.lows))


def pooled(functions: Sequence[Floats]) -> tuple[Floats, Ints]:
    return np.concatenate(functions), np.cumsum([0, *map(len, functions)])


def ranges(firsts: Ints, stops: Ints) -> tuple[Ints, Ints]:
    """For every member of these ranges in turn: which range it is in, and the member itself."""
    counts = stops - firsts
    owners = np.repeat(np.arange(len(counts)), counts)
    return owners, np.arange(len(owners)) + (stops - np.cumsum(counts))[owners]
