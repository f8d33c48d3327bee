"""A night by astroplan's PriorityScheduler. As a program, it plans the Messier list, to be timed whole."""

import math
import warnings
from collections.abc import Sequence
from datetime import UTC

import astroplan
import astropy.units as u
from astropy.coordinates import EarthLocation, SkyCoord
from astropy.time import Time
from astropy.utils import data, iers
from cases import NIGHT

from catalog.lists import read_targets
from catalog.sky import Sky
from catalog.target import Target
from catalog.visibility.quality import quality_at
from scheduler.config import Settings, load_settings
from scheduler.shipped import shipped_file
from scheduler.telescope import Pointing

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


def stay_offline() -> None:
    iers.conf.auto_download, iers.conf.auto_max_age, data.conf.allow_internet = False, None, False
    warnings.simplefilter("ignore")  # about arcseconds, for dates beyond the bundled tables


if __name__ == "__main__":
    stay_offline()
    example = load_settings(shipped_file("example.toml"))
    messier = read_targets(shipped_file("messier.csv")).targets
    print(len(astroplan_night(Sky(example.site, NIGHT, example.limits), example, messier)))
