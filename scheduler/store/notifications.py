"""What each recipient has been told is wrong, and the messages that are queued for it.

A recipient is known by a digest of its URL, since the URL holds a secret.
"""

from collections.abc import Mapping
from datetime import date, datetime
from typing import NamedTuple

import sqlalchemy as sa

from scheduler.store.tables import alerts, notifications


class Alert(NamedTuple):
    """A problem or a warning that has been announced, and whose end has not."""

    words: str
    gone_since: datetime | None = None


class Message(NamedTuple):
    """What is sent. `level` is one of Apprise's types of notification."""

    level: str
    title: str
    body: str


class Queued(NamedTuple):
    """A message that has not been delivered."""

    id: int
    message: Message
    queued_at: datetime
    due_at: datetime
    failures: int
    error: str | None


def open_alerts(connection: sa.Connection, recipient: str) -> dict[str, Alert]:
    """A recipient's alerts, by subject."""
    found = connection.execute(alerts.select().where(alerts.c.recipient == recipient))
    return {row.subject: Alert(row.words, row.gone_since) for row in found}


def replace_alerts(connection: sa.Connection, recipient: str, current: Mapping[str, Alert]) -> None:
    connection.execute(alerts.delete().where(alerts.c.recipient == recipient))
    for subject, alert in current.items():
        connection.execute(alerts.insert().values(recipient=recipient, subject=subject, **alert._asdict()))


def queue(
    connection: sa.Connection, recipient: str, message: Message, now: datetime, night: date | None = None
) -> None:
    """Add a message. `night` marks it as that night's report."""
    row = {"recipient": recipient, "night": night, "queued_at": now, "due_at": now, "failures": 0}
    connection.execute(notifications.insert().values(row | message._asdict()))


def has_report(connection: sa.Connection, recipient: str, night: date) -> bool:
    query = notifications.select().where(
        notifications.c.recipient == recipient, notifications.c.night == night
    )
    return connection.execute(query).first() is not None


def first_queued(connection: sa.Connection, recipient: str) -> Queued | None:
    """The oldest undelivered message. Others wait for it, so that no recovery overtakes its problem."""
    waiting = notifications.c.recipient == recipient, notifications.c.due_at.is_not(None)
    row = connection.execute(
        notifications.select().where(*waiting).order_by(notifications.c.id).limit(1)
    ).first()
    if row is None:
        return None
    message = Message(row.level, row.title, row.body)
    return Queued(row.id, message, row.queued_at, row.due_at, row.failures, row.error)


def postpone(connection: sa.Connection, message_id: int, until: datetime, error: str | None = None) -> None:
    """Keep every sender off a message until this time. An `error` counts as one more failure."""
    failed = {"error": error, "failures": notifications.c.failures + 1} if error else {}
    waiting = notifications.c.id == message_id, notifications.c.due_at.is_not(None)
    connection.execute(notifications.update().where(*waiting).values(due_at=until, **failed))


def mark_delivered(connection: sa.Connection, message_id: int) -> None:
    connection.execute(notifications.update().where(notifications.c.id == message_id).values(due_at=None))


def forget(connection: sa.Connection, before: datetime) -> None:
    connection.execute(notifications.delete().where(notifications.c.queued_at < before))
