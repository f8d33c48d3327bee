"""How long a made-up season takes to price from cold, to refresh a night later, and to forecast.

Times are the processor's, with the kernels already compiled. They leave out the targets' visibility.
"""

import argparse
from dataclasses import replace
from time import process_time

import numpy as np
from measure import peak_mb, report, timed

from solver.distributions import Discrete
from solver.season.conditions import SiteSky
from solver.season.outlook import season_outlook
from solver.season.prices import price_season
from solver.season.problem import CELL_S, SeasonProblem, SeasonProgramme, SeasonRequests, as_qualities

SIZES = {"semester": (300, 183), "year": (5000, 365)}
LATITUDE_RAD = np.radians(32)
CELLS = 72
WANTED_SHARE = 0.8
"""The requests ask for this share of all dark time, which is a third more than the weather leaves."""


def made_up_season(count: int, nights: int) -> SeasonProblem:
    """A queue of three programmes, with limits on seeing and cadences, for targets all over the sky."""
    random, days = np.random.default_rng(0), np.arange(nights)
    hours = (np.arange(CELLS) + 0.5 - CELLS / 2) * CELL_S / 3600
    dark_h = 4.5 + np.cos(2 * np.pi * days / 365)[:, None]
    seconds = np.clip((dark_h - np.abs(hours)) * 3600 + CELL_S / 2, 0, CELL_S)
    ra, dec = random.uniform(0, 2 * np.pi, (count, 1)), np.arcsin(random.uniform(-0.35, 1, (count, 1)))
    qualities = np.empty((count, nights, CELLS), dtype=np.uint8)
    for day in days:
        hour_angles = 2 * np.pi * (day / 365 + hours / 24) - ra
        heights = np.sin(LATITUDE_RAD) * np.sin(dec) + np.cos(LATITUDE_RAD) * np.cos(dec) * np.cos(
            hour_angles
        )
        qualities[:, day] = as_qualities(heights * (heights > 0.5))
    visits, lengths = random.integers(1, 9, count), random.choice([1, 2, 4], count)
    paced = random.random(count) < 0.4
    requests = SeasonRequests(
        rates_per_s=random.integers(1, 4, count) / 3600,
        lengths_s=lengths * WANTED_SHARE * seconds.sum() / (lengths @ visits),
        visits=visits,
        visits_per_night=np.where(paced, 1, np.inf),
        gaps_s=np.zeros(count),
        gap_nights=paced * random.choice([1, 3, 14], count),
        nights_since=np.full(count, np.inf),
        visits_tonight=np.zeros(count),
        programmes=random.choice(3, count, p=[0.4, 0.3, 0.3]),
    )
    site = SiteSky(Discrete([(0.8, 0.3), (1.2, 0.4), (2.0, 0.3)]))
    sky = site.classes(random.choice([0.8, 1.2, np.inf, np.inf], count), np.zeros(count))
    programmes = SeasonProgramme("a", 0.5), SeasonProgramme("b", 0.3), SeasonProgramme("c", 0.2)
    return SeasonProblem(days, seconds, np.full(nights, 0.6), qualities, requests, sky, 90, 60, programmes)


def measure(name: str, count: int, nights: int) -> dict[str, object]:
    problem = made_up_season(count, nights)
    prices, cold_s = timed(lambda: price_season(problem), process_time)
    outlook, outlook_s = timed(lambda: season_outlook(prices), process_time)
    owed = problem.requests.visits - np.floor(outlook.visits[:, 0] + 0.5)
    later = replace(problem.only(slice(1, None)), requests=replace(problem.requests, visits=owed))
    refreshed, warm_s = timed(lambda: price_season(later, prices.warm), process_time)
    return {
        "season": name,
        "requests": count,
        "nights": nights,
        "cold_s": cold_s,
        "cold_rounds": prices.rounds,
        "warm_s": warm_s,
        "warm_rounds": refreshed.rounds,
        "outlook_s": outlook_s,
        "of_bound": outlook.expected_score / outlook.upper_bound,
        "shares": " ".join(f"{share:.3f}" for share in outlook.expected_s[:-1] / outlook.expected_s.sum()),
        "peak_mb": peak_mb(),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=list(SIZES))
    parser.add_argument("--json", action="store_true")
    options = parser.parse_args()
    season_outlook(price_season(made_up_season(20, 5)), seasons=1)
    report(
        [measure(name, *size) for name, size in SIZES.items() if options.only in (None, name)], options.json
    )


if __name__ == "__main__":
    main()
