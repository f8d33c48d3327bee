"""How fine the bound's lattices are: coarse for tuning prices, and as fine as pays for the proof."""

import numpy as np

from solver.arrays import Ints
from solver.night.bound.demands import Demands
from solver.night.bound.nodes import NEIGHBOURS
from solver.night.bound.relaxation import rounded_off_s
from solver.night.budget import Budget
from solver.night.problem import Problem

CELLS_S = (1.0, 2.0, 3.0, 5.0, 10.0, 15.0, 20.0, 30.0, 60.0, 120.0)
"""Usual exposures and calibration times are whole numbers of these, and so lose nothing to rounding."""
MOST_VALUES = 16_000_000
"""Cells times requests, at 35 bytes each."""
ROUNDING, COARSEST_ROUNDING = 0.002, 0.03
"""A proof's cell, as a share of a visit, and the same in haste. Each slew gains half a cell."""
LEAST_PAIRS, MOST_PAIRS = 2e7, 3e9
"""The work that a proof is worth, in moves valued."""
PAIRS_PER_S, FIXED_PROVING_S = 1.5e9, 0.05
"""These only fit the proof into a time limit."""
PAIRS_PER_REQUEST, PAIRS_PER_REMEMBERED = 50, 300
"""The rest of a cell's work, counted as pairs."""
USUAL_LENGTHS = 5
"""Cells that divide the commonest so many lengths are tried too."""
CELLS_PER_SLACK = 20
"""A guess needs this many cells in the time that a window has to spare."""


def guessing_cell_s(problem: Problem, remembered: Ints) -> float:
    """A visit must fill two cells. One that is ranged or repeats is not interpolated, so needs more."""
    least_s, most_s = problem.calibration_s.cells(1)[0].low, CELLS_S[-1]
    for request in problem.requests:
        simple = request.visits == 1 and request.shortest_s == request.longest_s
        most_s = min(most_s, simple * (request.shortest_s + least_s) / 2)
    for request in (problem.requests[index] for index in remembered):
        slack_s = max(closes_s - opens_s for opens_s, closes_s in request.windows_s) - request.shortest_s
        most_s = min(most_s, max(slack_s / CELLS_PER_SLACK, least_s))
    finest_s = _cell_at_least((problem.end_s - problem.start_s) / 3600)
    return max([finest_s, *(cell_s for cell_s in CELLS_S if cell_s <= most_s)])


def proving_cell_s(demands: Demands, effort: float, budget: Budget) -> tuple[float, float]:
    """The cell, and about how long the proof will take."""
    night, remembered = demands.night, len(demands.remembered)
    count, night_s = len(demands.proved) + 2 * len(night.stand_ins), night.end_s - night.start_s
    pairs = count * (count / 2 + PAIRS_PER_REQUEST) + remembered * PAIRS_PER_REMEMBERED
    pairs *= len(night.slew_factors.values)
    held_s = 2 * max(request.shortest_s + request.gap_s for request in night.requests)
    values = count + (remembered << NEIGHBOURS) * min(held_s / max(night_s, 1), 1)
    in_time = max(0.4 * PAIRS_PER_S * budget.left_s / pairs, demands.visits / COARSEST_ROUNDING)
    wanted = max(demands.visits / ROUNDING * min(effort, 1) ** 0.5, LEAST_PAIRS / pairs)
    cells = min(wanted, in_time, MOST_VALUES / values, MOST_PAIRS / pairs)
    cell_s = _kindest_cell_s(night, demands.kept, max(night_s / max(cells, 300), CELLS_S[0]))
    return cell_s, FIXED_PROVING_S + night_s / cell_s * pairs / PAIRS_PER_S


def _kindest_cell_s(problem: Problem, kept: Ints, least_s: float) -> float:
    """Of the cells that are about this long, the one in which visits lose least to rounding."""
    lengths_s = np.array([problem.requests[index].shortest_s for index in kept])
    kinds_s, counts = np.unique(lengths_s[lengths_s >= least_s], return_counts=True)
    usual_s = kinds_s[np.argsort(-counts / kinds_s, kind="stable")[:USUAL_LENGTHS]]
    cells_s = np.append(_cell_at_least(least_s), usual_s / (usual_s // least_s) * (1 - 1e-12))
    visits_s = np.maximum(lengths_s + problem.planned_calibration_s.mean, least_s)
    return float(
        min(cells_s, key=lambda cell_s: np.mean(rounded_off_s(problem, lengths_s, cell_s) / visits_s))
    )


def _cell_at_least(seconds: float) -> float:
    return next((cell_s for cell_s in CELLS_S if cell_s >= seconds), seconds)
