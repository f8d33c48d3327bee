"""Sites, targets and shorthands for the sky's tests."""

from datetime import date

import numpy as np

from catalog.limits import Limits, Scoring
from catalog.site import Site
from catalog.sky import Sky
from catalog.target import Target
from catalog.values import parse_time
from catalog.visibility import visibility

LA_PALMA = Site("La Palma", 28.76, -17.88, 2326, "Atlantic/Canary")
TOLOLO = Site("Cerro Tololo", -30.17, -70.80, 2207, "America/Santiago")
MELBOURNE = Site("Melbourne", -37.81, 144.96, 30, "Australia/Melbourne")
TROMSO = Site("Tromso", 69.66, 18.94, 100, "Europe/Oslo")
SOUTH_POLE = Site("South Pole", -90, 0, 2835, "Antarctica/South_Pole")
MAUNA_KEA = Site("Mauna Kea", 19.83, -155.47, 4145, "Pacific/Honolulu")

M13 = Target("M13", 250.42, 36.46)
M42 = Target("M42", 83.82, -5.39)


def sky_at(site=LA_PALMA, night="2026-03-26", **limits):
    return Sky(site, date.fromisoformat(night), Limits(**{"min_altitude_deg": 30} | limits))


def seen(sky, target, **scoring):
    return visibility(sky, [target], Scoring(**scoring), 600)[0]


def random_targets(count, seed):
    rng = np.random.default_rng(seed)
    places = zip(rng.uniform(0, 360, count), np.degrees(np.arcsin(rng.uniform(-1, 1, count))), strict=True)
    return [Target(f"T{i}", ra_deg, dec_deg) for i, (ra_deg, dec_deg) in enumerate(places)]


def at(clock):
    """A time in the small hours of the usual night."""
    return parse_time(f"2026-03-27 {clock}")


def inside(spans_s, t_s):
    start_s, end_s = np.reshape(spans_s, (-1, 2)).T
    return ((start_s <= t_s[:, None]) & (t_s[:, None] <= end_s)).any(axis=1)
