"""A target as JSON, for the command line and the API alike."""

import math
from dataclasses import fields
from typing import Any

from catalog.target import Target
from scheduler import times

FIELDS = [field.name for field in fields(Target)]


def as_json(target: Target, default_exposure_s: float) -> dict[str, Any]:
    exposure_s = target.exposure_s or target.transit_s or default_exposure_s
    return {field: getattr(target, field) for field in FIELDS} | {
        "exposure_s": "open" if math.isinf(exposure_s) else exposure_s,
        "not_before": times.stamp(target.not_before),
        "not_after": times.stamp(target.not_after),
        "time_windows": [[times.stamp(start), times.stamp(end)] for start, end in target.time_windows],
    }
