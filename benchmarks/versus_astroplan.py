"""Dawdle against astroplan's PriorityScheduler, in one process, both warm. Needs the `bench` extra.

astroplan has the same limits, slew times and quality, at its default resolution of 20 s, and every delay
takes its mean. Dawdle has its default effort and no time limit, its time includes the sky and storing, and
its score is the mean of nights with random delays. One function scores the exposures of both.
"""

import argparse
import math
import statistics
import warnings
from collections.abc import Iterable, Sequence
from datetime import UTC, date
from pathlib import Path
from tempfile import TemporaryDirectory
from time import process_time

import astroplan
import astropy.units as u
import numpy as np
from astropy.coordinates import EarthLocation, SkyCoord
from astropy.time import Time
from astropy.utils import data, iers
from cases import NIGHT, messier
from measure import report, timed

from catalog.sky import Sky
from catalog.target import Target
from catalog.visibility.quality import quality_at
from scheduler.config import Settings
from scheduler.next.query import NightReader
from scheduler.observatory import Observatory
from scheduler.solve import run
from scheduler.solve.problem import problem_of
from scheduler.targets import editing
from scheduler.targets.importing import import_list
from scheduler.telescope import Pointing
from solver.night.delays import steady_draws
from solver.night.play import Player, play

PLAYED_NIGHTS = 200
RESOLUTION_S = 20

Exposed = tuple[Target, float, float]


class MoonAvoidance(astroplan.MoonSeparationConstraint):
    """Only while the Moon is up."""

    def compute_constraint(self, times, observer, targets):
        return super().compute_constraint(times, observer, targets) | (observer.moon_altaz(times).alt < 0)


class Quality(astroplan.Constraint):
    """What a moment on one target earns, so that astroplan aims at the score by which it is judged."""

    def __init__(
        self, sky: Sky, settings: Settings, target: Target, of_date_deg: tuple[float, float]
    ) -> None:
        self.sky, self.settings, self.of_date_deg = sky, settings, of_date_deg
        self.from_s = sky.seconds(target.not_before) if target.not_before else -math.inf
        self.until_s = sky.seconds(target.not_after) if target.not_after else math.inf

    def compute_constraint(self, times, observer, targets):
        times_s = times.unix - self.sky.start.timestamp()
        east_h, west_h = self.settings.limits.hour_angle_h or (-12, 12)
        hour_angle_h = ((self.sky.sidereal_deg(times_s) - self.of_date_deg[0] + 180) % 360 - 180) / 15
        allowed = (self.from_s <= times_s) & (times_s <= self.until_s)
        allowed &= (east_h <= hour_angle_h) & (hour_angle_h <= west_h)
        return allowed * quality_at(self.sky, self.settings.scoring, *self.of_date_deg, times_s)


def astroplan_night(sky: Sky, settings: Settings, listed: Sequence[Target]) -> list[Exposed]:
    site, limits, telescope = settings.site, settings.limits, settings.telescope
    by_name = {target.name: target for target in listed}
    of_date_deg = dict(zip(by_name, zip(*sky.of_date(listed), strict=True), strict=True))

    def transition(old, new, start, _observer):
        places = (of_date_deg[block.target.name] for block in (old, new))
        slew_s = float(telescope.slew_s(*(Pointing(-ra_deg, dec_deg) for ra_deg, dec_deg in places)))
        return astroplan.TransitionBlock({"move": telescope.mean_move_s(slew_s) * u.s}, start)

    blocks = [
        astroplan.ObservingBlock(
            astroplan.FixedTarget(SkyCoord(target.ra_deg * u.deg, target.dec_deg * u.deg), target.name),
            math.ceil(settings.exposure_s(target) / RESOLUTION_S) * RESOLUTION_S * u.s,
            priority=-target.priority,  # the lowest goes first
            constraints=[Quality(sky, settings, target, of_date_deg[target.name])],
        )
        for target in listed
    ]
    constraints = [
        astroplan.AtNightConstraint(limits.sun_altitude_deg * u.deg),
        astroplan.AltitudeConstraint(limits.lowest_exposure_deg * u.deg, limits.max_altitude_deg * u.deg),
        MoonAvoidance(limits.min_moon_separation_deg * u.deg),
    ]
    place = EarthLocation.from_geodetic(site.longitude_deg, site.latitude_deg, site.elevation_m)
    scheduler = astroplan.PriorityScheduler(
        constraints, astroplan.Observer(place), transition, time_resolution=RESOLUTION_S * u.s
    )
    dusk, dawn = Time(sky.instant(sky.dark_s[0][0])), Time(sky.instant(sky.dark_s[-1][1]))
    exposures = []
    for block in scheduler(blocks, astroplan.Schedule(dusk, dawn)).observing_blocks:
        target, start_s = by_name[block.target.name], sky.seconds(block.start_time.to_datetime(UTC))
        exposures.append((target, start_s, start_s + settings.exposure_s(target)))
    return exposures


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
        "case", nargs="?", type=Path, help="holds dawdle.toml and editing.csv; Messier by default"
    )
    parser.add_argument("night", nargs="?", type=date.fromisoformat, default=NIGHT)
    parser.add_argument("--json", action="store_true")
    options = parser.parse_args()
    iers.conf.auto_download, iers.conf.auto_max_age, data.conf.allow_internet = False, None, False
    warnings.simplefilter("ignore")  # about arcseconds, for dates beyond the bundled tables
    with TemporaryDirectory() as scratch:
        folder = options.case or Path(scratch)
        if not options.case:
            messier(folder)
        with Observatory(folder / "dawdle.toml", f"sqlite:///{scratch}/dawdle.db") as observatory:
            import_list(observatory, folder / "targets.csv")
            report(compare(observatory, options.night), options.json)


if __name__ == "__main__":
    main()
