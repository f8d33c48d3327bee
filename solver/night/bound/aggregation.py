"""Leave requests out of the bound, with a proof: aggregates stand in for them.

An aggregate has the best of a group: every window, the highest rate at each moment, and the shortest slews to
and from any request left out. Whatever a policy does with those requests it can do at least as well with
aggregates, so a bound on the smaller night is a bound on the real one. Aggregates are free, and come in pairs
so that one visit to a group can follow another.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from solver.arrays import Floats, Interval, Ints
from solver.night.problem import Problem, Slews
from solver.night.request import NO_FIELD, Request

CELLS = 500
BATCH = 2000


def aggregate_requests(problem: Problem, kept: Ints) -> Problem:
    """The kept requests in their order, and then the aggregates."""
    left_out = np.setdiff1d(np.arange(len(problem.requests)), kept)
    span_s = problem.start_s, problem.end_s
    aggregates = [
        *aggregated([problem.requests[index] for index in left_out], span_s),
        *problem.stand_ins,
    ] * 2
    least_s = problem.least_slew_s if problem.stand_ins else np.inf

    def quickest(slews: Slews, rows: Ints, aggregate_rows: int) -> Slews:
        table: Any = np.empty(
            (len(slews.seconds), len(rows) + aggregate_rows, len(kept) + len(aggregates)), slews.seconds.dtype
        )
        for seconds, out in zip(slews.seconds, table, strict=True):
            origins = seconds[rows]
            if aggregate_rows:
                origins = np.vstack(
                    [origins, np.tile(seconds[left_out].min(axis=0, initial=least_s), (aggregate_rows, 1))]
                )
            out[:, : len(kept)], out[:, len(kept) :] = (
                origins[:, kept],
                origins[:, left_out].min(axis=1, initial=least_s)[:, None],
            )
        return replace(slews, seconds=table)

    if not aggregates:
        return problem.only(kept)
    return replace(
        problem,
        requests=(*(problem.requests[index] for index in kept), *aggregates),
        slews=quickest(problem.slews, kept, len(aggregates)),
        approaches=quickest(problem.approaches, np.arange(problem.places), 0),
        stand_ins=(),
    )


def aggregated(requests: Sequence[Request], span_s: Interval) -> list[Request]:
    """One for each range of lengths. Those of a field go on with no acquisition, and so for any length."""
    groups = defaultdict(list)
    for request in requests:
        endless = request.field != NO_FIELD
        longest_s = math.inf if endless else request.longest_s + request.longest_pause_s
        groups[
            round(2 * math.log2(min(max(longest_s, 30), 7200))), request.visits == 1 and not endless
        ].append((request, longest_s))
    found = []
    for (_, once), group in groups.items():
        edges_s, rates = best_rates([each for each, _ in group], span_s, np.zeros(len(group)))
        shortest_s = min(each.frame_s or each.shortest_s for each, _ in group)
        found.append(
            Request(
                (span_s,),
                (span_s,),
                edges_s,
                rates,
                shortest_s,
                max(s for _, s in group),
                1 if once else None,
            )
        )
    return found


def best_rates(requests: Sequence[Request], span_s: Interval, discounts: Floats) -> tuple[Floats, Floats]:
    """Even edges, and between them the most that any of these earns a second, less its discount."""
    edges_s, best = np.linspace(*span_s, CELLS + 1), np.zeros(CELLS)
    windows = [
        (r, *window, discount)
        for r, discount in zip(requests, discounts, strict=True)
        for window in r.windows_s
    ]
    for first in range(0, len(windows), BATCH):
        asked, *columns = zip(*windows[first : first + BATCH], strict=True)
        opens_s, closes_s, off = np.repeat(columns, [len(each.rates_per_s) for each in asked], axis=1)
        rates = np.concatenate([each.rates_per_s for each in asked]) - off
        starts_s = np.maximum(
            np.concatenate([each.rate_edges_s[:-1] for each in asked]), np.maximum(opens_s, span_s[0])
        )
        ends_s = np.minimum(
            np.concatenate([each.rate_edges_s[1:] for each in asked]), np.minimum(closes_s, span_s[1])
        )
        used = starts_s < ends_s
        # Each step of a rate counts in every cell that it touches.
        firsts = np.searchsorted(edges_s, starts_s[used], side="right") - 1
        counts = np.searchsorted(edges_s, ends_s[used]) - firsts
        cells = np.arange(counts.sum()) + np.repeat(firsts + counts - np.cumsum(counts), counts)
        np.maximum.at(best, cells, np.repeat(rates[used], counts))
    return edges_s, best
