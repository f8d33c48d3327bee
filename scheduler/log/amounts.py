"""How much a `done` obtained: as its reporter says, or else by the answer that was given and the time."""

import math
from datetime import datetime
from typing import NamedTuple

from catalog.errors import InputError
from catalog.target import Target
from catalog.target_checks import MAX_COUNT, MAX_EXPOSURE_S
from scheduler.config import Settings
from scheduler.errors import NotFoundError, UnreadablePolicyError
from scheduler.next.frames import Taken, taken
from scheduler.next.query import NightReader
from scheduler.next.staleness import with_staleness
from scheduler.night.events import EventKind
from scheduler.night.partial_visits import frame_s
from scheduler.night.state import ON_TARGET
from scheduler.store import events
from scheduler.store.database.raw_sql import RawConnection

_NOTHING = "If nothing was obtained, report failed."
LATE_SHARE = 0.1
"""Of a frame. A start that is reported a little late must not cost the last one."""


class AssumedFrames(NamedTuple):
    """The frames counted for a goal when neither its reporter nor a policy can tell, and why."""

    frames: int
    words: str


def stated_s(settings: Settings, target: Target, frames: int | None, exposed_s: float | None) -> float | None:
    """The open-shutter time that counts, if any was given: of several frames, only the whole ones."""
    each_s, most = frame_s(settings, target), MAX_COUNT if target.is_goal else target.frames
    if frames is not None and exposed_s is not None:
        raise InputError("Give a part as frames or as time exposed, not both.")
    if frames is not None:
        if not 1 <= frames <= most:
            allowed = f"from 1 to {most} frames" if most > 1 else "1 frame"
            visit = "" if target.is_goal else f", which is a visit to {target.name}"
            raise InputError(f"Give {allowed}{visit}. {_NOTHING}")
        return frames * each_s
    if exposed_s is None:
        return None
    if not 0 < exposed_s <= MAX_EXPOSURE_S:
        raise InputError(f"Give a time exposed above zero and up to {MAX_EXPOSURE_S} s. {_NOTHING}")
    if most == 1:
        return exposed_s
    if not (whole := math.floor(exposed_s / each_s + 1e-6)):
        raise InputError(f"{exposed_s:g} s is less than one frame of {target.name}, {each_s:g} s. {_NOTHING}")
    return whole * each_s


def advised(reader: NightReader, settings: Settings, key: int, target: Target, at: datetime) -> Taken | None:
    """What the answer had asked of a goal, or of a visit before a flip, as far as there was time for it."""
    turns = (settings.limits.flip_hour_angle_h, settings.limits.wrap_azimuth_deg) != (None, None)
    if not (target.is_goal or (turns and (target.frames > 1 or target.fills_transit))):
        return None
    try:
        loaded = reader.night_at(at)
    except (NotFoundError, UnreadablePolicyError):
        return None
    state = loaded.logbook.state(loaded.plan.solved.clock.seconds(at))
    plan = loaded.plan_in(state)
    return taken(plan, with_staleness(state, loaded.stale, state.now_s), key) if key in plan.targets else None


def guess(
    connection: RawConnection, settings: Settings, key: int, goal: Target, at: datetime
) -> AssumedFrames:
    """What there was time for since the goal was acquired, or else its least visit."""
    owed = int(max(1, goal.frames_owed(*events.frames(connection, at).get(key, ()))))
    cure = "If that is wrong, run `dawdle log undo`, and report it again with --frames."
    if (had_s := _time_on_target_s(connection, settings, key, at)) is None:
        return AssumedFrames(
            min(goal.min_frames, owed),
            f"The log does not say when it began, so the least visit was counted. {cure}",
        )
    cycle_s = frame_s(settings, goal) + settings.telescope.readout_s
    fitted = math.floor((had_s + settings.telescope.readout_s) / cycle_s + LATE_SHARE)
    return AssumedFrames(
        min(max(1, fitted), owed),
        f"No answer gave its frames, so they were counted from the time that it had. {cure}",
    )


def _time_on_target_s(connection: RawConnection, settings: Settings, key: int, at: datetime) -> float | None:
    """From when it was ready until now, or until the dome closed."""
    site, began, ended = settings.site, None, at
    for event in events.between(connection, site.night_span(site.night_of(at))[0], at):
        if event.is_step:
            began, ended = event.at if event.target_id == key and event.kind in ON_TARGET else None, at
        elif event.kind in (EventKind.CLOSED, EventKind.PARKED):
            ended = min(ended, event.at)
        elif began and ended == at and event.kind is EventKind.CALIBRATED:
            began = event.at
    return None if began is None else (ended - began).total_seconds()
