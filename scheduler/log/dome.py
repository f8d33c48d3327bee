"""Reports about the whole observatory: closing, opening, parking, calibrations, the sky and the forecast."""

from collections.abc import Sequence
from datetime import UTC, datetime
from itertools import pairwise

from catalog.errors import InputError, quoted, require_between
from catalog.site import Site
from scheduler import times
from scheduler.log.entries import Receipt, as_note, check_time, report_time, write
from scheduler.night.conditions import SEEING_RANGE_ARCSEC
from scheduler.night.events import Cause, Event, EventKind, ForecastInterval
from scheduler.store import events
from scheduler.store.database import Database
from scheduler.store.workspace import Workspace

MAX_INTERVALS = 500


def close(
    database: Database,
    site: Site,
    cause: Cause = Cause.WEATHER,
    at: datetime | None = None,
    *,
    until: datetime | None = None,
    note: str = "",
    report_id: str | None = None,
) -> Receipt:
    """Log a closure with no need of the rest of the configuration.

    `until` is when the dome is expected to open. It tells a solve where to start, and opens nothing.
    Neither its note nor an `until` that is past can have it refused.
    """
    if until is not None:
        check_time("The expected reopening", until)
    with database.writing() as connection:
        now = times.now()
        event = Event(
            at or now, EventKind.CLOSED, cause=cause, until=until, note=as_note(note), report_id=report_id
        )
        check_time("The time", event.at)
        # Clocks differ, so an opening that is already logged must not cancel a closure that is news.
        is_news = abs(event.at - now) < times.CLOCK_SKEW
        opened = events.latest(connection, EventKind.OPENED, now + times.CLOCK_SKEW) if is_news else None
        return write(connection, site, event, timed=at is not None, not_before=opened.at if opened else None)


def reopen(
    workspace: Workspace, at: datetime | None = None, *, note: str = "", report_id: str | None = None
) -> Receipt:
    """End every closure. The telescope then counts as parked."""
    return _report(workspace, Event(at or times.now(), EventKind.OPENED, note=note, report_id=report_id), at)


def park(
    workspace: Workspace, at: datetime | None = None, *, note: str = "", report_id: str | None = None
) -> Receipt:
    return _report(workspace, Event(at or times.now(), EventKind.PARKED, note=note, report_id=report_id), at)


def calibrated(
    workspace: Workspace,
    name: str,
    at: datetime | None = None,
    *,
    note: str = "",
    report_id: str | None = None,
) -> Receipt:
    """Log that one of the configuration's calibrations has just been done."""
    known = [each.name for each in workspace.settings.calibrations]
    if not (found := [name] if name in known else [each for each in known if each.lower() == name.lower()]):
        cure = f"Give one of {', '.join(known)}" if known else "Add a [calibrations.NAME] section for it"
        raise InputError(f"The configuration has no calibration {quoted(name)}. {cure}.")
    event = Event(at or times.now(), EventKind.CALIBRATED, note=note, report_id=report_id)
    return _report(workspace, event._replace(calibration=found[0]), at)


def forecast(
    workspace: Workspace,
    intervals: Sequence[ForecastInterval],
    at: datetime | None = None,
    *,
    report_id: str | None = None,
) -> Receipt:
    """Replace the forecast. The sky counts as clear outside the intervals, so giving none withdraws it."""
    instant = at or times.now()
    check_time("The time", instant)
    if len(intervals) > MAX_INTERVALS:
        raise InputError(f"The forecast has {len(intervals):,} intervals. Give at most {MAX_INTERVALS}.")
    for interval in intervals:
        _check(interval)
    ordered = tuple(sorted(intervals))
    for first, second in pairwise(ordered):
        if second.start < first.end:
            raise InputError(f"Two intervals overlap at {_shown(second.start)}. Give each time one chance.")
    if ordered and ordered[-1].end <= instant:
        raise InputError(
            f"The forecast ends at {_shown(ordered[-1].end)}, before it is given. Check the dates, or for "
            "a rehearsal say when it was given."
        )
    return _report(workspace, Event(instant, EventKind.FORECAST, forecast=ordered, report_id=report_id), at)


def conditions(
    workspace: Workspace,
    seeing_arcsec: float | None,
    transparency: float | None,
    at: datetime | None = None,
    *,
    note: str = "",
    report_id: str | None = None,
) -> Receipt:
    """Log a reading of the seeing, of the transparency, or of both."""
    if seeing_arcsec is None and transparency is None:
        raise InputError("Give the seeing, the transparency or both, as in `dawdle conditions --seeing 1.2`.")
    if seeing_arcsec is not None:
        require_between("The seeing in arcseconds", seeing_arcsec, *SEEING_RANGE_ARCSEC)
    if transparency is not None:
        require_between("The transparency", transparency, 0, 1)
    event = Event(at or times.now(), EventKind.CONDITIONS, note=note, report_id=report_id)
    return _report(workspace, event._replace(seeing_arcsec=seeing_arcsec, transparency=transparency), at)


def _report(workspace: Workspace, event: Event, at: datetime | None) -> Receipt:
    with workspace.database.writing() as connection:
        event = event._replace(at=report_time(connection, at))
        return write(connection, workspace.settings.site, event, timed=at is not None)


def _check(interval: ForecastInterval) -> None:
    check_time("The start of an interval", interval.start)
    check_time("The end of an interval", interval.end)
    if interval.end <= interval.start:
        raise InputError(
            f"The interval from {_shown(interval.start)} ends at {_shown(interval.end)}. Give a later end."
        )
    if not 0 <= interval.clear <= 1:
        raise InputError(
            f"The chance of clear sky from {_shown(interval.start)} is {interval.clear:g}. Give 0 to 1."
        )


def _shown(instant: datetime) -> str:
    return f"{instant.astimezone(UTC):%Y-%m-%d %H:%M} UTC"
