"""Reporting what happened to a target, taking a report back, and reading the log."""

import math
from collections.abc import Sequence
from datetime import date, datetime
from typing import TYPE_CHECKING

from catalog.errors import InputError
from catalog.limits import Limits
from catalog.site import Site
from catalog.target import MAX_EXPOSURE_S, Target
from scheduler import times
from scheduler.config import Settings
from scheduler.errors import NotFoundError
from scheduler.log.entries import (
    RETRY_WITHIN_S,
    Entry,
    Receipt,
    id_taken,
    report_time,
    reported_as,
    write,
)
from scheduler.night.closures import Noons
from scheduler.night.events import TARGET_KINDS, Event, EventKind
from scheduler.night.logbook import Logbook
from scheduler.night.partial_visits import frame_s, remainder
from scheduler.night.progress import LogProgress
from scheduler.night.state import NightState
from scheduler.observatory import Observatory
from scheduler.store import events, targets
from scheduler.store.database.raw_sql import RawConnection
from scheduler.store.names import TargetNames
from scheduler.store.progress import TargetProgress, standing

if TYPE_CHECKING:
    from sqlalchemy import Connection


def record(
    observatory: Observatory,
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

    settings = observatory.settings
    with observatory.database.writing() as connection:
        record_use(connection, observatory, times.now())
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
        entry, repeated, _ = write(
            connection, settings.site, event, timed=at is not None, within_s=within_s, completes=completes
        )
        if had_s and not (completes or repeated):
            _complete_later(connection, settings, target, events.done_after(connection, key, instant), had_s)
        return Receipt(
            entry._replace(target=target.name), repeated, _standing(connection, settings, key, target)
        )


def release(
    observatory: Observatory,
    names: Sequence[str],
    at: datetime | None = None,
    *,
    note: str = "",
    report_id: str | None = None,
) -> list[Receipt]:
    """Forget the failures of these targets, which ends a hold or a rest. A `report_id` is for one name."""
    settings, receipts = observatory.settings, []
    with observatory.database.writing() as connection:
        present = targets.present(connection)
        for key in dict.fromkeys(map(TargetNames(present).find, names)):
            target, instant = present[key], report_time(connection, at)
            if at is None:  # a rehearsal's failures may lie ahead of the clock
                instant = max([instant, *_standing(connection, settings, key, target).failures])
            event = Event(instant, EventKind.RELEASED, key, note=note, report_id=report_id)
            entry, repeated, _ = write(connection, settings.site, event, timed=at is not None)
            now_stands = _standing(connection, settings, key, target)
            receipts.append(Receipt(entry._replace(target=target.name), repeated, now_stands))
    return receipts


def undo(observatory: Observatory, event_id: int | None = None, *, report_id: str | None = None) -> Receipt:
    """Take back an entry, or the one reported last. The receipt is for that entry."""
    settings = observatory.settings
    with observatory.database.writing() as connection:
        if earlier := reported_as(connection, report_id):
            if earlier.undoes is None or event_id not in (None, earlier.undoes):
                raise id_taken(earlier)
            event_id = earlier.undoes
        wrong = _entry_to_undo(connection, event_id)
        if not (repeated := events.is_undone(connection, wrong.id)):
            events.append(
                connection, Event(times.now(), EventKind.UNDO, undoes=wrong.id, report_id=report_id)
            )
        entry = Entry(wrong, settings.site.night_of(wrong.at), undone=True)
        if (key := wrong.target_id) is None:
            return Receipt(entry, repeated)
        target = (targets.removed(connection) | targets.present(connection))[key]
        return Receipt(
            entry._replace(target=target.name), repeated, _standing(connection, settings, key, target)
        )


def entries(observatory: Observatory, night: date) -> list[Entry]:
    """A night's log in order of time, with the entries that were undone."""
    span = observatory.settings.site.night_span(night)
    with observatory.database.reading() as connection:
        known = targets.removed(connection) | targets.present(connection)
        in_force = {event.id for event in events.between(connection, *span)}
        return [
            Entry(e, night, None if e.target_id is None else known[e.target_id].name, e.id not in in_force)
            for e in events.between(connection, *span, undone=True)
        ]


def logbook(connection: RawConnection, site: Site, night: date, limits: Limits | None = None) -> Logbook:
    """A night's log. `limits` says whether noon is dark, which by default takes astronomical night."""
    (noon, next_noon), noons = site.night_span(night), Noons(site, limits or Limits())
    earlier, forecast = events.tallies(connection, noon), events.latest(connection, EventKind.FORECAST, noon)
    parts_s, failures = events.parts_s(connection, earlier, noon), events.failures(connection, noons, noon)
    at_noon = NightState(
        now_s=0.0,
        last_step=None,
        progress=LogProgress(site, noon, earlier, {}, parts_s, {}, failures),
        retry_s={},
        logged=False,
        closures=tuple(events.closures(connection, noon, noons)),
        forecast=forecast.forecast if forecast else (),
    )
    just_after = events.between(connection, next_noon, next_noon + times.CLOCK_SKEW)
    return Logbook(at_noon, events.between(connection, noon, next_noon), just_after)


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


def _standing(connection: RawConnection, settings: Settings, key: int, target: Target) -> TargetProgress:
    tallies = events.tallies(connection, only=key)
    part_s = events.parts_s(connection, tallies, None).get(key)
    failures = events.failures(connection, Noons(settings.site, settings.limits), only=key)
    return standing(settings, target, tallies.get(key), part_s, failures.get(key, ()))
