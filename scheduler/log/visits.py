"""Reporting what happened to a target, taking a report back, and reading the log."""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime
from typing import TYPE_CHECKING

from catalog.errors import InputError
from catalog.target import MAX_EXPOSURE_S, Target
from scheduler import times
from scheduler.config import Settings
from scheduler.errors import NotFoundError
from scheduler.log.entries import (
    RETRY_WITHIN_S,
    LogEntry,
    Receipt,
    id_taken,
    report_time,
    reported_as,
    write,
)
from scheduler.night.closures import Noons
from scheduler.night.events import TARGET_KINDS, Event, EventKind
from scheduler.night.partial_visits import frame_s, remainder
from scheduler.results import Results
from scheduler.store import events, targets
from scheduler.store.database.raw_sql import RawConnection
from scheduler.store.names import TargetNames
from scheduler.store.progress import TargetProgress, progress_of
from scheduler.store.workspace import Workspace

if TYPE_CHECKING:
    from sqlalchemy import Connection


def record(
    workspace: Workspace,
    kind: EventKind,
    name: str,
    at: datetime | None = None,
    *,
    frames: int | None = None,
    exposed_s: float | None = None,
    note: str = "",
    report_id: str | None = None,
) -> Receipt:
    """Log a step, at `at` or now. `frames` or `exposed_s` says how much of a visit was done, if not all.

    A removed target is accepted, since the telescope may have been on it at the time.
    """
    if kind not in TARGET_KINDS:
        raise InputError(f"A target cannot be {kind}. Report one of {', '.join(TARGET_KINDS)}.")
    if kind is not EventKind.DONE and (frames, exposed_s) != (None, None):
        raise InputError(f"A part goes only with done, not with {kind}.")
    from scheduler.store.sharing import record_use  # SQLAlchemy

    settings = workspace.settings
    with workspace.database.writing() as connection:
        record_use(connection, workspace, times.now())
        present, removed = targets.present(connection), targets.removed(connection)
        key, instant = TargetNames(present, removed).find(name), report_time(connection, at)
        target = (removed | present)[key]
        part_s = _part_s(settings, target, frames, exposed_s)
        work_s = part_s or target.frames * frame_s(settings, target)
        completes, had_s = False, 0.0
        if part_s is not None:
            earlier_s = events.parts_s(connection, events.tallies(connection, instant, key), instant)
            had_s = earlier_s.get(key, 0.0) + part_s
            completes = remainder(settings, target, had_s) is None
        event = Event(instant, kind, key, part_s, note=note, report_id=report_id)
        # Work that is brief enough can truly be done twice in a minute.
        within_s = min(RETRY_WITHIN_S, work_s / 2)
        receipt = write(
            connection, settings.site, event, timed=at is not None, within_s=within_s, completes=completes
        )
        if had_s and not (completes or receipt.repeated):
            _complete_later(connection, settings, target, events.done_after(connection, key, instant), had_s)
        return _about(connection, settings, receipt, key, target)


def release(
    workspace: Workspace,
    names: Sequence[str],
    at: datetime | None = None,
    *,
    note: str = "",
    report_id: str | None = None,
) -> Results[Receipt]:
    """Forget the failures of these targets, which ends a hold or a rest. A `report_id` is for one name."""
    settings, receipts = workspace.settings, Results[Receipt]()
    with workspace.database.writing() as connection:
        present = targets.present(connection)
        for key in dict.fromkeys(map(TargetNames(present).find, names)):
            target, instant = present[key], report_time(connection, at)
            if at is None:  # a rehearsal's failures may lie ahead of the clock
                instant = max([instant, *_progress(connection, settings, key, target).failed_at])
            event = Event(instant, EventKind.RELEASED, key, note=note, report_id=report_id)
            receipt = write(connection, settings.site, event, timed=at is not None)
            receipts.append(_about(connection, settings, receipt, key, target))
    return receipts


