"""Reports about the whole observatory: closing, opening, parking and the cloud forecast."""

from collections.abc import Sequence
from datetime import UTC, datetime
from itertools import pairwise

from catalog.errors import InputError
from scheduler import times
from scheduler.event import Cause, Event, EventKind, Spell
from scheduler.operations.observatory import Observatory
from scheduler.operations.reporting import log
from scheduler.operations.reporting.entries import Receipt, check_time, write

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
    event = Event(
        at or times.now(), EventKind.CLOSED, cause=cause, until=until, note=note, report_id=report_id
    )
    if until is not None:
        check_time("The time", event.at)
        check_time("The expected reopening", until)
        if until <= event.at:
            raise InputError(
                f"The expected reopening, {_shown(until)}, is not after the closure at {_shown(event.at)}. "
                "Give a later time, or none."
            )
    return _report(observatory, event, at)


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
    spells: Sequence[Spell],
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
    site = observatory.settings.site
    night = site.night_of(at)
    with observatory.database.reading_plainly() as connection:
        logbook = log.logbook(connection, site, night)
    return logbook.situation((at - site.night_span(night)[0]).total_seconds()).closures


def _report(observatory: Observatory, event: Event, at: datetime | None) -> Receipt:
    with observatory.database.writing() as connection:
        return write(connection, observatory.settings.site, event, timed=at is not None)


def _check(spell: Spell) -> None:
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
