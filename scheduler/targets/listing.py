"""Targets as users see them: with their progress, and with their windows on a night."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import TYPE_CHECKING, Annotated, Literal

from catalog.target import Target
from scheduler.config import Settings
from scheduler.night.closures import Noons
from scheduler.night.failures import is_held
from scheduler.night.partial_visits import remaining_targets
from scheduler.results import INLINE, Result, Results, Span
from scheduler.store import events, targets
from scheduler.store.logbook import read_logbook
from scheduler.store.progress import TargetProgress, progress_of
from scheduler.store.workspace import Workspace
from scheduler.times import CLOCK_SKEW

if TYPE_CHECKING:
    from sqlalchemy import Connection


@dataclass
class StoredTarget(Result):
    """A target's fields, and its progress unless it has been removed."""

    target: Target = field(metadata=INLINE)
    exposure_s: Annotated[float | Literal["open"], "Of one frame, with the site's default filled in."]
    progress: TargetProgress | None = field(metadata=INLINE)


@dataclass
class TargetWindows(Result):
    """When a target is usable on a night."""

    name: str
    windows: list[Span]
    reason: Annotated[str | None, "Why there is no window."]
    too_short: Annotated[str | None, "That no window holds a visit."]
    enabled: bool
    held: Annotated[str | None, "That it is finished, resting or held, by the log to the end of the night."]


def listed(
    settings: Settings, chosen: Iterable[Target], progress: Mapping[str, TargetProgress]
) -> Results[StoredTarget]:
    lengths_s = ((each, each.exposure_s or each.transit_s or settings.default_exposure_s) for each in chosen)
    return Results(
        StoredTarget(target, "open" if math.isinf(length_s) else length_s, progress.get(target.name))
        for target, length_s in lengths_s
    )


def held_targets(workspace: Workspace, now: datetime) -> list[str]:
    """The names of the enabled, unfinished targets that are held at this time, in the catalogue's order."""
    with workspace.database.reading() as connection:
        held = held_by_id(connection, workspace.settings, now + CLOCK_SKEW)
    return [target.name for target in held.values() if target.enabled]


def held_by_id(
    connection: "Connection", settings: Settings, before: datetime | None = None
) -> dict[int, Target]:
    """Only the targets that have failed are read, since every status asks this."""
    failed = events.failures(connection, Noons(settings.site, settings.limits), before)
    suspects = targets.numbered(connection, sorted(key for key, streak in failed.items() if is_held(streak)))
    progress = progress_among(connection, settings, suspects, before) if suspects else {}
    return {key: target for key, target in suspects.items() if progress[target.name].held}


def progress_among(
    connection: "Connection", settings: Settings, chosen: Mapping[int, Target], before: datetime | None = None
) -> dict[str, TargetProgress]:
    """The progress of these targets alone, by name."""
    tallies, frames = events.tallies(connection, before), events.frames(connection, before)
    parts_s = events.parts_s(connection, tallies, before)
    failures = events.failures(connection, Noons(settings.site, settings.limits), before)
    return {
        target.name: progress_of(
            settings, target, tallies.get(key), parts_s.get(key), failures.get(key, ()), frames.get(key)
        )
        for key, target in chosen.items()
    }


def page(workspace: Workspace, search: str, offset: int, limit: int) -> tuple[int, Results[StoredTarget]]:
    """How many targets match, and some of them. No others are loaded."""
    with workspace.database.reading() as connection:
        if search:
            found = targets.matching(connection, search)
            total, keys = len(found), found[offset : offset + limit]
        else:
            total, keys = targets.counted(connection, offset, limit)
        chosen = targets.numbered(connection, keys)
        progress = progress_among(connection, workspace.settings, chosen)
    return total, listed(workspace.settings, chosen.values(), progress)


def windows(workspace: Workspace, night: date) -> tuple[list[Span], Results[TargetWindows]]:
    """The night's dark time, and each target's windows."""
    from catalog.sky import Sky  # astropy
    from scheduler.solve.visibility import clock_of, views_of

    settings = workspace.settings
    sky = Sky(settings.site, night, settings.limits)
    with workspace.database.reading() as connection:
        present, logbook = targets.present(connection), read_logbook(connection, settings, night)
    so_far, clock, found = logbook.state(math.inf).progress, clock_of(sky), Results[TargetWindows]()
    owed = remaining_targets(settings, present, so_far)
    for (key, target), view in zip(owed.items(), views_of(sky, settings, list(owed.values())), strict=True):
        opens_s = max(view.windows_s[0][0] if view.windows_s else 0.0, logbook.last_s)
        held = so_far.blocked_reason(key, target, settings.is_open_ended(target), opens_s) or None
        spans = clock.spans(view.windows_s)
        found.append(TargetWindows(target.name, spans, view.reason, view.too_short, target.enabled, held))
    return clock.spans(sky.dark_s), found
