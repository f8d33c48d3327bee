"""Playing a season night by night, in random or given weather."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from solver.arrays import Floats
from solver.season.conditions import HOUR_S
from solver.season.dispatch import CRUMB, SHUT, NightToPlay, Skies, dispatch
from solver.season.prices import SeasonPrices, price_season
from solver.season.problem import CELL_S, SeasonProblem
from solver.season.visits import FIT

SAME_WEATHER = 0.35
"""The chance that a night repeats the one before. At Palomar, 58% of lost nights are followed by another."""
REQUIRED_GAIN = 1e6
"""In typical rates: what puts a required request before all others."""

LookAhead = Literal["refreshed", "fixed", "none"]


@dataclass(frozen=True, eq=False)
class PlayedSeason:
    """What one played season observed and earned, in the users' units."""

    visits: Floats
    """`[request, night]`"""
    scores: Floats
    """`[night]`"""
    charged_s: Floats
    """To each programme on these nights, and last to requests that have none."""

    @property
    def score(self) -> float:
        return float(self.scores.sum())


def random_weather(problem: SeasonProblem, seed: int = 0) -> Skies:
    """`[night, cell]`: the class of sky, or `SHUT`. Each night is open or shut as a whole."""
    random, (nights, cells), sky = np.random.default_rng(seed), problem.seconds.shape, problem.sky
    repeats = random.random(nights) < SAME_WEATHER ** np.diff(problem.days, prepend=-np.inf)
    luck = np.take(random.random(nights), np.maximum.accumulate(np.arange(nights) * ~repeats))
    stay = np.eye(len(sky.chances))
    limits = np.cumsum(stay + CELL_S / HOUR_S * (sky.hourly - stay), axis=1)[:, :-1]
    skies, now = np.empty((nights, cells), dtype=np.int8), random.choice(len(stay), nights, p=sky.chances)
    for cell in range(cells):
        skies[:, cell] = now
        now = (random.random((nights, 1)) >= limits[now]).sum(axis=1)
    skies[luck >= problem.open_chances] = SHUT
    return skies


def play_season(
    problem: SeasonProblem,
    weather: Skies,
    look_ahead: LookAhead = "refreshed",
    prices: SeasonPrices | None = None,
) -> PlayedSeason:
    """Play with prices refreshed each night, with the first night's throughout, or each night by itself.

    `prices`, if given, must be this problem's.
    """
    if weather.shape != problem.seconds.shape or np.any(
        (weather < SHUT) | (weather >= len(problem.sky.chances))
    ):
        raise ValueError("weather must be [night, cell], and hold classes of sky or SHUT")
    asked, days = problem.requests, problem.days
    if prices is None and look_ahead != "none":
        prices = price_season(problem)
    owed, used_s, last_days = asked.owed, problem.used_s, days[0] - asked.nights_since
    visits, scores = np.zeros((len(asked), len(days))), np.zeros(len(days))
    for night in np.flatnonzero(((weather != SHUT) & (problem.seconds > 0)).any(axis=1)).tolist():
        since, index = days[night] - last_days, night
        if prices is None or look_ahead != "fixed":
            nights = slice(night, night + 1 if look_ahead == "none" else None)
            rest = _rest(problem.only(nights), owed, since, used_s)
            prices, index = price_season(rest, prices.warm if prices else None), 0
        fit = prices.table.nights[:, index, FIT] * ((since == 0) | (since >= asked.gap_nights))
        weights, prices_per_s, floors = prices.terms(index, owed, since == 0, used_s).T.copy()
        to_play = NightToPlay(
            index,
            problem.seconds[night],
            weather[night].astype(np.int8),
            prices.warm.rents_per_s[index].astype(np.float64),
            asked.overheads_s,
            np.minimum(owed, fit),
            asked.gaps_s,
            asked.open_ended,
            (weights * asked.rates_per_s).astype(np.float32).astype(np.float64),
            prices_per_s - REQUIRED_GAIN * asked.required,
            floors,
        )
        made, exposed_s, earned_s = dispatch(prices.problem.qualities, prices.table, to_play)
        visits[:, night], scores[night] = made, earned_s @ asked.rates_per_s
        owed = np.where(owed - made > CRUMB, owed - made, 0.0)
        last_days = np.where(made > 0, days[night], last_days)
        used_s = used_s + problem.by_programme(exposed_s + made * asked.overheads_s)
    return PlayedSeason(visits, scores, used_s - problem.used_s)


def _rest(problem: SeasonProblem, owed: Floats, since: Floats, used_s: Floats) -> SeasonProblem:
    """The problem as it stands when its first night has opened."""
    return replace(
        problem,
        open_chances=np.append(1.0, problem.open_chances[1:]),
        requests=replace(problem.requests, visits=owed, nights_since=since),
        programmes=tuple(replace(own, used_s=used_s[index]) for index, own in enumerate(problem.programmes)),
        unassigned_used_s=used_s[-1],
    )