def undo(workspace: Workspace, event_id: int | None = None, *, report_id: str | None = None) -> Receipt:
    """Take back an entry, or the one reported last. The receipt is for that entry."""
    settings = workspace.settings
    with workspace.database.writing() as connection:
        if earlier := reported_as(connection, report_id):
            if earlier.undoes is None or event_id not in (None, earlier.undoes):
                raise id_taken(earlier)
            event_id = earlier.undoes
        wrong = _entry_to_undo(connection, event_id)
        if not (repeated := events.is_undone(connection, wrong.id)):
            events.append(
                connection, Event(times.now(), EventKind.UNDO, undoes=wrong.id, report_id=report_id)
            )
        receipt = replace(Receipt.of(wrong, settings.site, undone=True), repeated=repeated)
        if (key := wrong.target_id) is None:
            return receipt
        target = (targets.removed(connection) | targets.present(connection))[key]
        return _about(connection, settings, receipt, key, target)


def entries(workspace: Workspace, night: date) -> Results[LogEntry]:
    """A night's log in order of time, with the entries that were undone."""
    site = workspace.settings.site
    with workspace.database.reading() as connection:
        known = targets.removed(connection) | targets.present(connection)
        in_force = {event.id for event in events.between(connection, *site.night_span(night))}
        return Results(
            LogEntry.of(
                e, site, None if e.target_id is None else known[e.target_id].name, e.id not in in_force
            )
            for e in events.between(connection, *site.night_span(night), undone=True)
        )


def _about(
    connection: RawConnection, settings: Settings, receipt: Receipt, key: int, target: Target
) -> Receipt:
    return replace(receipt, target=target.name, progress=_progress(connection, settings, key, target))


def _complete_later(
    connection: "Connection", settings: Settings, target: Target, later: list[Event], had_s: float
) -> None:
    """A part reported late can make a later one complete the visit, which is then logged again as done."""
    for part in later:
        if part.part_s is None:
            return
        if remainder(settings, target, had_s := had_s + part.part_s) is None:
            events.append(connection, Event(times.now(), EventKind.UNDO, undoes=part.id))
            events.append(connection, part._replace(part_s=None, report_id=None))
            return


def _entry_to_undo(connection: RawConnection, event_id: int | None) -> Event:
    if event_id is None:
        if last := events.last_reported(connection):
            return last
        raise NotFoundError("The log has nothing to undo.")
    if 0 < event_id <= events.LARGEST_ID and (event := events.numbered(connection, event_id)):
        return event
    raise NotFoundError(f"The log has no entry {event_id} to undo. `dawdle log list` shows the numbers.")


def _part_s(settings: Settings, target: Target, frames: int | None, exposed_s: float | None) -> float | None:
    """The open-shutter time that counts: of several frames, only the whole ones."""
    each_s, nothing = frame_s(settings, target), "If nothing was obtained, report failed."
    if frames is not None and exposed_s is not None:
        raise InputError("Give a part as frames or as time exposed, not both.")
    if frames is not None:
        if not 1 <= frames <= target.frames:
            allowed = f"from 1 to {target.frames} frames" if target.frames > 1 else "1 frame"
            raise InputError(f"Give {allowed}, which is a visit to {target.name}. {nothing}")
        return frames * each_s
    if exposed_s is None:
        return None
    if not 0 < exposed_s <= MAX_EXPOSURE_S:
        raise InputError(f"Give a time exposed above zero and up to {MAX_EXPOSURE_S} s. {nothing}")
    if target.frames == 1:
        return exposed_s
    if not (whole := math.floor(exposed_s / each_s + 1e-6)):
        raise InputError(f"{exposed_s:g} s is less than one frame of {target.name}, {each_s:g} s. {nothing}")
    return whole * each_s


def _progress(connection: RawConnection, settings: Settings, key: int, target: Target) -> TargetProgress:
    tallies = events.tallies(connection, only=key)
    part_s = events.parts_s(connection, tallies, None).get(key)
    failures = events.failures(connection, Noons(settings.site, settings.limits), only=key)
    return progress_of(settings, target, tallies.get(key), part_s, failures.get(key, ()))
