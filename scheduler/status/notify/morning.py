"""Queueing each night's report once, after its dawn."""

from datetime import datetime, timedelta

from scheduler import times
from scheduler.errors import UnreadablePolicyError
from scheduler.history.night_report import Report
from scheduler.history.report import report
from scheduler.status.notify.recipients import Recipient
from scheduler.store import notifications, policies
from scheduler.store.notifications import Message
from scheduler.store.workspace import Workspace

AFTER_DAWN = timedelta(minutes=15)
"""Time for the last visit to be reported."""


def queue_report(workspace: Workspace, recipient: Recipient, now: datetime) -> None:
    """Queue the report of the last night that is over, if it had a policy and some dark time."""
    settings = workspace.settings
    night = workspace.coming_night(now - AFTER_DAWN) - timedelta(days=1)
    try:
        with workspace.database.reading() as connection:
            version = policies.latest_version(connection, night)
            if version is None or notifications.has_report(connection, recipient.key, night):
                return
            if not policies.outline(connection, night, version).dark_s:
                return
        body = summary(report(workspace, night, now))
    except UnreadablePolicyError as error:
        body = str(error)
    message = Message("info", f"{settings.site.name}: the night of {night}", body)
    with workspace.database.writing(bump_version=False) as connection:
        if not notifications.has_report(connection, recipient.key, night):
            notifications.queue(connection, recipient.key, message, now, night)


def summary(account: Report) -> str:
    """A night's account in a few lines. The names come last, since a long message is cut short."""
    observed = [visit for visit in account.visits if visit.observed]
    failed = [visit for visit in account.visits if visit.outcome == "failed"]
    lines = [f"Visits made: {len(observed)}, score {account.score:.2f}."]
    if plan := account.planned:
        lines.append(f"Planned: {len(plan.timeline)}, expected score {plan.expected_score:.2f}.")
    spent = (
        f"{use} {times.duration_in_words(span_s)}" for use, span_s in account.time_s.items() if span_s >= 1
    )
    lines.append(f"Dark time: {', '.join(spent)}.")
    lines += [each.reason for each in (*account.unmet, *account.broken_links)]
    for title, visits in (("Failed", failed), ("Observed", observed), ("Missed", account.missed)):
        if names := dict.fromkeys(visit.target for visit in visits):
            lines.append(f"{title}: {', '.join(names)}.")
    return "\n".join(lines)
