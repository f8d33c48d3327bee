"""Seeded random programmes: repeats, gaps, ranges and open-ended targets, sparse or crowded."""

import math
import random
from datetime import date, datetime, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

from catalog.target import Target

SITES = (
    (31.96, -111.60, "America/Phoenix"),
    (28.76, -17.88, "Atlantic/Canary"),
    (-30.17, -70.80, "America/Santiago"),
    (44.00, 5.70, "Europe/Paris"),
)
CALIBRATIONS = (
    "[[30, 0.6], [120, 0.3], [420, 0.1]]",
    "[[30, 0.6], [120, 0.3], [420, 0.1]]",
    "[[15, 0.8], [90, 0.2]]",
    "[[60, 1]]",
)
MOUNTS = ("equatorial",) * 4 + ("german-equatorial", "alt-azimuth")
KINDS = ("once", "once", "repeat", "repeat", "paced", "paced", "paced", "range", "open")


class Programme(NamedTuple):
    config: str
    night: date
    targets: list[Target]
    late_s: float
    """`done` is reported up to this long after an exposure."""


def config_text(site=SITES[0], calibration=CALIBRATIONS[0], mount="equatorial", factors="[[1, 1]]"):
    return (
        '[site]\nlatitude_deg = {}\nlongitude_deg = {}\ntimezone = "{}"\n'.format(*site)
        + "[limits]\nmin_altitude_deg = 15\nmax_airmass = 2.0\n"
        + f'[telescope]\nmount = "{mount}"\nslew_rate_deg_s = 1.5\nsettle_s = 10\n'
        + f"calibration_s = {calibration}\nslew_factors = {factors}\n"
    )


def random_programme(seed):
    dice = random.Random(seed)
    site, night = dice.choice(SITES), date(2026, 1, 1) + timedelta(days=dice.randrange(365))
    midnight = datetime(night.year, night.month, night.day, tzinfo=ZoneInfo(site[2])) + timedelta(days=1)
    overhead_deg = 360 * (night - date(2025, 9, 21)).days / 365.25
    kinds = KINDS if dice.random() < 0.5 else KINDS[:-1]
    targets = [
        Target(
            f"T{number}",
            (overhead_deg + dice.uniform(-75, 75)) % 360,
            site[0] + dice.uniform(-35, 35),
            dice.randint(1, 5),
            **_asks(dice, dice.choice(kinds), midnight),
        )
        for number in range(dice.choice([1, 2, 3, 4, 6, 9, 14, 25]))
    ]
    factors = dice.choice(["[[1, 1]]", "[[1, 0.8], [1.5, 0.2]]"])
    config = config_text(site, dice.choice(CALIBRATIONS), dice.choice(MOUNTS), factors)
    return Programme(config, night, targets, dice.choice([0, 0, 15, 30, 120]))


def _asks(dice, kind, midnight):
    exposure_s, visits = dice.choice([60, 120, 300, 600, 1200, 1800]), dice.choice([2, 3, 5, 10, 20, 60])
    asks = {
        "once": {},
        "repeat": {"visits": visits},
        "paced": {"visits": visits, "gap_s": dice.choice([300, 600, 1200, 1800, 3600, 7200])},
        "range": {
            "max_exposure_s": 3 * exposure_s,
            "visits": dice.choice([1, 4]),
            "gap_s": dice.choice([0, 1800]),
        },
        "open": {"exposure_s": math.inf, "gap_s": dice.choice([0, 0, 0, 1200])},
    }[kind]
    if dice.random() < 0.15:
        opens = midnight + timedelta(hours=dice.uniform(-3, 1))
        asks |= {"not_before": opens, "not_after": opens + timedelta(hours=dice.uniform(0.7, 3))}
    return {"exposure_s": exposure_s} | asks
