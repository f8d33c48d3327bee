"""Cycles that take no time. Every other cycle is cut short by the horizon; these need care."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Ints
from solver.piecewise.function import Piecewise
from solver.piecewise.knots import AT, time_slack
from solver.tmdp.engine.tables import NONE, OPEN_END, OPEN_START, Tables, ranges


class Instants(NamedTuple):
    """The cycles of a model that take no time."""

    sure_moves: Ints
    """Moves that may lie on a cycle which surely takes no time."""
    by_chance: Flags
    """[node]: whether it may lie on a cycle that takes no time only with some probability."""


def move_nodes(tables: Tables) -> Ints:
    return np.repeat(np.arange(len(tables.idle)), np.diff(tables.first_move))


def find_instants(tables: Tables) -> Instants:
    by_chance = np.zeros(len(tables.idle), np.bool_)
    if not np.any((tables.absolute != 0) | (tables.lows <= time_slack(0.0))):
        return Instants(np.zeros(0, np.int64), by_chance)
    counts = tables.stop_branch - tables.first_branch
    moves, branches = ranges(tables.first_branch, tables.stop_branch)
    # An absolute arrival takes no time if the move can start at that very time.
    last_starts = np.where(tables.open_ends & OPEN_END, -np.inf, tables.ends)[moves]
    slack = time_slack(max(abs(tables.start), abs(tables.end)))
    at_once = np.where(tables.absolute[branches], last_starts + slack, time_slack(0.0))
    instant = tables.lows[branches] <= at_once
    moves, branches, at_once = moves[instant], branches[instant], at_once[instant]
    origins, destinations = move_nodes(tables)[moves], tables.nodes[branches]

    cyclic = _on_cycles(origins, destinations)
    if np.any(cyclic & (counts[moves] > 1)):
        by_chance[origins[cyclic]] = True
    sure = np.bincount(moves, tables.highs[branches] <= at_once, len(counts))[moves] == counts[moves]
    return Instants(np.unique(moves[sure][_on_cycles(origins[sure], destinations[sure])]), by_chance)


def _on_cycles(origins: Ints, destinations: Ints) -> Flags:
    """The edges that are left when all dead ends and sources have been peeled away."""
    kept = np.ones(len(origins), np.bool_)
    while True:
        still = kept & np.isin(destinations, origins[kept]) & np.isin(origins, destinations[kept])
        if still.sum() == kept.sum():
            return kept
        kept = still


def rewarding_cycle(tables: Tables, instants: Instants) -> int | None:
    """A move on a cycle of certain moves that takes no time yet gains, by Bellman and Ford's test."""
    moves = [m for m in instants.sure_moves if tables.stop_branch[m] - tables.first_branch[m] == 1]
    origins = move_nodes(tables)
    edges = [
        (move, origins[move], tables.nodes[tables.first_branch[move]], _reward(tables, move))
        for move in moves
    ]
    gains = {node: Piecewise.constant(0.0) for _, *ends, _ in edges for node in ends}
    last_moves: dict[int, int] = {}
    risen = NONE
    for _ in range(len(gains) + 1):
        risen = NONE
        for move, origin, destination, reward in edges:
            gain = reward + gains[destination]
            if gain.excess_over(gains[origin]) > 1e-10:
                gains[origin], last_moves[origin], risen = gains[origin].maximum(gain), move, origin
        if risen == NONE:
            return None
    walk = []
    for _ in range(2 * len(gains)):
        following = int(tables.nodes[tables.first_branch[last_moves[risen]]])
        risen = following if following in last_moves else risen
        walk.append(risen)
    # The walk's second half is on the cycle itself, and its lowest node is a state.
    return last_moves[min(walk[len(gains) :])]


def _reward(tables: Tables, move: int) -> Piecewise:
    k = tables.reward_functions[move]
    varying = Piecewise(tables.knots[tables.first_knot[k] : tables.first_knot[k + 1]]) if k != NONE else 0.0
    reward = Piecewise.constant(tables.rewards[move]) + varying
    if tables.absolute[tables.first_branch[move]]:
        return reward.restrict(tables.ends[move], tables.ends[move])
    reward = reward.restrict(tables.starts[move], tables.ends[move])
    for flag, knot in ((OPEN_START, 0), (OPEN_END, -1)):
        if tables.open_ends[move] & flag:
            reward.knots[knot, AT] = -np.inf
    return reward
