"""Reporting what happened."""

from datetime import datetime

from catalog.target import Target
from scheduler.event import Event, EventKind
from scheduler.names import Names
from scheduler.operations.observatory import Observatory
from scheduler.store import events, targets


def record(observatory: Observatory, kind: EventKind, name: str, at: datetime) -> Target:
    """Log an event. A removed target is accepted, since the telescope may have been on it at the time."""
    with observatory.database.writing() as connection:
        present, removed = targets.present(connection), targets.removed(connection)
        target_id = Names(present, removed).find(name)
        events.append(connection, Event(at, kind, target_id))
    return (removed | present)[target_id]
