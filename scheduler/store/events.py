"""The event log. It is only ever added to: a wrong entry is taken back by a later one."""

from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sa

from scheduler.event import Cause, Event, EventKind, Spell
from scheduler.progress import Tally
from scheduler.store.tables import events as table
from scheduler.store.tables import targets

_undos = table.alias("undos")
_IN_FORCE = ~sa.exists().where(_undos.c.undoes == table.c.id)
_EVENTS = sa.select(*(table.c[field] for field in Event._fields))
_ENTRIES = _EVENTS.where(table.c.kind != EventKind.UNDO.value)
_DONE = table.c.kind == EventKind.DONE.value


def append(connection: sa.Connection, event: Event) -> Event:
    """Gives the event with its id."""
    spells = [[start.isoformat(), end.isoformat(), clear] for start, end, clear in event.forecast]
    row = event._asdict() | {
        "kind": event.kind.value,
        "cause": event.cause and event.cause.value,
        "forecast": spells or None,
        "recorded_at": datetime.now(UTC),
    }
    del row["id"]
    return event._replace(
        id=connection.execute(table.insert().values(row).returning(table.c.id)).scalar_one()
    )


def between(
    connection: sa.Connection, start: datetime, end: datetime, *, undone: bool = False
) -> list[Event]:
    """Events in force from `start` until just before `end`, by time and then in the order reported."""
    query = _ENTRIES.where(table.c.at >= start, table.c.at < end).order_by(table.c.at, table.c.id)
    return _read(connection, query if undone else query.where(_IN_FORCE))


def numbered(connection: sa.Connection, event_id: int) -> Event | None:
    return _first(connection, _ENTRIES.where(table.c.id == event_id))


def reported_as(connection: sa.Connection, report_id: str) -> Event | None:
    return _first(connection, _EVENTS.where(table.c.report_id == report_id))


def last_reported(connection: sa.Connection) -> Event | None:
    return _first(connection, _ENTRIES.where(_IN_FORCE).order_by(table.c.id.desc()))


def is_undone(connection: sa.Connection, event_id: int) -> bool:
    return connection.execute(sa.select(table.c.id).where(table.c.undoes == event_id)).first() is not None


def latest(connection: sa.Connection, kind: EventKind, before: datetime) -> Event | None:
    query = _EVENTS.where(table.c.kind == kind.value, table.c.at < before, _IN_FORCE)
    return _first(connection, query.order_by(table.c.at.desc(), table.c.id.desc()))


def closures(connection: sa.Connection, before: datetime) -> list[Event]:
    """Those that last into the night that starts at this noon: a fault, or weather expected to."""
    query = _EVENTS.where(table.c.kind == EventKind.CLOSED.value, table.c.at < before, _IN_FORCE)
    if opened := latest(connection, EventKind.OPENED, before):
        query = query.where((table.c.at > opened.at) | ((table.c.at == opened.at) & (table.c.id > opened.id)))
    by_cause = {event.cause: event for event in _read(connection, query.order_by(table.c.at, table.c.id))}
    return [e for e in by_cause.values() if e.cause is Cause.FAULT or (e.until and e.until > before)]


def tallies(
    connection: sa.Connection, before: datetime | None = None, only: int | None = None
) -> dict[int, Tally]:
    """The finished visits of each target that has had any, by id."""
    visits = [table.c.target_id == targets.c.id, _DONE, table.c.part_s.is_(None), _IN_FORCE]
    if before is not None:
        visits.append(table.c.at < before)
    count = sa.select(sa.func.count()).select_from(table).where(*visits).scalar_subquery()
    last = sa.select(sa.func.max(table.c.at)).where(*visits).scalar_subquery()
    query = sa.select(targets.c.id, count, last).where(last.is_not(None)).order_by(targets.c.id)
    if only is not None:
        query = query.where(targets.c.id == only)
    return {key: Tally(visits, last_end) for key, visits, last_end in connection.execute(query)}


def parts_s(connection: sa.Connection, so_far: dict[int, Tally], before: datetime | None) -> dict[int, float]:
    """The open-shutter time that each target has had since its last finished visit in `so_far`."""
    query = _EVENTS.where(_DONE, table.c.part_s > 0, _IN_FORCE).order_by(table.c.at, table.c.id)
    sums_s: dict[int, float] = {}
    for part in _read(connection, query if before is None else query.where(table.c.at < before)):
        assert part.target_id is not None
        assert part.part_s is not None
        if (tally := so_far.get(part.target_id)) is None or part.at > tally.last_end:
            sums_s[part.target_id] = sums_s.get(part.target_id, 0.0) + part.part_s
    return sums_s


def _first(connection: sa.Connection, query: "sa.Select[*tuple[Any, ...]]") -> Event | None:
    return next(iter(_read(connection, query.limit(1))), None)


def _read(connection: sa.Connection, query: "sa.Select[*tuple[Any, ...]]") -> list[Event]:
    instant = datetime.fromisoformat
    return [
        Event(*row)._replace(
            kind=EventKind(row.kind),
            cause=row.cause and Cause(row.cause),
            forecast=tuple(Spell(instant(a), instant(b), clear) for a, b, clear in row.forecast or ()),
        )
        for row in connection.execute(query)
    ]
