"""Random mixes of goals, links and calibrations: against greedy through the log, and against brute force."""

import argparse
import statistics
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from measure import report

from tests.scheduler.mixes import rules
from tests.scheduler.mixes.brute_force import best_score, small_mix
from tests.scheduler.mixes.generate import random_mix
from tests.scheduler.mixes.greedy import play_greedy
from tests.scheduler.mixes.playing import Solved, play


def against_greedy(seeds: range, nights: int) -> dict[str, object]:
    """A broken rule is an error. Nights on which greedy drops a required visit are not compared."""
    ratios, claims, gaps, idle, fewer = [], [], [], 0, 0
    for seed in seeds:
        with TemporaryDirectory() as folder:
            solved = Solved(random_mix(seed, size=1 + seed % 12), Path(folder))
            domes = [play(solved, night) for night in range(nights)]
        for dome in domes:
            rules.check(dome)
        ours, greedy = rules.standing(domes), rules.standing([play_greedy(solved, n) for n in range(nights)])
        idle, fewer = idle + any(map(rules.idle_s, domes)), fewer + (ours[0] < greedy[0])
        if ours[0] == greedy[0] and greedy[1]:
            ratios.append(ours[1] / greedy[1])
            claims.append(ours[1] / nights / solved.plan.expected_score)
            gaps.append(100 * solved.plan.gap)
        print(seed, ours, greedy, file=sys.stderr, flush=True)
    return {
        "compared": len(ratios),
        "mean_over_greedy": statistics.mean(ratios),
        "worst_over_greedy": min(ratios),
        "fewer_required": fewer,
        "idle": idle,
        "played_over_claim": statistics.mean(claims),
        "median_gap_percent": statistics.median(gaps),
        "worst_gap_percent": max(gaps),
    }


def against_brute_force(seeds: range) -> dict[str, object]:
    shortfalls, under = [], 0
    for seed in seeds:
        with TemporaryDirectory() as folder:
            solved = Solved(small_mix(seed), Path(folder))
        optimum = best_score(solved)
        shortfalls.append(100 * (1 - solved.plan.expected_score / optimum))
        under += solved.plan.upper_bound < optimum * (1 - 1e-4)
    mean, worst = statistics.mean(shortfalls), max(shortfalls)
    return {
        "nights": len(shortfalls),
        "mean_short_percent": mean,
        "worst_short_percent": worst,
        "false_bounds": under,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--mixes", type=int, default=48)
    parser.add_argument("--small", type=int, default=100)
    parser.add_argument("--first", type=int, default=200, help="the first seed")
    parser.add_argument("--nights", type=int, default=3, help="played for each mix")
    parser.add_argument("--json", action="store_true")
    options = parser.parse_args()
    report([against_brute_force(range(options.first, options.first + options.small))], options.json)
    report(
        [against_greedy(range(options.first, options.first + options.mixes), options.nights)], options.json
    )


if __name__ == "__main__":
    main()
