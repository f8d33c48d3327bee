"""The event log. It is only ever added to."""

from datetime import UTC, datetime

import sqlalchemy as sa

from scheduler.event import Event, EventKind
from scheduler.store.tables import events as table


def append(connection: sa.Connection, event: Event) -> None:
    row = {"at": event.at, "kind": event.kind.value, "target_id": event.target_id}
    connection.execute(table.insert().values(**row, recorded_at=datetime.now(UTC)))


def between(connection: sa.Connection, start: datetime, end: datetime) -> list[Event]:
    """Events from `start` until just before `end`, by time and then in the order reported."""
    query = (
        sa.select(table.c.at, table.c.kind, table.c.target_id)
        .where(table.c.at >= start, table.c.at < end)
        .order_by(table.c.at, table.c.id)
    )
    return [Event(at, EventKind(kind), target_id) for at, kind, target_id in connection.execute(query)]


def first_done(connection: sa.Connection) -> dict[int, datetime]:
    """When each target was first reported done, by id."""
    query = (
        sa.select(table.c.target_id, sa.func.min(table.c.at))
        .where(table.c.kind == EventKind.DONE.value)
        .group_by(table.c.target_id)
    )
    return {row[0]: row[1] for row in connection.execute(query)}
