"""How long a season takes to price from cold, to refresh a night later, and to forecast.

Each is the call that `solve` or `season` makes, from the catalogue on and with the targets' visibility, with
compiled code cached. The baseline is the night's own solve, without a season.
"""

import argparse
from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import numpy as np
from cases import NIGHT, SOUTHERNMOST_DEG
from measure import peak_mb, report, timed

from scheduler.observatory import Observatory
from scheduler.shipped import shipped_file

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


def pricing_s(observatory: Observatory, days: int) -> float:
    """A solve reports this stage as it begins and as it ends."""
    marks_s: list[float] = []

    def note(stage: str, _: float) -> None:
        if stage == "Pricing the season":
            marks_s.append(perf_counter())

    observatory.solve(NIGHT + timedelta(days), progress=note)
    return marks_s[1] - marks_s[0]


def measure(name: str, count: int, nights: int) -> dict[str, object]:
    with TemporaryDirectory() as folder:
        config, listed, columns = Path(folder, "dawdle.toml"), Path(folder, "list.csv"), queue(count, nights)
        rows = [columns, *zip(*columns.values(), strict=True)]
        listed.write_text("\n".join(",".join(map(str, row)) for row in rows))
        config.write_text(plain := shipped_file("example.toml").read_text())
        with Observatory(config) as observatory:
            observatory.targets.import_list(listed)
            _, night_s = timed(lambda: observatory.solve(NIGHT))
        config.write_text(plain + SEASON.format(NIGHT, NIGHT + timedelta(nights - 1)))
        with Observatory(config) as observatory:
            cold_s, refresh_s = pricing_s(observatory, 0), pricing_s(observatory, 1)
            found, outlook_s = timed(lambda: observatory.season(NIGHT + timedelta(1)))
    hours = np.array([programme.expected_h for programme in found.programmes])
    return {
        "season": name,
        "requests": count,
        "nights": nights,
        "cold_s": cold_s,
        "refresh_s": refresh_s,
        "night_s": night_s,
        "refresh_over_night": refresh_s / night_s,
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
