"""Random programmes against the rivals of `dawdle simulate`, with reports on time."""

import argparse
import statistics
from pathlib import Path
from tempfile import TemporaryDirectory

from measure import report

from scheduler.observatory import Observatory
from scheduler.plan.simulate import Simulation
from tests.scheduler.repeats.making import random_programme
from tests.scheduler.repeats.playing import Field

NIGHTS = 400
ROUNDING = 1e-4
"""A plan starts exposures a few seconds early, and that share of the score is no defeat."""


def simulated(seed: int) -> Simulation:
    with TemporaryDirectory() as folder:
        field = Field(random_programme(seed), Path(folder))
        with Observatory(field.folder / "dawdle.toml") as observatory:
            return observatory.simulate(field.programme.night, nights=NIGHTS)


def summary(name: str, results: dict[int, Simulation]) -> dict[str, object]:
    leads = {seed: 100 * each.rivals[name].difference / each.policy.mean for seed, each in results.items()}
    wins = [
        each.rivals[name].difference
        > 3 * each.rivals[name].difference_standard_error + ROUNDING * each.policy.mean
        for each in results.values()
    ]
    return {
        "rival": name,
        "programmes": len(results),
        "wins_beyond_error": sum(wins),
        "mean_lead_percent": statistics.mean(leads.values()),
        "greatest_lead_percent": max(leads.values()),
        "its_seed": max(leads, key=leads.__getitem__),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--programmes", type=int, default=40)
    parser.add_argument("--json", action="store_true")
    options = parser.parse_args()
    results = {seed: found for seed in range(options.programmes) if (found := simulated(seed)).policy.mean}
    report([summary(name, results) for name in ("greedy", "fixed_sequence", "just_in_case")], options.json)


if __name__ == "__main__":
    main()
