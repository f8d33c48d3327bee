"""Today's fingerprints: digests of named values, written as canonical JSON."""

import hashlib
from collections.abc import Mapping
from typing import Any

from catalog.target import Target
from scheduler.config import Settings
from scheduler.night.fingerprints.names import EPHEMERIS, REQUEST, SETTINGS, TERMS, canonical, plain

PREFIX = "2:"
SHORT_DIGITS = 16
"""Every target stores two digests, and each is compared with only one other."""


def request_hash(settings: Settings, target: Target) -> str:
    """A digest that changes when a visit that was planned may no longer be one that the target allows."""
    return _digest(TERMS.given(target) | {"visit_s": plain(settings.visit_s(target))}, SHORT_DIGITS)


def periodic_window_hash(target: Target) -> str:
    """A digest of the periodic window, or "" if there is none."""
    if target.phases is None and target.transit_s is None:
        return ""
    return _digest(EPHEMERIS.given(target), SHORT_DIGITS)


def settings_fingerprint(settings: Settings) -> str:
    """A digest of the configuration, as far as it matters to a policy."""
    return _digest(SETTINGS.given(settings))


def fingerprint(settings: Settings, targets: Mapping[int, Target]) -> str:
    """A digest of the configuration, and of what the enabled targets ask for."""
    keys = sorted(key for key, target in targets.items() if target.enabled)
    enabled = [targets[key] for key in keys]
    lengths_s = [(float(least), float(most)) for least, most in (settings.visit_s(each) for each in enabled)]
    requests = REQUEST.columns(enabled) | {"id": keys, "visit_s": lengths_s}
    return _digest({"settings": SETTINGS.given(settings), "requests": requests})


def _digest(values: Mapping[str, Any], digits: int | None = None) -> str:
    return PREFIX + hashlib.sha256(canonical(values).encode()).hexdigest()[:digits]
