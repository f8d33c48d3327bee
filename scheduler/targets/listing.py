"""A target as JSON, for the command line and the API alike."""

import math
from collections.abc import Iterable
from dataclasses import fields
from typing import TYPE_CHECKING, Any

from catalog.target import Target
from scheduler import times

if TYPE_CHECKING:
    from scheduler.observatory import Observatory

FIELDS = [field.name for field in fields(Target)]


def with_progress(observatory: "Observatory", targets: Iterable[Target]) -> list[dict[str, Any]]:
    """A target that has been removed has no progress."""
    from scheduler.store.progress import progress_by_name

    default_s, progress = observatory.settings.default_exposure_s, progress_by_name(observatory)
    return [
        as_json(t, default_s) | (progress[t.name].as_json() if t.name in progress else {}) for t in targets
    ]


def as_json(target: Target, default_exposure_s: float) -> dict[str, Any]:
    exposure_s = target.exposure_s or target.transit_s or default_exposure_s
    return {field: getattr(target, field) for field in FIELDS} | {
        "exposure_s": "open" if math.isinf(exposure_s) else exposure_s,
        "not_before": times.stamp(target.not_before),
        "not_after": times.stamp(target.not_after),
        "time_windows": [[times.stamp(start), times.stamp(end)] for start, end in target.time_windows],
    }
