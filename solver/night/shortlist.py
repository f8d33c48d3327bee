"""Choosing which of very many requests to plan, before any table of pairs is built."""

from collections.abc import Sequence

import numpy as np

from solver.arrays import Floats, Interval, Ints
from solver.night.request import Request
from solver.night.time_prices import CELLS, cell_rates

PER_VISIT, FEWEST, MOST = 10, 400, 1000
"""A shortlist holds this many requests for each visit of the night, within these limits."""
OWN_KIND = 4
"""The best of its length ranks with this many of the best of all, so that short visits can fill gaps."""


def shortlist(requests: Sequence[Request], span_s: Interval, overhead_s: float) -> Ints:
    """The requests that come nearest to earning most at some time of the night."""
    rates, _, exposures_s = cell_rates(requests, np.linspace(*span_s, CELLS + 1), overhead_s)
    ranks = _best_ranks(rates)
    leaders_s = exposures_s[np.argsort(ranks, kind="stable")[:FEWEST]]
    visits = (span_s[1] - span_s[0]) / max(float(np.minimum(leaders_s, 1800).mean()) + overhead_s, 1.0)
    octaves = np.round(np.log2(np.clip([request.shortest_s for request in requests], 30, 7200)))
    for octave in np.unique(octaves):
        own = octaves == octave
        ranks[own] = np.minimum(ranks[own], OWN_KIND * _best_ranks(rates[own]))
    return np.sort(np.argsort(ranks, kind="stable")[: int(np.clip(PER_VISIT * visits, FEWEST, MOST))])


def _best_ranks(rates: Floats) -> Floats:
    """Each row's best place in any column, counting from 1. It is infinite beyond the longest shortlist."""
    ranks, last = np.full(len(rates), np.inf), -min(MOST, len(rates))
    for column in rates.T:
        leaders = np.flatnonzero((column > 0) & (column >= np.partition(column, last)[last]))
        leaders = leaders[np.argsort(-column[leaders], kind="stable")]
        ranks[leaders] = np.minimum(ranks[leaders], 1 + np.arange(len(leaders)))
    return ranks
