"""How long a season takes to price from cold, to refresh a night later, and to forecast.

Each runs from the store, and includes the targets' visibility. The code is already compiled and loaded.
"""

import argparse
from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from cases import NIGHT, SOUTHERNMOST_DEG
from measure import peak_mb, report, timed

from scheduler.observatory import Observatory
from scheduler.season.outlook import rest_of_season
from scheduler.shipped import shipped_file
from scheduler.store import season_prices
from solver.season.prices import price_season

SIZES = {"warm-up": (20, 5), "semester": (300, 183), "year": (5000, 365)}
WANTED_S_A_NIGHT = 7 * 3600
"""A third more than the weather leaves."""
SEASON = """
[season]
first_night = {}
last_night = {}
open_share = 0.6
[conditions]
seeing_arcsec = [[0.8, 0.3], [1.2, 0.4], [2.0, 0.3]]
[programmes]
a.share = 0.5
b.share = 0.3
c.share = 0.2
"""


def queue(count: int, nights: int) -> dict[str, np.ndarray]:
    """Three programmes, with limits on seeing and cadences, all over the sky."""
    random = np.random.default_rng(0)
    visits, lengths = random.integers(1, 9, count), random.choice([1, 2, 4], count)
    paced = random.random(count) < 0.4
    return {
        "name": np.char.add("T", np.arange(count).astype(str)),
        "ra_deg": random.uniform(0, 360, count),
        "dec_deg": np.degrees(np.arcsin(random.uniform(np.sin(np.radians(SOUTHERNMOST_DEG)), 1, count))),
        "priority": random.integers(1, 4, count),
        "exposure_s": np.round(lengths * WANTED_S_A_NIGHT * nights / (lengths @ visits)),
        "visits": visits,
        "visits_per_night": np.where(paced, "1", ""),
        "gap_nights": paced * random.choice([1, 3, 14], count),
        "programme": random.choice(list("abc"), count, p=[0.4, 0.3, 0.3]),
        "max_seeing_arcsec": random.choice(["0.8", "1.2", "", ""], count),
    }


def price(observatory: Observatory, days: int) -> None:
    """What a solve does before it plans the night."""
    season, inputs = rest_of_season(observatory, NIGHT + timedelta(days))
    found = price_season(season.problem, inputs.warm)
    with observatory.database.writing() as connection:
        season_prices.save(connection, found.warm)


def measure(name: str, count: int, nights: int) -> dict[str, object]:
    with TemporaryDirectory() as folder:
        config, listed, columns = Path(folder, "dawdle.toml"), Path(folder, "list.csv"), queue(count, nights)
        rows = [columns, *zip(*columns.values(), strict=True)]
        listed.write_text("\n".join(",".join(map(str, row)) for row in rows))
        season = SEASON.format(NIGHT, NIGHT + timedelta(nights - 1))
        config.write_text(shipped_file("example.toml").read_text() + season)
        with Observatory(config) as observatory:
            observatory.targets.import_list(listed)
            (_, cold_s), (_, refresh_s) = (
                timed(lambda: price(observatory, 0)),
                timed(lambda: price(observatory, 1)),
            )
            found, outlook_s = timed(lambda: observatory.season(NIGHT + timedelta(1)))
    hours = np.array([programme.expected_h for programme in found.programmes])
    return {
        "season": name,
        "requests": count,
        "nights": nights,
        "cold_s": cold_s,
        "refresh_s": refresh_s,
        "refresh_over_cold": refresh_s / cold_s,
        "outlook_s": outlook_s,
        "of_bound": found.expected_score / found.upper_bound,
        "shares": " ".join(f"{share:.3f}" for share in hours / hours.sum()),
        "peak_mb": peak_mb(),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--json", action="store_true")
    report([measure(name, *size) for name, size in SIZES.items()][1:], parser.parse_args().json)


if __name__ == "__main__":
    main()
