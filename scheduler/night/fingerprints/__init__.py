"""Fingerprints, which tell whether the targets or the configuration have changed since a solve.

A fingerprint shows by its prefix how it was made. Compare a stored one with the `same_` functions, which
make today's in the same way, and never with `==`.
"""

from collections.abc import Mapping

from catalog.target import Target
from scheduler.config import Settings
from scheduler.night.fingerprints import format_1
from scheduler.night.fingerprints.digests import (
    PREFIX,
    fingerprint,
    periodic_window_hash,
    request_hash,
    settings_fingerprint,
)

__all__ = [
    "fingerprint",
    "periodic_window_hash",
    "request_hash",
    "same_inputs",
    "same_periodic_window",
    "same_request",
    "same_settings",
    "settings_fingerprint",
]


def same_inputs(stored: str, settings: Settings, targets: Mapping[int, Target]) -> bool:
    """Whether a stored `fingerprint` is of this configuration and these targets."""
    make = fingerprint if stored.startswith(PREFIX) else format_1.fingerprint
    return stored == make(settings, targets)


def same_settings(stored: str, settings: Settings) -> bool:
    """Whether a stored `settings_fingerprint` is of this configuration."""
    make = settings_fingerprint if stored.startswith(PREFIX) else format_1.settings_fingerprint
    return stored == make(settings)


def same_request(stored: str, settings: Settings, target: Target) -> bool:
    """Whether stored `request_hash` are those that the target now has."""
    make = request_hash if stored.startswith(PREFIX) else format_1.request_hash
    return stored == make(settings, target)


def same_periodic_window(stored: str, target: Target) -> bool:
    """Whether a stored `periodic_window_hash` is that of the target's periodic window."""
    make = periodic_window_hash if stored.startswith(PREFIX) else format_1.periodic_window_hash
    return stored == make(target)
