"""Small seasons for tests, and their best expected score by brute force."""

import math
from functools import cache

import numpy as np

from solver.season.problem import CELL_S, SeasonProblem, SeasonRequests, SkyClasses, as_qualities

OVERHEAD_S = 60.0
DEFAULTS = {
    "rates_per_s": 1 / 3600,
    "lengths_s": CELL_S - OVERHEAD_S,
    "visits": 1,
    "visits_per_night": math.inf,
    "gaps_s": 0,
    "gap_nights": 0,
    "nights_since": math.inf,
    "visits_tonight": 0,
    "programmes": -1,
    "shortest_s": math.inf,
    "overheads_s": OVERHEAD_S,
    "least_overheads_s": OVERHEAD_S,
    "required": 0,
}


def season(qualities, open_chance=1.0, days=None, sky=None, claims=(), **terms):
    """Whole cells, each of which holds just one visit unless `lengths_s` says otherwise."""
    count, nights, cells = np.shape(qualities)
    return SeasonProblem(
        np.arange(nights) if days is None else days,
        np.full((nights, cells), CELL_S),
        np.full(nights, open_chance),
        as_qualities(np.asarray(qualities, dtype=float)),
        SeasonRequests(**{name: np.broadcast_to(value, count) for name, value in (DEFAULTS | terms).items()}),
        sky or SkyClasses.single(count),
        claims,
    )


def arcs(seed, count, nights, cells):
    """Qualities of targets that rise and set, a little earlier each night."""
    transits = np.random.default_rng(seed).uniform(0, 1.5 * cells, (count, 1, 1))
    heights = (
        1 - ((np.arange(cells) + np.arange(nights)[:, None] * cells / nights / 2 - transits) / cells) ** 2 * 2
    )
    return heights * (heights > 0.5)


def always_open(problem):
    return np.zeros(problem.seconds.shape, dtype=np.int8)


def best_expected_score(problem):
    """Over policies that start visits on the edges of cells, with nights open independently."""
    asked, (nights, cells) = problem.requests, problem.seconds.shape
    spans = np.rint((asked.lengths_s + OVERHEAD_S) / CELL_S).astype(int)

    @cache
    def from_dusk(night, made):
        if night == nights:
            return 0.0
        chance = problem.open_chances[night]
        return chance * from_cell(night, 0, made) + (1 - chance) * from_dusk(night + 1, made)

    @cache
    def from_cell(night, cell, made):
        if cell == cells:
            return from_dusk(night + 1, made)
        best, day = from_cell(night, cell + 1, made), problem.days[night]
        for request, days in enumerate(made):
            quality = problem.qualities[request, night, cell : cell + spans[request]] / 255
            if (
                np.count_nonzero(quality) == spans[request]
                and len(days) < asked.visits[request]
                and days.count(day) < asked.visits_per_night[request]
                and not any(0 < day - earlier < asked.gap_nights[request] for earlier in days)
            ):
                earned = asked.rates_per_s[request] * (quality.sum() * CELL_S - quality[0] * OVERHEAD_S)
                after = (*made[:request], (*days, day), *made[request + 1 :])
                best = max(best, earned + from_cell(night, cell + spans[request], after))
        return best

    return from_dusk(0, ((),) * len(asked))
