"""Importing exposures, whole or not at all, and taking an import back."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, tzinfo
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, get_args
from zoneinfo import ZoneInfo

from catalog.errors import InputError, quoted
from catalog.lists.options import DateOrder
from catalog.site import Site
from scheduler import times
from scheduler.config import Settings
from scheduler.errors import NotFoundError
from scheduler.log.entries import as_note
from scheduler.log.imports.columns import FIELDS, Hints, Moment
from scheduler.log.imports.doubts import doubts
from scheduler.log.imports.headers import FITS_NAME, holds_table, read_headers
from scheduler.log.imports.matching import TargetFinder
from scheduler.log.imports.progress import ImportedProgress, MatchedExposure, new_visits
from scheduler.log.imports.records import Reading
from scheduler.log.imports.repeats import stored_twins, without_copies
from scheduler.log.imports.tables import read_table
from scheduler.night.events import Event, EventKind
from scheduler.results import Result, Results, internal
from scheduler.store import events, exposures, targets
from scheduler.store.exposures import PastExposure, StoredImport
from scheduler.store.workspace import Workspace

if TYPE_CHECKING:
    from sqlalchemy import Connection

SHOWN_BAD = 20
_AS_STORED = ("start", "length_s", "frame", "event_id")


@dataclass
class LogImport(Result):
    """What was understood of a source of exposures, and what it added."""

    number: Annotated[int | None, "By which it is taken back. Null if nothing was stored."]
    format: str
    columns: Annotated[dict[str, list[str]], "For each field, its headers or keywords."]
    times: Annotated[list[str], "How they were taken, in words."]
    exposures: int
    calibration_frames: Annotated[int, "Those of them that are biases, darks, flats and the like."]
    nights: int
    first: datetime
    last: datetime
    added: int
    repeated: Annotated[int, "Those that were imported before, or that the source has twice."]
    bad: Annotated[list[str], "Each row or file that was left out, and why."]
    progress: ImportedProgress | None
    read: list[PastExposure] = internal()


def hints_from(
    site: Site,
    column: Mapping[str, str] | None = None,
    unit: Mapping[str, str] | None = None,
    times: Any = None,
    timezone: str | None = None,
    date_order: Any = None,
    encoding: str | None = None,
) -> Hints:
    """A user's flags, checked."""
    for flag, given, known in (
        ("--column", column or (), (*FIELDS, "count")),
        ("--unit", unit or (), ("length", "ra", "dec")),
        ("--times", filter(None, [times]), get_args(Moment)),
        ("--date-order", filter(None, [date_order]), get_args(DateOrder)),
    ):
        for word in set(given) - set(known):
            raise InputError(f"{flag} does not know {quoted(str(word))}. Give one of {', '.join(known)}.")
    return Hints(column or {}, unit or {}, times, _zone(site, timezone), date_order, encoding)


def import_log(
    workspace: Workspace, source: Path, hints: Hints, *, progress: bool, dry_run: bool, skip_bad: bool
) -> LogImport:
    settings, site = workspace.settings, workspace.settings.site
    reading = _read(source, hints, site, skip_bad)
    offered = without_copies(reading.exposures)
    for note in (*reading.notes, *(f"Skipped {fault}." for fault in reading.bad), *doubts(site, offered)):
        workspace.warn(note)
    nights = {site.night_of(each.start) for each in offered}
    span = site.night_span(min(nights))[0], site.night_span(max(nights))[1]
    tally, number = ImportedProgress() if progress else None, None
    with workspace.database.reading() if dry_run else workspace.database.writing() as connection:
        stored = exposures.between(connection, *span)
        twins = stored_twins(offered, stored)
        new = {each.order: each for each, twin in zip(offered, twins, strict=True) if twin is None}
        added = len(new)
        if tally:
            # The source may know the target of a stored exposure better, but its times must stay as they are.
            again = {
                twin: each._replace(**{key: getattr(stored[twin], key) for key in _AS_STORED})
                for each, twin in zip(offered, twins, strict=True)
                if twin is not None
            }
            seen = [(again.get(index, each), index in again) for index, each in enumerate(stored)]
            seen += [(each, True) for each in new.values()]
            for done, frames in _progress(connection, settings, seen, tally):
                if not dry_run:
                    key = events.append(
                        connection, done._replace(note=as_note(f"imported from {source.name}"))
                    ).id
                    new |= {each.order: each._replace(event_id=key) for each in frames}
        if new and not dry_run:
            number = exposures.add(connection, as_note(str(source)), new.values())
    columns = defaultdict(list)
    for (word, header), _ in reading.columns.most_common():
        columns[word].append(header)
    return LogImport(
        number=number,
        format=reading.format,
        columns={word: columns[word] for word in (*FIELDS, "end") if word in columns},
        times=[words for words, _ in reading.times.most_common()],
        exposures=len(reading.exposures),
        calibration_frames=sum(not each.on_sky for each in reading.exposures),
        nights=len(nights),
        first=offered[0].start,
        last=offered[-1].start,
        added=added,
        repeated=len(reading.exposures) - added,
        bad=reading.bad,
        progress=tally,
        read=offered,
    )


