"""A round of notifying: queue what is new, then send what is due. Any number of processes may do so."""

from collections.abc import Callable
from datetime import datetime, timedelta

from scheduler.errors import OperationError
from scheduler.status.notify.alerts import queue_alerts
from scheduler.status.notify.morning import queue_report
from scheduler.status.notify.recipients import Recipient, recipients
from scheduler.status.summary import Status
from scheduler.store import notifications
from scheduler.store.database import Database
from scheduler.store.notifications import Queued
from scheduler.store.workspace import Workspace

FIRST_RETRY = timedelta(seconds=30)
LONGEST_RETRY = timedelta(minutes=15)
SENDING = timedelta(minutes=5)
"""A sender has a message to itself for this long, which is far beyond Apprise's timeouts."""
KEPT = timedelta(days=7)
"""A message that could not be delivered in this time is no longer news."""


def notify(workspace: Workspace, found: Status, clock: Callable[[], datetime]) -> list[str]:
    """Bring every recipient up to date with this status. Gives the failures to send, in words."""
    everyone = recipients(workspace.settings)
    for recipient in everyone:
        queue_alerts(workspace, recipient, found)
        queue_report(workspace, recipient, found.now)
    errors = {recipient: _deliver(workspace.database, recipient, clock) for recipient in everyone}
    return [f"Cannot notify {recipient.name}. {error}" for recipient, error in errors.items() if error]


def _deliver(database: Database, recipient: Recipient, clock: Callable[[], datetime]) -> str:
    """Send what is due, in order, with no lock held meanwhile. Gives the error that ended it, or ""."""
    while queued := _claim(database, recipient, clock()):
        try:
            recipient.send(queued.message)
        except OperationError as error:
            wait = min(FIRST_RETRY * 2 ** min(queued.failures, 10), LONGEST_RETRY)
            with database.writing(bump_version=False) as connection:
                notifications.postpone(connection, queued.id, clock() + wait, str(error))
            return str(error)
        with database.writing(bump_version=False) as connection:
            notifications.mark_delivered(connection, queued.id)
    return ""


def _claim(database: Database, recipient: Recipient, now: datetime) -> Queued | None:
    with database.reading() as connection:
        if not _is_due(notifications.first_queued(connection, recipient.key), now):
            return None
    with database.writing(bump_version=False) as connection:
        notifications.forget(connection, now - KEPT)
        queued = notifications.first_queued(connection, recipient.key)
        if queued is None or not _is_due(queued, now):
            return None
        notifications.postpone(connection, queued.id, now + SENDING)
    return queued


def _is_due(queued: Queued | None, now: datetime) -> bool:
    # A longer wait than any that is ever set means that the clock has been set back.
    return queued is not None and not now < queued.due_at <= now + 2 * LONGEST_RETRY
