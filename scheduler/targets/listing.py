"""Targets as users see them: with their progress, and with their windows on a night."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Annotated, Literal

from catalog.target import Target
from scheduler.config import Settings
from scheduler.night.partial_visits import remaining_targets
from scheduler.results import INLINE, Result, Results, Span
from scheduler.store import targets
from scheduler.store.logbook import read_logbook
from scheduler.store.progress import TargetProgress, progress_by_name
from scheduler.store.workspace import Workspace
from scheduler.times import CLOCK_SKEW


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
    held = {name for name, progress in progress_by_name(workspace, now + CLOCK_SKEW).items() if progress.held}
    if not held:
        return []
    with workspace.database.reading() as connection:
        return [t.name for t in targets.present(connection).values() if t.enabled and t.name in held]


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
