"""Reporting what happened to a target, taking a report back, and reading the log."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta
from typing import TYPE_CHECKING

from catalog.errors import InputError
from catalog.target import Target
from catalog.target_checks import MAX_COUNT
from scheduler import times
from scheduler.config import Settings
from scheduler.errors import NotFoundError
from scheduler.log import amounts
from scheduler.log.entries import (
    RETRY_WITHIN_S,
    TICK,
    LogEntry,
    Receipt,
    id_taken,
    report_time,
    reported_as,
    write,
)
from scheduler.next.frames import Taken
from scheduler.next.night_cache import NOON_ENTRIES_S
from scheduler.next.query import NightReader
from scheduler.night.closures import Noons
from scheduler.night.events import TARGET_KINDS, Event, EventKind
from scheduler.night.partial_visits import LEAST_S, frame_s, remainder
from scheduler.night.progress import Frames
from scheduler.night.twilight import coming_night
from scheduler.results import Results
from scheduler.store import events, targets
from scheduler.store.database.raw_sql import RawConnection
from scheduler.store.names import TargetNames
from scheduler.store.progress import TargetProgress, progress_of
from scheduler.store.workspace import Workspace

if TYPE_CHECKING:
    from sqlalchemy import Connection

TRANSIT_SLACK_S = 600.0
"""A transit's own frames and readouts are the observer's, so its time exposed is less than its span."""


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
    reader: NightReader | None = None,
) -> Receipt:
    """Log a step, at `at` or now. `frames` or `exposed_s` says how much of a visit was done, if not all.

    A removed target is accepted, since the telescope may have been on it at the time.
    A `reader` that has the night loaded saves reading its policy, to see what a `done` means.
    """
    if kind not in TARGET_KINDS:
        raise InputError(f"A target cannot be {kind}. Report one of {', '.join(TARGET_KINDS)}.")
    if kind is not EventKind.DONE and (frames, exposed_s) != (None, None):
        raise InputError(f"A part goes only with done, not with {kind}.")
    from scheduler.store.sharing import record_use  # SQLAlchemy

    settings = workspace.settings
    with workspace.database.writing() as connection:
        record_use(connection, workspace, times.now())
        removed = targets.removed(connection)
        key, instant = TargetNames.stored(connection, removed).find(name), report_time(connection, at)
        target = removed.get(key) or targets.numbered(connection, [key])[key]
        event = Event(instant, kind, key, note=note, report_id=report_id)
        stated_s, timed = amounts.stated_s(settings, target, frames, exposed_s), at is not None
        taken = None
        if kind is EventKind.DONE and not (target.is_goal and stated_s):
            taken = amounts.advised(reader or NightReader(workspace), settings, key, target, instant)
        if kind is EventKind.DONE and target.is_goal:
            receipt = _write_frames(connection, settings, target, event, stated_s, taken, timed)
        else:
            receipt = _write_step(connection, settings, target, event._replace(part_s=stated_s), taken, timed)
        return _about(connection, settings, receipt, key, target)


def reject(
    workspace: Workspace,
    name: str,
    frames: int,
    at: datetime | None = None,
    *,
    note: str = "",
    report_id: str | None = None,
) -> Receipt:
    """Take back frames of a goal, so that they are owed again."""
    settings = workspace.settings
    with workspace.database.writing() as connection:
        present = targets.present(connection)
        key, instant = TargetNames(present).find(name), report_time(connection, at)
        target = present[key]
        if not target.is_goal:
            raise InputError(
                f"{target.name} is not a goal, so it has no frames to reject. To have a visit made again, "
                "take back its entry with `dawdle log undo N`."
            )
        if not 1 <= frames <= MAX_COUNT:
            raise InputError(f"Give from 1 to {MAX_COUNT} frames to reject.")
        if at is None:  # a rehearsal's frames may lie ahead of the clock
            instant = max(instant, _progress(connection, settings, key, target).last_visit or instant)
        had = events.frames(connection, instant + TICK).get(key, Frames())
        # The frames are taken to be of today's length, unless the goal has not had that much.
        lost_s = frames * frame_s(settings, target)
        if had.taken and (frames == had.taken or lost_s >= had.exposed_s):
            lost_s = had.exposed_s * (frames / had.taken)
        event = Event(instant, EventKind.REJECTED, key, frames=frames, note=note, report_id=report_id)
        meant = event._replace(exposed_s=lost_s)
        most = min(had.taken, events.frames(connection).get(key, Frames()).taken)
        receipt = write(connection, settings.site, event, timed=at is not None, stored_as=meant)
        if frames > most and not receipt.repeated:  # raising takes the entry out again
            when = " by that time" * (at is not None)
            raise InputError(f"{target.name} has had {most} frames{when}, so {frames} cannot be rejected.")
        return _about(connection, settings, receipt, key, target)


def skip(
    workspace: Workspace,
    name: str,
    at: datetime | None = None,
    *,
    note: str = "",
    report_id: str | None = None,
) -> Receipt:
    """Rule a target out for the night under way, or after dawn for the coming one."""
    settings = workspace.settings
    with workspace.database.writing() as connection:
        present = targets.present(connection)
        key, said = TargetNames(present).find(name), report_time(connection, at)
        instant = _in_coming_night(connection, settings, said)
        event = Event(instant, EventKind.SKIPPED, key, note=note, report_id=report_id)
        receipt = write(connection, settings.site, event, timed=at is not None and instant == said)
        return _about(connection, settings, receipt, key, present[key])


def release(
    workspace: Workspace,
    names: Sequence[str],
    at: datetime | None = None,
    *,
    note: str = "",
    report_id: str | None = None,
) -> Results[Receipt]:
    """End these targets' holds, rests and skips, forgetting their failures. A `report_id` is for one name."""
    settings, receipts = workspace.settings, Results[Receipt]()
    with workspace.database.writing() as connection:
        present = targets.present(connection)
        for key in dict.fromkeys(map(TargetNames(present).find, names)):
            target, instant = present[key], report_time(connection, at)
            said, coming = instant, _in_coming_night(connection, settings, instant)
            failed_at = _progress(connection, settings, key, target).failed_at
            if at is None:  # a rehearsal's failures and skips may lie ahead of the clock
                instant = max([instant, *failed_at])
            skipped = events.latest(connection, EventKind.SKIPPED, coming if at or failed_at else None, key)
            if skipped and skipped.at >= instant:
                instant = max(coming, skipped.at)
            event = Event(instant, EventKind.RELEASED, key, note=note, report_id=report_id)
            receipt = write(connection, settings.site, event, timed=at is not None and instant == said)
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
        if wrong.frames and events.frames(connection).get(key, Frames()).taken < 0:
            raise InputError(
                f"Frames of entry {wrong.id} have been rejected since. Undo the rejection first; "
                "`dawdle log list` shows its number."
            )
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


