"""A visit that was done in part: what remains of it is what gets scheduled."""

import math
from collections.abc import Mapping
from dataclasses import replace

from catalog.target import Target
from scheduler.config import Settings
from scheduler.night.progress import LogProgress

LEAST_S = 1.0
"""A single exposure that lacks less than this is complete."""


def frame_s(settings: Settings, target: Target) -> float:
    """The shortest open-shutter time of one frame, which is infinite if the target is open-ended."""
    if target.fills_transit and target.transit_s:
        return target.transit_s
    return target.exposure_s or settings.default_exposure_s


def remainder(settings: Settings, target: Target, part_s: float) -> Target | None:
    """The target as a request for the rest of its visit, or None if nothing is left."""
    each_s = frame_s(settings, target)
    if math.isinf(each_s):
        return None
    if target.frames > 1:
        left = target.frames - math.floor(part_s / each_s + 1e-6)
        return replace(target, frames=left) if left > 0 else None
    if each_s - part_s < LEAST_S:
        return None
    if target.fills_transit:  # the rest of one transit cannot be had from another
        return target
    most_s = target.max_exposure_s and target.max_exposure_s - part_s
    return replace(target, exposure_s=each_s - part_s, max_exposure_s=most_s)


def remaining_targets(
    settings: Settings, targets: Mapping[int, Target], progress: LogProgress
) -> dict[int, Target]:
    """The catalogue, with each visit that is partly done cut down to what remains."""
    # A target that its remainder has finished stays cut down, or finishing it would outdate the policy.
    spent_s = {
        key: part_s
        for key, part_s in progress.spent_s.items()
        if key in targets and progress.due(key, targets[key], False).done >= targets[key].visits
    }
    owed = dict(targets)
    for key, part_s in {**spent_s, **progress.parts_s}.items():
        if key in owed:
            owed[key] = remainder(settings, owed[key], part_s) or owed[key]
    return owed
