"""What a target asks for, and fingerprints that tell when that has changed."""

import hashlib
from collections.abc import Mapping
from dataclasses import fields
from operator import attrgetter

from catalog.site import Site
from catalog.target import Target
from scheduler.config import Settings
from solver.arrays import Interval

# A new field of Target counts as a term unless it is listed here.
_NOT_TERMS = ("name", "enabled", "priority", "moon_sensitive", "visits", "visits_per_night", "gap_nights")
_terms_of = attrgetter(*(field.name for field in fields(Target) if field.name not in _NOT_TERMS))
_rest_of = attrgetter(*_NOT_TERMS[2:])


def visit_s(settings: Settings, target: Target) -> Interval:
    """The shortest and the longest visit, readouts included."""
    return target.visit_s(settings.default_exposure_s, settings.telescope.readout_s)


def terms(settings: Settings, target: Target) -> str:
    """Changes when a visit that was planned may no longer be one that the target allows."""
    return _digest(_terms_of(target), visit_s(settings, target))[:16]


def ephemeris(target: Target) -> str:
    """Changes when the periodic window does, and is empty if there is none."""
    if target.phases is None and target.transit_s is None:
        return ""
    return _digest(target.period_d, target.epoch_bjd, target.phases, target.transit_s)[:16]


def settings_fingerprint(settings: Settings) -> str:
    """Changes when the configuration does, in a way that matters to a policy."""
    return _digest(place_of(settings.site), settings.limits, settings.scoring, settings.telescope)


def fingerprint(settings: Settings, targets: Mapping[int, Target]) -> str:
    """Changes when the configuration does, or what the enabled targets ask for."""
    requests = [
        (key, _terms_of(target), _rest_of(target), visit_s(settings, target))
        for key, target in sorted(targets.items())
        if target.enabled
    ]
    return _digest(settings_fingerprint(settings), requests)


def place_of(site: Site) -> tuple[float, float, str]:
    return site.latitude_deg, site.longitude_deg, site.timezone


def _digest(*inputs: object) -> str:
    return hashlib.sha256(repr(inputs).encode()).hexdigest()
