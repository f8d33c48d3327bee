"""Fingerprints, which tell whether the targets or the configuration have changed since a solve.

A fingerprint shows by its prefix how it was made. Compare a stored one with the `same_` functions, which
make today's in the same way, and never with `==`.
"""

from collections.abc import Mapping

from catalog.target import Target
from scheduler.config import Settings
from scheduler.planning.fingerprints import format_1
from scheduler.planning.fingerprints.digests import (
    PREFIX,
    ephemeris,
    fingerprint,
    settings_fingerprint,
    terms,
)

__all__ = [
    "ephemeris",
    "fingerprint",
    "same_ephemeris",
    "same_inputs",
    "same_settings",
    "same_terms",
    "settings_fingerprint",
    "terms",
]


def same_inputs(stored: str, settings: Settings, targets: Mapping[int, Target]) -> bool:
    """Whether a stored `fingerprint` is of this configuration and these targets."""
    make = fingerprint if stored.startswith(PREFIX) else format_1.fingerprint
    return stored == make(settings, targets)


def same_settings(stored: str, settings: Settings) -> bool:
    """Whether a stored `settings_fingerprint` is of this configuration."""
    make = settings_fingerprint if stored.startswith(PREFIX) else format_1.settings_fingerprint
    return stored == make(settings)


def same_terms(stored: str, settings: Settings, target: Target) -> bool:
    """Whether stored `terms` are those that the target now has."""
    make = terms if stored.startswith(PREFIX) else format_1.terms
    return stored == make(settings, target)


def same_ephemeris(stored: str, target: Target) -> bool:
    """Whether a stored `ephemeris` is that of the target's periodic window."""
    make = ephemeris if stored.startswith(PREFIX) else format_1.ephemeris
    return stored == make(target)
