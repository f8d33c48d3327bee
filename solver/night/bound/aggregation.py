"""Leave requests out of the bound, with a proof: aggregates stand in for them.

An aggregate has the best of a group: every window, the highest rate at each moment, and the shortest slews to
and from any request left out. Whatever a policy does with those requests it can do at least as well with
aggregates, so a bound on the smaller night is a bound on the real one. Aggregates are free, and come in pairs
so that one visit to a group can follow another.
"""

import math
from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from solver.arrays import Floats, Ints
from solver.night.problem import Problem, Slews
from solver.night.request import Request

CELLS = 2000


def aggregate_requests(problem: Problem, kept: Ints) -> Problem:
    """The kept requests in their order, and then the aggregates."""
    left_out = np.setdiff1d(np.arange(len(problem.requests)), kept)
    groups = defaultdict(list)
    for request in (problem.requests[index] for index in left_out):
        octave = math.log2(min(max(request.longest_s, 30), 7200))
        groups[round(2 * octave), request.visits == 1].append(request)
    aggregates = [_aggregate(problem, group) for group in groups.values()] * 2

    def quickest(slews: Slews, rows: Ints, aggregate_rows: int) -> Slews:
        table: Any = np.empty(
            (len(slews.seconds), len(rows) + aggregate_rows, len(kept) + len(aggregates)), slews.seconds.dtype
        )
        for seconds, out in zip(slews.seconds, table, strict=True):
            origins = seconds[rows]
            if aggregate_rows:
                origins = np.vstack([origins, np.tile(seconds[left_out].min(axis=0), (aggregate_rows, 1))])
            out[:, : len(kept)], out[:, len(kept) :] = (
                origins[:, kept],
                origins[:, left_out].min(axis=1)[:, None],
            )
        return replace(slews, seconds=table)

    if not aggregates:
        return problem.only(kept)
    return replace(
        problem,
        requests=(*(problem.requests[index] for index in kept), *aggregates),
        slews=quickest(problem.slews, kept, len(aggregates)),
        approaches=quickest(problem.approaches, np.arange(problem.places), 0),
    )


def _aggregate(problem: Problem, group: list[Request]) -> Request:
    edges_s, rates = best_rates(problem, group, np.zeros(len(group)))
    always = ((problem.start_s, problem.end_s),)
    shortest_s, longest_s = (
        min(asked.shortest_s for asked in group),
        max(asked.longest_s + asked.longest_pause_s for asked in group),
    )
    return Request(always, always, edges_s, rates, shortest_s, longest_s, 1 if group[0].visits == 1 else None)


def best_rates(problem: Problem, requests: list[Request], discounts: Floats) -> tuple[Floats, Floats]:
    """Even edges, and between them the most that any of these earns a second, less its discount."""
    edges_s, best = np.linspace(problem.start_s, problem.end_s, CELLS + 1), np.zeros(CELLS)
    for request, discount in zip(requests, discounts, strict=True):
        for opens, closes in request.windows_s:
            steps_s = np.clip(request.rate_edges_s, max(opens, problem.start_s), min(closes, problem.end_s))
            used = np.flatnonzero(np.diff(steps_s) > 0)
            # Each step of the rate counts in every cell that it touches.
            firsts = np.searchsorted(edges_s, steps_s[used], side="right") - 1
            counts = np.searchsorted(edges_s, steps_s[used + 1]) - firsts
            cells = np.arange(counts.sum()) + np.repeat(firsts + counts - np.cumsum(counts), counts)
            np.maximum.at(best, cells, np.repeat(request.rates_per_s[used] - discount, counts))
    return edges_s, best
