"""The night as flat arrays on an even lattice, for the compiled search."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints, Singles
from solver.night.problem import Problem
from solver.night.slots import Slot, durations_s, windows_s
from solver.night.time_prices import TimePrices, typical_overhead_s

MOST_EPOCHS = 48
MOST_CELLS = 1600


class GridProblem(NamedTuple):
    """Times here are in cells from the start of the night, and need not be whole."""

    cell_s: float
    earned: Floats
    """[request, cell]: the integral of the rate, carried on smoothly outside the windows."""
    time_prices: Floats
    """[cell]"""
    slews: Singles
    """[epoch, origin, request]: mean slews. The last origin is where the night starts."""
    epoch_cells: int
    calibration: float
    first_window: Ints
    windows: Floats
    """Rows of (opens, closes), those of request i beginning at first_window[i]."""
    shortest: Floats
    longest: Floats
    gaps: Floats
    rises: Floats
    """The earliest arrival that can lead to an exposure."""


def discretise(problem: Problem, time_prices: TimePrices) -> GridProblem:
    requests, night_s = problem.requests, problem.end_s - problem.start_s
    usable = [windows_s(problem, Slot(index)) for index in range(len(requests))]
    windows = [np.array(rows)[:, :2] for rows in usable]
    shortest_s, longest_s = np.array([durations_s(request) for request in requests]).T
    visit_s = typical_overhead_s(problem) + np.median(np.minimum(longest_s, np.maximum(shortest_s, 600)))
    cell_s = float(np.clip(visit_s / 12, night_s / MOST_CELLS, night_s / (MOST_CELLS * 0.6)))
    times_s = problem.start_s + cell_s * np.arange(int(night_s / cell_s) + 3)

    earned = np.zeros((len(requests), len(times_s)))
    for index, request in enumerate(requests):
        inside_s = np.clip(times_s, *windows[index].T[:, :, None])
        open_s = np.diff(inside_s).sum(axis=0)
        used = open_s > 0
        rates = np.diff(request.earned_by(inside_s)).sum(axis=0)[used] / open_s[used]
        earned[index, 1:] = np.cumsum(np.interp(times_s[:-1], times_s[:-1][used], rates)) * cell_s

    epoch_cells = -(-len(times_s) // min(len(problem.slews.seconds), MOST_EPOCHS))
    middles_s = times_s[::epoch_cells] + epoch_cells * cell_s / 2
    between = problem.slews.seconds[np.searchsorted(problem.slews.changes_s, middles_s, side="right")]
    first = problem.approaches.seconds[np.searchsorted(problem.approaches.changes_s, problem.start_s), 0]
    slews = np.concatenate([between, np.broadcast_to(first, (len(between), 1, len(requests)))], axis=1)
    rises_s = [rows[0].rises_s for rows in usable]
    return GridProblem(
        cell_s=cell_s,
        earned=earned,
        time_prices=np.interp(times_s, time_prices.times_s, time_prices.per_s) * cell_s,
        slews=np.ascontiguousarray(slews * (problem.slew_factors.mean / cell_s), dtype=np.float32),
        epoch_cells=epoch_cells,
        calibration=problem.planned_calibration_s.mean / cell_s,
        first_window=np.cumsum([0, *map(len, windows)]),
        windows=(np.concatenate(windows) - problem.start_s) / cell_s,
        shortest=shortest_s / cell_s,
        longest=np.minimum(longest_s, night_s) / cell_s,
        gaps=np.array([request.gap_s for request in requests]) / cell_s,
        rises=np.maximum(np.array(rises_s) - problem.start_s, 0) / cell_s,
    )
