"""Dawdle against astroplan's PriorityScheduler, in one process, both warm. Needs the `bench` extra.

astroplan has the same limits, slew times and quality, at its default resolution of 20 s, and every delay
takes its mean. Dawdle has its default effort and no time limit, its time includes the sky and storing, and
its score is the mean of nights with random delays. One function scores the exposures of both.
"""

import argparse
import math
import statistics
from collections.abc import Iterable
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory
from time import process_time

import numpy as np
from astroplan_night import Exposed, astroplan_night, stay_offline
from cases import NIGHT, messier
from measure import report, timed

from catalog.sky import Sky
from catalog.visibility.quality import quality_at
from scheduler.config import Settings
from scheduler.next.query import NightReader
from scheduler.observatory import Observatory
from scheduler.solve import run
from scheduler.solve.problem import problem_of
from scheduler.targets import editing
from scheduler.targets.importing import import_list
from solver.night.delays import steady_draws
from solver.night.play import Player, play

PLAYED_NIGHTS = 200


def score(sky: Sky, settings: Settings, exposures: Iterable[Exposed]) -> float:
    """From the smooth quality. The few seconds by which a time grid can overrun a limit are forgiven."""
    observed, starts_s, ends_s = zip(*exposures, strict=True)
    times_s = np.linspace(starts_s, ends_s, 31)
    quality = quality_at(sky, settings.scoring, *sky.of_date(observed), times_s)
    return float(np.trapezoid(quality, times_s, axis=0) @ [target.priority for target in observed]) / 3600


def compare(observatory: Observatory, night: date) -> list[dict[str, object]]:
    settings, listed = observatory.settings, editing.catalogue(observatory)
    sky = Sky(settings.site, night, settings.limits)
    if not sky.dark_s or any(target.exposure_s == math.inf or target.visits > 1 for target in listed):
        raise SystemExit("astroplan needs a night with dark time, and an exposure for every target")

    def dawdle_night():
        return run.solve(observatory, night, at=sky.start)[0]

    astroplan_night(sky, settings, listed[:10])
    dawdle_night()
    (theirs, their_s), their_cpu_s = timed(
        lambda: timed(lambda: astroplan_night(sky, settings, listed)), process_time
    )
    (solved, our_s), our_cpu_s = timed(lambda: timed(dawdle_night), process_time)

    problem, by_id = problem_of(solved, settings), NightReader(observatory).night(night).plan.targets
    means = steady_draws(problem.slew_factors.mean, problem.planned_calibration_s.mean)
    likely = Player(problem).play(solved.policy, means)[0]
    at_means, *at_random = (
        score(
            sky,
            settings,
            ((by_id[solved.request_targets[v.request]], v.start_s, v.end_s) for v in one.visits),
        )
        for one in (likely, *play(problem, solved.policy, PLAYED_NIGHTS))
    )
    their_score, our_score = score(sky, settings, theirs), statistics.mean(at_random)
    return [
        {
            "scheduler": "astroplan",
            "visits": len(theirs),
            "seconds": their_s,
            "cpu_s": their_cpu_s,
            "score": their_score,
        },
        {
            "scheduler": "dawdle",
            "visits": len(likely.visits),
            "seconds": our_s,
            "cpu_s": our_cpu_s,
            "score": our_score,
            "score_at_mean_delays": at_means,
            "gap": 1 - solved.expected_score / solved.upper_bound,
            "time_ratio": our_s / their_s,
            "cpu_ratio": our_cpu_s / their_cpu_s,
            "score_ratio": our_score / their_score,
        },
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "case", nargs="?", type=Path, help="holds dawdle.toml and targets.csv; Messier by default"
    )
    parser.add_argument("night", nargs="?", type=date.fromisoformat, default=NIGHT)
    parser.add_argument("--json", action="store_true")
    options = parser.parse_args()
    stay_offline()
    with TemporaryDirectory() as scratch:
        folder = options.case or Path(scratch)
        if not options.case:
            messier(folder)
        with Observatory(folder / "dawdle.toml", f"sqlite:///{scratch}/dawdle.db") as observatory:
            import_list(observatory, folder / "targets.csv")
            report(compare(observatory, options.night), options.json)


if __name__ == "__main__":
    main()
