"""Keeping the goals of a project in step, by giving each its share of the night's frames."""

from collections import defaultdict
from collections.abc import Hashable, Mapping

from catalog.target import Target
from scheduler.night.progress import LogProgress, VisitsAllowed
from scheduler.night.requests import place_of, track_of
from scheduler.night.visibility import StoredVisibility

STEP_S = 120.0
SPOILT = 0.5
"""A goal with less than this share of another's quality, as under the Moon, does not hold that one back."""


def allotted_frames(
    targets: Mapping[int, Target],
    visibilities: Mapping[int, StoredVisibility],
    dues: Mapping[int, VisitsAllowed],
    so_far: LogProgress,
    start_s: float,
) -> dict[int, int]:
    """The most frames for each balanced goal that shares its project with another that is usable tonight.

    The project is imagined to have the whole night, always giving the next visit to its least advanced goal
    that is usable then. Its shares therefore fill its time, and keep nothing idle.
    """
    projects: dict[Hashable, list[int]] = defaultdict(list)
    for key in dues:
        if targets[key].balance and targets[key].is_goal:
            projects[targets[key].project or place_of(track_of(visibilities[key]))].append(key)
    allotted: dict[int, int] = {}
    for keys in (keys for keys in projects.values() if len(keys) > 1):
        frames = dict.fromkeys(keys, 0)
        had = {key: so_far.frames[key].taken if key in so_far.frames else 0 for key in keys}
        now_s = max(start_s, min(visibilities[key].windows_s[0][0] for key in keys))
        while now_s < max(visibilities[key].windows_s[-1][1] for key in keys):
            usable = [
                key
                for key in keys
                if frames[key] < dues[key].frames
                and any(a <= now_s < b for a, b in visibilities[key].windows_s)
            ]
            if not usable:
                now_s += STEP_S
                continue
            worth = {key: visibilities[key].good_hours(now_s, now_s + STEP_S) for key in usable}
            unspoilt = [key for key in usable if worth[key] >= SPOILT * max(worth.values())]
            key = min(unspoilt, key=lambda k: (had[k] + frames[k]) / (had[k] + dues[k].frames))
            least = max(targets[key].min_frames, int(STEP_S / visibilities[key].frame_s))
            count = int(min(least, dues[key].frames - frames[key]))
            frames[key], now_s = frames[key] + count, now_s + count * visibilities[key].frame_s
        allotted |= frames
    return allotted