def _write_frames(
    connection: "Connection",
    settings: Settings,
    goal: Target,
    event: Event,
    stated_s: float | None,
    taken: Taken | None,
    timed: bool,
) -> Receipt:
    """A goal's `done` is never a part: it adds frames."""
    assert event.target_id is not None
    each_s, assumed = frame_s(settings, goal), None
    if taken:
        frames = taken.frames
    elif stated_s is None:
        frames, assumed = amounts.guess(connection, settings, event.target_id, goal, event.at)
    else:
        event = event._replace(frames=(frames := round(stated_s / each_s)))
    meant, within_s = event._replace(frames=frames, exposed_s=frames * each_s), _retry_s(stated_s or each_s)
    receipt = write(connection, settings.site, event, timed=timed, within_s=within_s, stored_as=meant)
    return receipt if receipt.repeated else replace(receipt, assumed=assumed)


def _write_step(
    connection: "Connection",
    settings: Settings,
    target: Target,
    event: Event,
    taken: Taken | None,
    timed: bool,
) -> Receipt:
    key, meant, had_s = event.target_id, event, 0.0
    assert key is not None
    if taken and event.part_s is None:
        meant = event._replace(part_s=taken.exposed_s, exposed_s=taken.exposed_s, paused=taken.paused)
    elif taken and event.part_s:
        meant = event._replace(paused=taken.paused and event.part_s > taken.exposed_s - _slack_s(target))
    if meant.part_s is not None:
        earlier_s = events.parts_s(connection, events.tallies(connection, event.at, key), event.at)
        had_s = earlier_s.get(key, 0.0) + meant.part_s
        if remainder(settings, target, had_s) is None:
            meant = event._replace(part_s=None)
    within_s = _retry_s(event.part_s or target.frames * frame_s(settings, target))
    receipt = write(connection, settings.site, event, timed=timed, within_s=within_s, stored_as=meant)
    if had_s and meant.part_s and not receipt.repeated:
        _complete_later(connection, settings, target, events.done_after(connection, key, event.at), had_s)
    return receipt


def _slack_s(target: Target) -> float:
    """By how much a part may fall short of the answer's, and still be the one that ends at the turn."""
    return TRANSIT_SLACK_S if target.fills_transit else LEAST_S


def _retry_s(work_s: float) -> float:
    """Work that is brief enough can truly be done twice in a minute."""
    return min(RETRY_WITHIN_S, work_s / 2)


def _in_coming_night(connection: RawConnection, settings: Settings, instant: datetime) -> datetime:
    """The same time, or if its night is over, the start of the next, after any other entry put there."""
    noon = settings.site.night_span(coming_night(settings.site, settings.limits, instant))[0]
    if instant >= noon:
        return instant
    there = events.between(connection, noon, noon + timedelta(seconds=NOON_ENTRIES_S))
    return there[-1].at + TICK if there else noon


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
            events.append(
                connection, part._replace(part_s=None, exposed_s=None, paused=False, report_id=None)
            )
            return


def _entry_to_undo(connection: RawConnection, event_id: int | None) -> Event:
    if event_id is None:
        if last := events.last_reported(connection):
            return last
        raise NotFoundError("The log has nothing to undo.")
    if 0 < event_id <= events.LARGEST_ID and (event := events.numbered(connection, event_id)):
        return event
    raise NotFoundError(f"The log has no entry {event_id} to undo. `dawdle log list` shows the numbers.")


def _progress(connection: RawConnection, settings: Settings, key: int, target: Target) -> TargetProgress:
    tallies = events.tallies(connection, only=key)
    part_s = events.parts_s(connection, tallies, None).get(key)
    failures = events.failures(connection, Noons(settings.site, settings.limits), only=key)
    frames = events.frames(connection).get(key) if target.is_goal else None
    return progress_of(settings, target, tallies.get(key), part_s, failures.get(key, ()), frames)
