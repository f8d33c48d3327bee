"""The night without its memory, on a lattice: any request may be visited again and again, at a price.

In the optimistic form every time is rounded down and every reward up. Arriving early never hurts, since
the telescope can wait, so that form's value is at least the true one.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.arrays import Flags, Floats, Ints
from solver.night.bound.nodes import Nodes, nodes_of
from solver.night.problem import Problem, Slews
from solver.night.request import Request

NO_REPEAT = -1
GUESSING_EPOCHS = 36
TICKS = 16
"""To a cell. A guess interpolates between cells, and so tells slews apart on a coarse lattice."""
BLOCKS = 240
"""A toll is constant in each of this many equal parts of the night."""


class Relaxation(NamedTuple):
    """Times are whole cells from the start of the night."""

    optimistic: bool
    cell_s: float
    blocks: Ints
    """[cell]"""
    rewards: Floats
    """[cell, request]: what an exposure of fixed length earns; for the others, the integral of the rate."""
    can_start: Flags
    shortest: Ints
    longest: Ints
    ranged: Ints
    """[request]: its number among those whose length is not fixed, or -1."""
    run_together: Flags
    """[request]: whether its visits are too brief to count, and so are taken as one of any length."""
    repeat_after: Ints
    """[request]: the gap before another exposure straight after one, or NO_REPEAT."""
    returns: Ints
    """[request]: the slew that begins acquiring it again."""
    rises: Ints
    sets: Ints
    """[request]: a slew to it may end from `rises` to `sets`."""
    left_by: Ints
    """[request]: the telescope has no business there after this."""
    ticks: int
    """To a cell: one in a proof."""
    slews: NDArray[np.uint16]
    """[epoch, factor, request, origin], in those ticks. A near move is made too slow to pay here."""
    near_slews: Ints
    """[epoch, origin, k, factor], always in TICKS."""
    slew_chances: Floats
    epochs: Ints
    """[cell]: the epoch in which it starts."""
    approaches: Ints
    """[factor, request]: the soonest that it can be reached from the start."""
    calibrations: Ints
    calibration_chances: Floats
    quickest: int
    """The fewest ticks that a slew takes."""
    margin: int
    """No move takes more cells than this."""
    nodes: Nodes


def relax(problem: Problem, cell_s: float, remembered: Ints, proving_cell_s: float = 0.0) -> Relaxation:
    """The optimistic form, or given the cell of that, a guess at it on a coarser lattice."""
    optimistic = not proving_cell_s
    requests, cells = problem.requests, int((problem.end_s - problem.start_s) / cell_s) + 1
    times_s = problem.start_s + cell_s * np.arange(cells + 1)

    def whole(seconds: Floats | float) -> Ints:
        rounded = np.floor(np.asarray(seconds) / cell_s + (0 if optimistic else 0.5))
        return np.asarray(np.minimum(rounded, cells), dtype=np.int64)

    shortest_s = np.array([request.shortest_s for request in requests])
    shortest = np.maximum(whole(shortest_s), not optimistic)
    longest = np.maximum(whole(np.array([request.longest_s for request in requests])), shortest)
    gaps = whole(np.array([request.gap_s for request in requests]))
    if not optimistic and len(requests) > 1:
        # A gap is forgotten on a detour to any other request, and a guess does not consider idle detours.
        gaps = np.minimum(gaps, whole(2 * problem.planned_calibration_s.mean))
    repeats = np.array([request.visits != 1 for request in requests])
    least_s, calibrations, chances = _calibration(problem, cell_s, cells, optimistic)
    run_together = repeats & (shortest + gaps + whole(least_s) == 0)
    longest[run_together] = cells
    ranged = (longest == cells) | np.array([request.longest_s > request.shortest_s for request in requests])

    rewards, can_start = np.zeros((len(requests), cells + 1)), np.zeros((len(requests), cells + 1), np.bool_)
    for index, request in enumerate(requests):
        _tabulate(
            problem, request, times_s, bool(ranged[index]), optimistic, rewards[index], can_start[index]
        )

    seconds, epochs = problem.slews.seconds, np.searchsorted(problem.slews.changes_s, times_s, side="right")
    if not optimistic and len(seconds) > GUESSING_EPOCHS:
        span = -(-len(times_s) // GUESSING_EPOCHS)
        seconds, epochs = seconds[epochs[span // 2 :: span]], np.arange(len(times_s)) // span
        epochs = np.minimum(epochs, len(seconds) - 1)
    factors = np.array(problem.slew_factors.values if optimistic else (problem.slew_factors.mean,))
    nodes, ticks = nodes_of(problem, remembered[~ranged[remembered]]), 1 if optimistic else TICKS
    if not optimistic:  # a move makes up for what the exposure before it lacks, and so fills a cell
        shortest = np.where(
            ranged, shortest, np.clip((shortest_s + least_s) // cell_s - 1, 1, shortest)
        ).astype(np.int64)
    lent_s = least_s + (shortest_s - shortest * cell_s) * ~(ranged | optimistic)
    if not optimistic:  # prices must allow for what the proof rounds off, or short visits would profit by it
        lent_s = np.maximum(lent_s - rounded_off_s(problem, shortest_s, proving_cell_s), 0)
    slews = np.empty((len(seconds), len(factors), *seconds.shape[1:]), np.uint16)
    for (epoch, kind), _ in np.ndenumerate(slews[:, :, 0, 0]):
        moves = (factors[kind] * seconds[epoch].T.astype(np.float64) + lent_s) / cell_s
        np.fill_diagonal(moves, max(moves.max(), 1))  # never used: `returns` stands for it
        moves = moves if optimistic else np.maximum(moves, 1) * ticks + 0.5
        slews[epoch, kind] = np.minimum(moves, min(cells * ticks, np.iinfo(np.uint16).max))
    quickest, slowest = int(slews.min()), int(slews.max())
    origins = np.arange(len(requests))[:, None]
    near_slews = np.moveaxis(slews[:, :, nodes.near, origins], 1, -1).astype(np.int64) * (TICKS // ticks)
    origins = origins[nodes.fresh > nodes.first[:-1]]
    if len(origins):
        slowest = min(slowest + int(np.median(shortest[origins])) * ticks, np.iinfo(np.uint16).max)
        slews[:, :, nodes.near[origins[:, 0]], origins] = slowest
    approaches = np.array(
        [whole(_soonest_s(problem.approaches, problem.start_s, f) + least_s) for f in factors]
    )

    spans_s = np.array([(request.reachable_s[0][0], request.reachable_s[-1][1]) for request in requests])
    rises, sets = whole(np.maximum(spans_s - problem.start_s, 0) + least_s).T.copy()
    last_starts = cells - can_start[:, ::-1].argmax(axis=1)
    if not optimistic:  # a guess goes only where it can expose
        rises, sets = (
            np.maximum(rises, can_start.argmax(axis=1) - calibrations[-1]),
            np.minimum(sets, last_starts),
        )
    closes = whole(np.array([request.windows_s[-1][1] for request in requests]) - problem.start_s)
    return Relaxation(
        optimistic=optimistic,
        cell_s=float(cell_s),
        blocks=np.minimum(np.arange(cells + 1) * BLOCKS // cells, BLOCKS - 1),
        rewards=np.ascontiguousarray(rewards.T),
        can_start=np.ascontiguousarray(can_start.T),
        shortest=shortest,
        longest=longest + optimistic * ranged,
        ranged=np.where(ranged, np.cumsum(ranged) - 1, -1),
        run_together=run_together,
        repeat_after=np.where(repeats & (longest < cells), gaps, NO_REPEAT),
        returns=whole(
            factors[0] * seconds.diagonal(axis1=1, axis2=2).min(axis=0).astype(np.float64) + lent_s
        ),
        rises=rises,
        sets=sets,
        left_by=np.maximum(sets + calibrations[-1], closes) + 2,
        ticks=ticks,
        slews=slews,
        near_slews=np.ascontiguousarray(near_slews),
        slew_chances=np.array(problem.slew_factors.probabilities if optimistic else (1.0,)),
        epochs=epochs,
        approaches=approaches,
        calibrations=calibrations,
        calibration_chances=chances,
        quickest=quickest,
        margin=int(max(slowest // ticks, approaches.max()) + calibrations[-1]) + 4,
        nodes=nodes,
    )


def rounded_off_s(problem: Problem, lengths_s: Floats, cell_s: float) -> Floats:
    """About how much shorter the optimistic form makes a visit of each length, with its move."""
    calibration = problem.planned_calibration_s
    beyond_s = np.array(calibration.values) - calibration.values[0]
    return np.asarray(
        cell_s / 2 + beyond_s % cell_s @ np.array(calibration.probabilities) + lengths_s % cell_s
    )


def _tabulate(
    problem: Problem,
    request: Request,
    times_s: Floats,
    ranged: bool,
    optimistic: bool,
    rewards: Floats,
    can_start: Flags,
) -> None:
    cell_s = times_s[1] - times_s[0]
    for (opens, closes), (pause_s, _) in request.within(problem.start_s, problem.end_s).windows_with_extras():
        exposure_s = request.shortest_s + pause_s
        if closes - opens < exposure_s - 1e-9:
            continue
        last_start_s = max(opens, closes - exposure_s)
        # A start that is on a cell's edge but for rounding counts for both cells.
        first, last = (
            int((t - times_s[0]) / cell_s + slack) for t, slack in ((opens, -1e-9), (last_start_s, 1e-9))
        )
        first = first if optimistic else min(last, round((opens - times_s[0]) / cell_s))
        can_start[first : last + 1] = True
        if ranged:
            rewards += request.earned_by(np.clip(times_s, opens, closes))
            continue
        # Within a cell the reward peaks at an edge, or where either end of the exposure meets a new rate.
        bends_s = np.append(request.rate_edges_s, request.rate_edges_s - exposure_s)[
            : None if optimistic else 0
        ]
        starts_s = np.clip(np.concatenate([times_s[first : last + 2], bends_s]), opens, last_start_s)
        earned = request.earned_by(starts_s + exposure_s) - request.earned_by(starts_s)
        count = last + 1 - first
        at_edges = np.maximum(earned[:count], earned[1 : count + 1]) if optimistic else earned[:count]
        np.maximum(rewards[first : last + 1], at_edges, out=rewards[first : last + 1])
        np.maximum.at(
            rewards, ((starts_s[count + 1 :] - times_s[0]) / cell_s).astype(np.int64), earned[count + 1 :]
        )


def _soonest_s(approaches: Slews, start_s: float, factor: float) -> Floats:
    """The earliest arrival from place 0, which may come from leaving in a later epoch."""
    now = int(np.searchsorted(approaches.changes_s, start_s, side="right"))
    waits_s = np.array([start_s, *approaches.changes_s[now:]]) - start_s
    return np.asarray(
        (waits_s[:, None] + factor * approaches.seconds[now:, 0].astype(np.float64)).min(axis=0)
    )


def _calibration(problem: Problem, cell_s: float, cells: int, optimistic: bool) -> tuple[float, Ints, Floats]:
    """The least time, which is counted as slew so that a move takes a cell, and the cells beyond it."""
    outcomes, chances = problem.calibration_s.cells(1024), np.zeros(cells + 2)
    least_s = outcomes[0].low
    for seconds, _, probability in outcomes:
        whole, part = divmod(min((seconds - least_s) / cell_s, cells), 1)
        chances[int(whole) : int(whole) + 2] += probability * np.array(
            [1, 0] if optimistic else [1 - part, part]
        )
    delays = np.flatnonzero(chances)
    return least_s, delays, chances[delays]