def imports(workspace: Workspace) -> Results[StoredImport]:
    with workspace.database.reading() as connection:
        return Results(exposures.imports(connection))


def undo_import(workspace: Workspace, number: int) -> StoredImport:
    """Forget its exposures, and undo the entries that it made."""
    with workspace.database.writing() as connection:
        found = next((each for each in exposures.imports(connection) if each.number == number), None)
        if found is None:
            raise NotFoundError(
                f"There is no import {number}. `dawdle log imports` shows those that there are."
            )
        for key in sorted(exposures.event_ids(connection, number)):
            if not events.is_undone(connection, key):
                events.append(connection, Event(times.now(), EventKind.UNDO, undoes=key))
        if any(each.taken < 0 for each in events.frames(connection).values()):
            raise InputError(
                f"Frames of import {number} have been rejected since. Undo the rejection first; "
                "`dawdle log list` shows its number."
            )
        exposures.remove(connection, number)
        return found


def _zone(site: Site, name: str | None) -> tzinfo | None:
    try:
        return None if name is None else site.zone if name == "local" else ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise InputError(
            f"--timezone {quoted(str(name))} is unknown. Give local, or one like Europe/Madrid."
        ) from None


def _read(source: Path, hints: Hints, site: Site, skip_bad: bool) -> Reading:
    of_frames = source.is_dir() or (
        FITS_NAME.fullmatch(source.name) and source.exists() and not holds_table(source)
    )
    try:
        reading = (read_headers if of_frames else read_table)(source, hints, site)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    if not reading.exposures or (reading.bad and not (of_frames or skip_bad)):
        more = [f"and {len(reading.bad) - SHOWN_BAD:,} more"] * (len(reading.bad) > SHOWN_BAD)
        cure = ["Mend those rows, or pass --skip-bad to import the rest."] * bool(reading.exposures)
        raise InputError(
            "\n".join([f"{source}: nothing was imported.", *reading.bad[:SHOWN_BAD], *more, *cure])
        )
    return reading


def _progress(
    connection: "Connection",
    settings: Settings,
    seen: Sequence[tuple[PastExposure, bool]],
    tally: ImportedProgress,
) -> Iterator[tuple[Event, list[PastExposure]]]:
    """`seen` has every exposure of the source's nights, and whether the source offers it."""
    site, present, imported = settings.site, targets.present(connection), exposures.event_ids(connection)
    ordered = sorted(seen, key=lambda pair: pair[0].order)
    finder = TargetFinder(settings, present, ordered[len(ordered) // 2][0].start)
    nights: defaultdict[date, list[MatchedExposure]] = defaultdict(list)
    for each, offered in ordered:
        if each.on_sky:
            nights[site.night_of(each.start)].append(MatchedExposure(each, finder.find(each), offered))
    for night, sightings in nights.items():
        reports = [e for e in events.between(connection, *site.night_span(night)) if e.id not in imported]
        yield from new_visits(settings, present, sightings, reports, tally)
