"""Random programmes played through the log, with late reports, against the greedy rule on the same nights."""

import argparse
import statistics
import sys
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from measure import report

from tests.scheduler.repeats.greedy import play_greedy
from tests.scheduler.repeats.judging import broken_rules, faults
from tests.scheduler.repeats.making import random_programme
from tests.scheduler.repeats.playing import Field, play


class Result(NamedTuple):
    over_greedy: float
    seed: int
    gap_percent: float
    unlogged_share: float
    faults: dict[str, list[str]]


def judged(seed: int, nights: int) -> Result | None:
    """None if nothing is usable."""
    with TemporaryDirectory() as folder:
        field = Field(random_programme(seed), Path(folder))
        if not field.solved.expected_score:
            return None
        ours, unlogged = [play(field, night) for night in range(nights)], play(field, 0, logged=False)
    greedy = sum(play_greedy(field, night).score for night in range(nights))
    found = {name: each for dome in ours for name, each in faults(dome).items()}
    if broken := list(broken_rules(unlogged, logged=False)):
        found["broken_rules_with_no_log"] = broken
    gap = 100 * (1 - field.solved.expected_score / field.solved.upper_bound)
    ratio = sum(dome.score for dome in ours) / greedy if greedy else 1.0
    return Result(ratio, seed, gap, unlogged.score / (ours[0].score or 1), found)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--programmes", type=int, default=200)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--nights", type=int, default=2, help="played for each programme")
    parser.add_argument("--json", action="store_true")
    options = parser.parse_args()
    results = []
    for seed in range(options.first, options.first + options.programmes):
        if result := judged(seed, options.nights):
            results.append(result)
            print(result, file=sys.stderr, flush=True)
    ratios, _, gaps, unlogged, found = zip(*results, strict=True)
    summary = {
        "programmes": len(results),
        "mean_over_greedy": statistics.mean(ratios),
        "median_over_greedy": statistics.median(ratios),
        "worst_over_greedy": min(ratios),
        "worst_seed": min(results).seed,
        "median_gap_percent": statistics.median(gaps),
        "worst_gap_percent": max(gaps),
        "median_unlogged_share": statistics.median(unlogged),
    }
    report([summary | Counter(name for each in found for name in each)], options.json)


if __name__ == "__main__":
    main()
