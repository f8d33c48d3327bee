"""Entries of the log as people and programs see them, and writing one so that a retry counts once."""

from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from typing import TYPE_CHECKING, Annotated, Self

from catalog.errors import InputError, quoted
from catalog.site import Site, require_calendar
from scheduler import times
from scheduler.night.events import Cause, Event, EventKind, ForecastInterval
from scheduler.results import INLINE, Result
from scheduler.store import events
from scheduler.store.database.raw_sql import RawConnection
from scheduler.store.progress import TargetProgress

if TYPE_CHECKING:
    from sqlalchemy import Connection

MAX_NOTE_LENGTH = 500
MAX_REPORT_ID_LENGTH = 120
RETRY_WITHIN_S = 60.0
_AS_STORED = (
    *("id", "at", "calibration", "part_s", "paused", "frames", "exposed_s", "cause", "until"),
    *("seeing_arcsec", "transparency", "note", "report_id"),
)
TICK = timedelta(microseconds=1)


@dataclass
class LogEntry(Result):
    """One entry of the log."""

    id: int
    event: EventKind
    at: datetime
    night: date
    target: str | None
    calibration: str | None
    part_s: float | None
    paused: Annotated[bool, "Whether the part ends at a flip or an unwrap, after which its visit goes on."]
    frames: Annotated[int | None, "What a goal gains by `done`, or loses by `rejected`."]
    exposed_s: Annotated[float | None, "Of those frames, or of a part that a bare `done` was taken to be."]
    cause: Cause | None
    until: datetime | None
    forecast: list[ForecastInterval]
    seeing_arcsec: float | None
    transparency: float | None
    note: str
    report_id: str | None
    undone: bool

    @classmethod
    def of(cls, event: Event, site: Site, target: str | None = None, undone: bool = False) -> Self:
        same = {key: getattr(event, key) for key in _AS_STORED}
        night, forecast = site.night_of(event.at), list(event.forecast)
        return cls(event=event.kind, night=night, target=target, forecast=forecast, undone=undone, **same)


@dataclass
class Receipt(LogEntry):
    """The entry that was made, found again or undone, with the progress of its target if it has one."""

    repeated: Annotated[bool, "Whether the log had this report already, so that nothing was added."] = False
    assumed: Annotated[str | None, "How a goal's frames were counted, if that was a guess."] = None
    progress: TargetProgress | None = field(default=None, metadata=INLINE)


def write(
    connection: "Connection",
    site: Site,
    event: Event,
    *,
    timed: bool,
    within_s: float = RETRY_WITHIN_S,
    stored_as: Event | None = None,
    not_before: datetime | None = None,
) -> Receipt:
    """Add an event unless it is a retry. One not `timed` by its reporter has a new time on each try.

    A retry is known by what was said, and `stored_as` is what that was taken to mean.
    A new event that is dated earlier than `not_before` is logged at that time.
    """
    check_time("The time", event.at)
    check_text("note", event.note, MAX_NOTE_LENGTH)
    earlier = _same_id(connection, event, timed, stored_as or event)
    if not_before and not earlier:
        earlier = _identical(connection, event, 0.0) if timed else None
        event = event._replace(at=max(event.at, not_before))
    earlier = earlier or _identical(connection, event, 0.0 if timed else within_s)
    stored = earlier or events.append(connection, stored_as or event)
    undone = earlier is not None and events.is_undone(connection, earlier.id)
    return replace(Receipt.of(stored, site, undone=undone), repeated=earlier is not None)


def report_time(connection: RawConnection, at: datetime | None) -> datetime:
    """The time given, or else now. Now comes after whatever a fast clock has already reported."""
    if at is not None:
        check_time("The time", at)
        return at
    now = times.now()
    ahead = events.between(connection, now + TICK, now + times.CLOCK_SKEW)
    return ahead[-1].at + TICK if ahead else now


def as_note(text: str) -> str:
    """The text on one line and cut to length, for a report that must not be refused over its note."""
    line = "".join(letter if letter.isprintable() or letter == "\u00a0" else " " for letter in text)
    return line if len(line) <= MAX_NOTE_LENGTH else line[: MAX_NOTE_LENGTH - 3] + "..."


def reported_as(connection: RawConnection, report_id: str | None) -> Event | None:
    if report_id is None:
        return None
    check_text("report id", report_id, MAX_REPORT_ID_LENGTH)
    if not report_id:
        raise InputError("The report id is empty. Give one that is unique to this report, or none.")
    return events.reported_as(connection, report_id)


def id_taken(earlier: Event) -> InputError:
    return InputError(
        f"The report id {quoted(earlier.report_id or '')} belongs to entry {earlier.id}, which differs. "
        "Give each report an id of its own."
    )


def check_time(what: str, instant: datetime) -> None:
    if instant.utcoffset() is None:
        raise InputError(f"{what} has no time zone. Give it one, such as UTC.")
    require_calendar(instant.date())


def check_text(what: str, text: str, longest: int) -> None:
    if len(text) > longest or not "".join(text.split(" ")).replace("\u00a0", "").isprintable():
        raise InputError(f"The {what} must be one line of at most {longest} printable characters.")


def _same_id(connection: RawConnection, event: Event, timed: bool, meant: Event) -> Event | None:
    if (earlier := reported_as(connection, event.report_id)) is None:
        return None
    # A closure may have been put off until after an opening, and both are within the skew of the clock.
    leeway = 2 * times.CLOCK_SKEW if event.kind is EventKind.CLOSED else timedelta()
    same_part = earlier.part_s in (event.part_s, meant.part_s) or _filled_in(earlier, event)
    exact = event.at <= earlier.at <= event.at + leeway and same_part
    if not _says_the_same(earlier, event) or (timed and not exact):
        raise id_taken(earlier)
    return earlier


def _identical(connection: RawConnection, event: Event, within_s: float) -> Event | None:
    """A report with an id of its own and no time is a new one, however like the last it is."""
    since = event.at - timedelta(seconds=0 if event.report_id else within_s)
    recent = events.between(connection, since, event.at + TICK)
    # Saying it again after something else is news, unless it is the same step at the very same time.
    candidates = [
        e for e in recent if e.at == event.at and (e.target_id is not None or e.calibration)
    ] + recent[-1:]
    return next((each for each in candidates if _says_the_same(each, event)), None)


def _filled_in(earlier: Event, event: Event) -> bool:
    """Whether both were a bare `done`, of which the earlier was taken to be the part before a turn."""
    return event.part_s is None and earlier.exposed_s is not None


def _says_the_same(earlier: Event, event: Event) -> bool:
    if event.kind in (EventKind.DONE, EventKind.REJECTED):
        # The part that completes a visit is stored as the whole, and a bare report is filled in.
        same_step = (earlier.kind, earlier.target_id) == (event.kind, event.target_id)
        same_part = earlier.part_s in (None, event.part_s) or _filled_in(earlier, event)
        return same_step and same_part and event.frames in (None, earlier.frames)
    return earlier._replace(at=event.at, report_id=event.report_id, id=event.id) == event
