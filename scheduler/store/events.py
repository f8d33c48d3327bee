"""The event log. It is only ever added to."""

from datetime import UTC, datetime

import sqlalchemy as sa

from scheduler.event import Event, EventKind
from scheduler.progress import Tally
from scheduler.store.tables import events as table
from scheduler.store.tables import targets


def append(connection: sa.Connection, event: Event) -> None:
    row = {"at": event.at, "kind": event.kind.value, "target_id": event.target_id}
    connection.execute(table.insert().values(**row, recorded_at=datetime.now(UTC)))


def holds(connection: sa.Connection, event: Event) -> bool:
    same = table.c.target_id == event.target_id, table.c.kind == event.kind.value, table.c.at == event.at
    return connection.execute(sa.select(table.c.id).where(*same)).first() is not None


def between(connection: sa.Connection, start: datetime, end: datetime) -> list[Event]:
    """Events from `start` until just before `end`, by time and then in the order reported."""
    query = (
        sa.select(table.c.at, table.c.kind, table.c.target_id)
        .where(table.c.at >= start, table.c.at < end)
        .order_by(table.c.at, table.c.id)
    )
    return [Event(at, EventKind(kind), target_id) for at, kind, target_id in connection.execute(query)]


def tallies(
    connection: sa.Connection, before: datetime | None = None, only: int | None = None
) -> dict[int, Tally]:
    """The visits of each target that has had any, by id. Only the index is read."""
    visits = [table.c.target_id == targets.c.id, table.c.kind == EventKind.DONE.value]
    if before is not None:
        visits.append(table.c.at < before)
    count = sa.select(sa.func.count()).select_from(table).where(*visits).scalar_subquery()
    last = sa.select(sa.func.max(table.c.at)).where(*visits).scalar_subquery()
    query = sa.select(targets.c.id, count, last).where(last.is_not(None)).order_by(targets.c.id)
    if only is not None:
        query = query.where(targets.c.id == only)
    return {key: Tally(visits, last_end) for key, visits, last_end in connection.execute(query)}
