"""Reports about the whole observatory: closing, opening, parking and the cloud forecast."""

from collections.abc import Sequence
from datetime import UTC, datetime
from itertools import pairwise

from catalog.errors import InputError
from catalog.site import Site
from scheduler import times
from scheduler.log import visits
from scheduler.log.entries import Receipt, as_note, check_time, report_time, write
from scheduler.night.events import Cause, Event, EventKind, ForecastInterval
from scheduler.observatory import Observatory
from scheduler.store import events
from scheduler.store.database import Database

MAX_SPELLS = 500


def close(
    observatory: Observatory,
    cause: Cause = Cause.WEATHER,
    at: datetime | None = None,
    *,
    until: datetime | None = None,
    note: str = "",
    report_id: str | None = None,
) -> Receipt:
    """`until` is when the dome is expected to open. It tells a solve where to start, and opens nothing."""
    site = observatory.settings.site
    return close_in(observatory.database, site, cause, at, until=until, note=note, report_id=report_id)


def close_in(
    database: Database,
    site: Site,
    cause: Cause,
    at: datetime | None,
    *,
    until: datetime | None,
    note: str,
    report_id: str | None,
) -> Receipt:
    """Log a closure with no need of the rest of the configuration.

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
    observatory: Observatory, at: datetime | None = None, *, note: str = "", report_id: str | None = None
) -> Receipt:
    """End every closure. The telescope then counts as parked."""
    return _report(
        observatory, Event(at or times.now(), EventKind.OPENED, note=note, report_id=report_id), at
    )


def park(
    observatory: Observatory, at: datetime | None = None, *, note: str = "", report_id: str | None = None
) -> Receipt:
    return _report(
        observatory, Event(at or times.now(), EventKind.PARKED, note=note, report_id=report_id), at
    )


def forecast(
    observatory: Observatory,
    spells: Sequence[ForecastInterval],
    at: datetime | None = None,
    *,
    report_id: str | None = None,
) -> Receipt:
    """Replace the forecast. The sky counts as clear outside the spells, so giving none withdraws it."""
    instant = at or times.now()
    check_time("The time", instant)
    if len(spells) > MAX_SPELLS:
        raise InputError(f"The forecast has {len(spells):,} intervals. Give at most {MAX_SPELLS}.")
    for spell in spells:
        _check(spell)
    ordered = tuple(sorted(spells))
    for first, second in pairwise(ordered):
        if second.start < first.end:
            raise InputError(f"Two intervals overlap at {_shown(second.start)}. Give each time one chance.")
    if ordered and ordered[-1].end <= instant:
        raise InputError(
            f"The forecast ends at {_shown(ordered[-1].end)}, before it is given. Check the dates, or for "
            "a rehearsal say when it was given."
        )
    return _report(observatory, Event(instant, EventKind.FORECAST, forecast=ordered, report_id=report_id), at)


def closures(observatory: Observatory, at: datetime) -> tuple[Event, ...]:
    """What keeps the dome closed at this time, if anything."""
    site, limits = observatory.settings.site, observatory.settings.limits
    night = site.night_of(at)
    with observatory.database.read_raw() as connection:
        logbook = visits.logbook(connection, site, night, limits)
    noon = site.night_span(night)[0]
    return logbook.state((at - noon).total_seconds(), (times.heard_until(at) - noon).total_seconds()).closures


def _report(observatory: Observatory, event: Event, at: datetime | None) -> Receipt:
    with observatory.database.writing() as connection:
        event = event._replace(at=report_time(connection, at))
        return write(connection, observatory.settings.site, event, timed=at is not None)


def _check(spell: ForecastInterval) -> None:
    check_time("The start of an interval", spell.start)
    check_time("The end of an interval", spell.end)
    if spell.end <= spell.start:
        raise InputError(
            f"The interval from {_shown(spell.start)} ends at {_shown(spell.end)}. Give a later end."
        )
    if not 0 <= spell.clear <= 1:
        raise InputError(
            f"The chance of clear sky from {_shown(spell.start)} is {spell.clear:g}. Give 0 to 1."
        )


def _shown(instant: datetime) -> str:
    return f"{instant.astimezone(UTC):%Y-%m-%d %H:%M} UTC"
