"""What to expect of a season: its score, each programme's time and each request's progress."""

from dataclasses import dataclass

import numpy as np

from solver.arrays import Floats, Ints
from solver.season.bound import season_bound
from solver.season.play import play_season, random_weather
from solver.season.prices import SeasonPrices

NEVER = -1
SEASONS = (12, 100)
WORK = 3e6
"""Between the fewest seasons and the most, play stops at this many nights of single requests."""


@dataclass(frozen=True, eq=False)
class SeasonOutlook:
    """The means of seasons played in random weather, and a bound. Scores are for the nights that are left."""

    expected_score: float
    """Of the quick dispatcher at today's prices. Fresh prices each night usually do a little better."""
    upper_bound: float
    """On the expected score of every policy, even one that ignores shares and knows the weather."""
    expected_s: Floats
    """Still to be charged to each programme, and last to requests that have none."""
    visits: Floats
    """`[request, night]`: how many are expected."""
    finish_chances: Floats
    """`[request]`: 1 if nothing is owed, and 0 if there is no end to it."""
    finish_nights: Ints
    """`[request]`: the median night of the last visit, among the seasons in which it finishes, or `NEVER`."""
    most_visits: Floats
    """`[request]`: how many could fit in perfect weather with no rivals. If more are owed, it never ends."""


def season_outlook(prices: SeasonPrices, seasons: int | None = None, seed: int = 0) -> SeasonOutlook:
    problem = prices.problem
    owed, nights = problem.requests.owed, len(problem.days)
    seasons = seasons or int(np.clip(WORK / max(len(owed) * nights, 1), *SEASONS))
    visits, finishes = np.zeros((2, len(owed), nights))
    scores, charged_s = np.zeros(seasons), np.zeros_like(problem.used_s)
    for season in range(seasons):
        played = play_season(problem, random_weather(problem, seed * seasons + season), "fixed", prices)
        scores[season] = played.score
        charged_s += played.charged_s
        visits += played.visits
        finishes += played.visits.cumsum(axis=1) >= owed[:, None]
    medians = (finishes >= finishes[:, -1:] / 2).argmax(axis=1)
    bound = season_bound(problem, prices.table)
    return SeasonOutlook(
        min(float(scores.mean()), bound),  # the bound is exact, so it is the sample that would be too high
        bound,
        charged_s / seasons,
        visits / seasons,
        finishes[:, -1] / seasons,
        np.where((finishes[:, -1] > 0) & (owed > 0), medians, NEVER),
        np.where(
            problem.requests.open_ended & (prices.table.most_visits > 0), np.inf, prices.table.most_visits
        ),
    )
