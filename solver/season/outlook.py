"""What to expect of a season: its score, each programme's time and each request's progress."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from solver.arrays import Floats
from solver.season.bound import season_bound
from solver.season.dispatch import CRUMB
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
    nights_taken: Floats
    """`[request, season]`: to finish. It is 0 if nothing is owed, and infinite if it did not finish."""
    most_visits: Floats
    """`[request]`: how many could fit in perfect weather with no rivals. If more are owed, it never ends."""

    def finish(self, requests: Sequence[int]) -> tuple[float, int]:
        """The chance that all of these finish, and the median night on which they then do, or `NEVER`."""
        taken = np.sort(self.nights_taken[list(requests)].max(axis=0))
        count = int(np.isfinite(taken).sum())
        return count / len(taken), int(taken[(count - 1) // 2]) - 1 if count else NEVER


def season_outlook(prices: SeasonPrices, seasons: int | None = None, seed: int = 0) -> SeasonOutlook:
    problem = prices.problem
    owed, nights = problem.requests.owed, len(problem.days)
    seasons = seasons or int(np.clip(WORK / max(len(owed) * nights, 1), *SEASONS))
    visits, taken = np.zeros((len(owed), nights)), np.zeros((len(owed), seasons))
    scores, charged_s = np.zeros(seasons), np.zeros_like(problem.used_s)
    for season in range(seasons):
        played = play_season(problem, random_weather(problem, seed * seasons + season), "fixed", prices)
        scores[season] = played.score
        charged_s += played.charged_s
        visits += played.visits
        unfinished = played.visits.cumsum(axis=1) < owed[:, None] - CRUMB
        taken[:, season] = np.where(unfinished[:, -1], np.inf, unfinished.sum(axis=1) + (owed > 0))
    bound = season_bound(problem, prices.table)
    return SeasonOutlook(
        min(float(scores.mean()), bound),  # the bound is exact, so it is the sample that would be too high
        bound,
        charged_s / seasons,
        visits / seasons,
        taken,
        np.where(
            problem.requests.open_ended & (prices.table.most_visits > 0), np.inf, prices.table.most_visits
        ),
    )
