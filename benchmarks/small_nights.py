"""Small seeded nights against brute force: policy <= optimum <= bound, and how far apart they are.

Brute force acts on whole ticks, which loses nothing while slews are constant. Where they vary, leaving in
the last moment of an epoch can be better, so it finds only a floor for the optimum: the bound must still
clear it, but the policy may too.
"""

import argparse
import statistics
from typing import NamedTuple

from measure import report

from solver.night.planner import plan
from solver.night.play import play
from solver.night.problem import Problem
from tests.solver.brute_force import best_score
from tests.solver.nights import long_night, random_night

ROUNDING = 1e-7
PLAYED_NIGHTS = 20_000
MIXED = ("once", "once", "tight", "range", "repeat", "open")
KINDS = {
    "once each": ("once",),
    "tight windows": ("once", "tight"),
    "ranges of durations": ("once", "range"),
    "repeat visits": ("once", "once", "repeat"),
    "some open-ended": ("once", "once", "open"),
    "all open-ended": ("open",),
    "mixed": MIXED,
    "mixed, varying slews": MIXED,
    "long and sparse": ("once", "once", "range", "spread"),
    "long, many short repeats": ("many", "many", "once"),
    "long, with gaps": ("paced", "paced", "once", "open"),
}


def night_of(kind: str, seed: int) -> Problem:
    if kind.startswith("long"):
        return long_night(seed, KINDS[kind])
    return random_night(seed, 10 - seed % 5, KINDS[kind], "varying" in kind, keyholes=seed % 2 == 1)


class Result(NamedTuple):
    seed: int
    short_percent: float
    bound_over_percent: float


def check(kind: str, seed: int) -> Result:
    varying = "varying" in kind
    problem = night_of(kind, seed)
    found, optimum = plan(problem), best_score(problem)
    played = play(problem, found.policy, PLAYED_NIGHTS, seed=99)
    score, noise = played.scores.mean(), 5 * played.standard_error + ROUNDING
    if optimum > found.upper_bound + ROUNDING or (not varying and score > optimum * (1 + 1e-4) + noise):
        raise SystemExit(
            f"{kind}, seed {seed}: policy {score}, optimum {optimum}, "
            f"bound {found.upper_bound} are out of order"
        )
    short = max(0.0, 1 - score / optimum) if varying else 1 - score / optimum
    return Result(seed, round(100 * short, 4), round(100 * (found.upper_bound / optimum - 1), 4))


def summary(kind: str, results: list[Result]) -> dict[str, object]:
    seeds, shorts, overs = zip(*results, strict=True)
    return {
        "kind": kind,
        "nights": len(results),
        "mean_short_percent": statistics.mean(shorts),
        "median_short_percent": statistics.median(shorts),
        "worst_short_percent": max(shorts),
        "worst_seed": seeds[shorts.index(max(shorts))],
        "mean_bound_over_percent": statistics.mean(overs),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nights", type=int, default=40, help="of each kind")
    parser.add_argument("--json", action="store_true")
    options = parser.parse_args()
    results = {kind: [check(kind, seed) for seed in range(options.nights)] for kind in KINDS}
    results["all"] = [result for of_kind in results.values() for result in of_kind]
    report([summary(*item) for item in results.items()], options.json)


if __name__ == "__main__":
    main()
