"""Queueing one message when a problem or a warning begins, and one when it ends."""

from datetime import timedelta

from scheduler.status.notify.recipients import Recipient
from scheduler.status.summary import Status
from scheduler.store import notifications
from scheduler.store.notifications import Alert, Message
from scheduler.store.workspace import Workspace

RECOVERY = timedelta(minutes=1)
"""So long without any service seeing it. A fault may come and go, or show to only one of two services."""


def queue_alerts(workspace: Workspace, recipient: Recipient, found: Status) -> None:
    with workspace.database.reading() as connection:
        told = notifications.open_alerts(connection, recipient.key)
    if _changes(told, found)[0] == told:
        return
    with workspace.database.writing(bump_version=False) as connection:
        # Read again under the lock, since another service may have been first.
        alerts, messages = _changes(notifications.open_alerts(connection, recipient.key), found)
        notifications.replace_alerts(connection, recipient.key, alerts)
        for message in messages:
            notifications.queue(connection, recipient.key, message, found.now)


def problem(site_name: str, words: str) -> Message:
    return Message("failure", f"{site_name}: problem", words)


def recovery(site_name: str, words: str) -> Message:
    return Message("success", f"{site_name}: recovered", f"This is no longer so: {words}")


def _changes(told: dict[str, Alert], found: Status) -> tuple[dict[str, Alert], list[Message]]:
    """The alerts that are now open, and the messages that say what has changed."""
    name = found.site.name
    current = {each.key: problem(name, each.words) for each in found.faults}
    for each in found.cautions:
        current[each.key] = Message("warning", f"{name}: warning", f"{each.words} {each.hint}".rstrip())
    messages = [message for key, message in current.items() if key not in told]
    alerts = {
        each.key: Alert(told[each.key].words if each.key in told else each.words)
        for each in (*found.faults, *found.cautions)
    }
    for key in sorted(told.keys() - current.keys()):
        gone_since = min(told[key].gone_since or found.now, found.now)
        if found.now - gone_since >= RECOVERY:
            messages.append(recovery(name, told[key].words))
        else:
            alerts[key] = told[key]._replace(gone_since=gone_since)
    return alerts, messages
