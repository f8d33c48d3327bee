"""The values that fingerprints are made of, each under a name that never changes.

A target's values come from its own table. List a new setting here, with the value that keeps the behaviour
from before it existed. A value is left out while it equals that one, so no stored fingerprint changes. These
defaults are copies on purpose: a class whose default changes behaves differently, and must outdate policies.
"""

import json
import math
from collections.abc import Sequence
from datetime import UTC, date, datetime
from operator import attrgetter
from typing import Any

from catalog.limits import Limits, Scoring
from catalog.site import Site
from catalog.target import FIELDS
from scheduler.config.calibrations import Calibration
from scheduler.config.season import Programme, Season
from scheduler.telescope import AltAzimuthMount, Drive, EquatorialMount, GermanMount, Telescope
from solver.distributions import Continuous, Discrete, _Interpolated, _Lognormal
from solver.season.conditions import SiteSky

REQUIRED = object()


class NamedValues:
    """The names of one kind of thing's values, with their defaults.

    A value is read from the attribute of its name, so a field that is renamed must leave a property behind.
    """

    def __init__(self, kind: str, /, **defaults: object) -> None:
        self.kind, self.defaults = kind, defaults

    def given(self, thing: object) -> dict[str, Any]:
        """The values that differ from their defaults, ready for `canonical`."""
        return {
            name: plain(value)
            for name, default in self.defaults.items()
            if (value := getattr(thing, name)) != default
        }

    def columns(self, things: Sequence[object]) -> dict[str, list[Any]]:
        """A column for each name whose value differs from its default in any of these things."""
        columns = {name: list(map(attrgetter(name), things)) for name in self.defaults}
        return {
            name: list(map(plain, column))
            for name, column in columns.items()
            if column.count(self.defaults[name]) < len(column)
        }


def _target_values(kind: str, *decides: str) -> NamedValues:
    chosen = (field for field in FIELDS.values() if field.spec.decides in decides)
    return NamedValues(kind, **{each.name: REQUIRED if each.required else each.default for each in chosen})


EPHEMERIS = NamedValues("ephemeris", period_d=None, epoch_bjd=None, phases=None, transit_s=None)
TERMS = _target_values("terms", "visits")
REQUEST = _target_values("request", "visits", "worth")
SETTINGS = NamedValues(
    "settings",
    site=REQUIRED,
    limits=REQUIRED,
    scoring=REQUIRED,
    telescope=REQUIRED,
    season=None,
    conditions=SiteSky(),
    programmes=(),
    calibrations=(),
)
NAMES: dict[type, NamedValues] = {
    Site: NamedValues("site", latitude_deg=REQUIRED, longitude_deg=REQUIRED, timezone=REQUIRED),
    Limits: NamedValues(
        "limits",
        sun_altitude_deg=-18.0,
        min_altitude_deg=20.0,
        max_altitude_deg=90.0,
        max_airmass=None,
        min_moon_separation_deg=0.0,
        hour_angle_h=None,
        horizon=(),
        flip_hour_angle_h=None,
        wrap_azimuth_deg=None,
    ),
    Scoring: NamedValues("scoring", airmass_exponent=1.0, moonlight=False),
    Telescope: NamedValues(
        "telescope",
        mount=REQUIRED,
        latitude_deg=REQUIRED,
        settle_s=REQUIRED,
        slew_factors=REQUIRED,
        calibration_s=REQUIRED,
        dome=None,
        readout_s=0.0,
        filter_change_s=0.0,
        filter_change_during_slew=False,
    ),
    EquatorialMount: NamedValues("equatorial", hour_angle=REQUIRED, dec=REQUIRED, hour_angle_limits_h=None),
    GermanMount: NamedValues(
        "german-equatorial",
        hour_angle=REQUIRED,
        dec=REQUIRED,
        latitude_deg=REQUIRED,
        flip_hour_angle_h=0.0,
        flip_s=0.0,
    ),
    AltAzimuthMount: NamedValues(
        "alt-azimuth", azimuth=REQUIRED, altitude=REQUIRED, latitude_deg=REQUIRED, wrap_azimuth_deg=None
    ),
    Drive: NamedValues("drive", rate_deg_s=REQUIRED, acceleration_deg_s2=math.inf),
    Season: NamedValues(
        "season", first_night=None, last_night=None, nights_ahead=None, open_shares=REQUIRED, allocation=None
    ),
    SiteSky: NamedValues("conditions", seeing_arcsec=None, transparency=None),
    Programme: NamedValues("programme", name=REQUIRED, share=None, hours=None),
    Calibration: NamedValues(
        "calibration",
        name=REQUIRED,
        duration_s=REQUIRED,
        every_s=math.inf,
        after_filter_change=False,
        sun_altitude_deg=None,
        at="dusk",
    ),
    Discrete: NamedValues("discrete", values=REQUIRED, probabilities=REQUIRED),
    Continuous: NamedValues("continuous", quantile=REQUIRED),
    _Lognormal: NamedValues("lognormal", median=REQUIRED, sigma=REQUIRED),
    _Interpolated: NamedValues("quantiles", levels=REQUIRED, values=REQUIRED),
}
"""Everything that the settings are made of."""


def plain(value: object) -> Any:
    """A value as JSON holds it, such that equal values are written alike."""
    if isinstance(value, float):
        return value + 0.0  # -0.0 becomes 0.0
    if value is None or isinstance(value, (bool, str)):
        return value
    if isinstance(value, int):
        return float(value)
    if isinstance(value, (tuple, list)):
        return list(map(plain, value))
    if isinstance(value, date):
        return (value.astimezone(UTC) if isinstance(value, datetime) else value).isoformat()
    names = NAMES[type(value)]
    return {names.kind: names.given(value)}


canonical = json.JSONEncoder(sort_keys=True, separators=(",", ":"), check_circular=False).encode
