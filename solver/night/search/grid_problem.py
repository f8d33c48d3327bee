"""The night as flat arrays on an even lattice, for the compiled search."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Floats, Ints, Singles
from solver.night.problem import Problem
from solver.night.request import NO_FIELD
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
    """[epoch, origin, request]: mean slews. The last origin is where the night starts.

    One within a field is less a calibration, so it may be negative.
    """
    epoch_cells: int
    calibration: float
    first_window: Ints
    windows: Floats
    """Rows of (opens, closes, pause, overrun), those of request i beginning at first_window[i]."""
    shortest: Floats
    longest: Floats
    gaps: Floats
    goals: Flags
    rises: Floats
    """The earliest arrival that can lead to an exposure."""


def discretise(problem: Problem, time_prices: TimePrices) -> GridProblem:
    requests, start_s, night_s = problem.requests, problem.start_s, problem.end_s - problem.start_s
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
    slews = slews.astype(np.float64) * problem.slew_factors.mean
    _join_fields(problem, slews)
    rises_s = [rows[0].rises_s for rows in usable]
    return GridProblem(
        cell_s=cell_s,
        earned=earned,
        time_prices=np.interp(times_s, time_prices.times_s, time_prices.per_s) * cell_s,
        slews=np.ascontiguousarray(slews / cell_s, dtype=np.float32),
        epoch_cells=epoch_cells,
        calibration=problem.planned_calibration_s.mean / cell_s,
        first_window=np.cumsum([0, *map(len, windows)]),
        windows=np.array(
            [(a - start_s, b - start_s, *extra) for rows in usable for a, b, _, _, *extra in rows]
        )
        / cell_s,
        shortest=shortest_s / cell_s,
        longest=np.minimum(longest_s, night_s) / cell_s,
        gaps=np.array([request.gap_s for request in requests]) / cell_s,
        goals=np.array([request.frame_s > 0 for request in requests]),
        rises=np.maximum(np.array(rises_s) - problem.start_s, 0) / cell_s,
    )


def _join_fields(problem: Problem, slews: Floats) -> None:
    """Take the calibration off each move within a field, in the epochs in which the mount need not turn."""
    fields = np.array([request.field for request in problem.requests])
    for origin in np.flatnonzero(fields != NO_FIELD).tolist():
        for request in np.flatnonzero(fields == fields[origin]).tolist():
            seconds, change_s = slews[:, origin, request], problem.change_within_field_s(origin, request)
            seconds[seconds <= seconds.min() + 1] = (change_s or 0.0) - problem.planned_calibration_s.mean
