"""The fingerprints of policy format 1, which hashed the `repr` of the classes of its day.

This module is frozen: it rebuilds that text from named values, whatever the classes have become. A value
that has been added since is appended if it is not at its default, and so counts as a change.
"""

import hashlib
from collections.abc import Mapping, Sequence
from operator import attrgetter

from catalog.target import Target
from scheduler.config import Settings
from scheduler.night.fingerprints.names import (
    EPHEMERIS,
    NAMES,
    REQUEST,
    SETTINGS,
    TERMS,
    NamedValues,
    canonical,
)

_EPHEMERIS = "period_d epoch_bjd phases transit_s"
_TERMS = (
    "ra_deg dec_deg exposure_s not_before not_after pm_ra_mas_yr pm_dec_mas_yr epoch_year frames "
    f"max_exposure_s filter max_airmass min_moon_separation_deg time_windows {_EPHEMERIS} gap_s"
)
_REST = "priority moon_sensitive visits visits_per_night gap_nights"
# Each kind's class and fields. One without a class was written as a tuple.
_KINDS = {
    "settings": ("", "site limits scoring telescope"),
    "site": ("", "latitude_deg longitude_deg timezone"),
    "limits": (
        "Limits",
        "sun_altitude_deg min_altitude_deg max_altitude_deg max_airmass min_moon_separation_deg "
        "hour_angle_h horizon flip_hour_angle_h wrap_azimuth_deg",
    ),
    "scoring": ("Scoring", "airmass_exponent moonlight"),
    "telescope": (
        "Telescope",
        "mount latitude_deg settle_s slew_factors calibration_s dome readout_s filter_change_s "
        "filter_change_during_slew",
    ),
    "equatorial": ("EquatorialMount", "hour_angle dec hour_angle_limits_h"),
    "german-equatorial": ("GermanMount", "hour_angle dec latitude_deg flip_hour_angle_h flip_s"),
    "alt-azimuth": ("AltAzimuthMount", "azimuth altitude latitude_deg wrap_azimuth_deg"),
    "drive": ("Drive", "rate_deg_s acceleration_deg_s2"),
    "discrete": ("Discrete", "values probabilities"),
    "continuous": ("Continuous", "quantile"),
    "lognormal": ("_Lognormal", "median sigma"),
    "quantiles": ("_Interpolated", "levels values"),
}


def request_hash(settings: Settings, target: Target) -> str:
    [asked], later = _split(TERMS, [target], _TERMS)
    return _digest(repr((asked, settings.visit_s(target))) + later)[:16]


def periodic_window_hash(target: Target) -> str:
    if target.phases is None and target.transit_s is None:
        return ""
    [window], later = _split(EPHEMERIS, [target], _EPHEMERIS)
    return _digest(repr(window) + later)[:16]


def settings_fingerprint(settings: Settings) -> str:
    return _digest(_text(settings, SETTINGS))


def fingerprint(settings: Settings, targets: Mapping[int, Target]) -> str:
    enabled = {key: target for key, target in sorted(targets.items()) if target.enabled}
    rows, later = _split(REQUEST, list(enabled.values()), f"{_TERMS} {_REST}")
    count = len(_TERMS.split())
    requests = [
        (key, row[:count], row[count:], settings.visit_s(target))
        for (key, target), row in zip(enabled.items(), rows, strict=True)
    ]
    return _digest(repr((settings_fingerprint(settings), requests)) + later)


def _text(thing: object, names: NamedValues | None = None) -> str:
    if (names := names or NAMES.get(type(thing))) is None:
        return repr(thing)  # a number, a string or a tuple of them
    title, fields = _KINDS.get(names.kind, (names.kind, ""))
    [values], later = _split(names, [thing], fields)
    labels = [f"{field}=" if title else "" for field in fields.split()]
    inside = ", ".join(label + _text(value) for label, value in zip(labels, values, strict=True))
    return f"{title}({inside}){later}"


def _split(names: NamedValues, things: Sequence[object], fields: str) -> tuple[list[tuple[object, ...]], str]:
    """Each thing's values of these fields, and a text of any later values that are not at their defaults."""
    known = fields.split()
    columns = [map(attrgetter(field), things) for field in known]
    rows: list[tuple[object, ...]] = list(zip(*columns, strict=True)) if known else [()] * len(things)
    added = {name: names.defaults[name] for name in names.defaults.keys() - known}
    later = NamedValues(names.kind, **added).columns(things)
    return rows, canonical(later) if later else ""


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()
