"""Warnings: the service may be sound, and yet nights are being lost. None of this loads astropy."""

from collections.abc import Callable
from datetime import date, datetime, timedelta
from typing import NamedTuple

from catalog.target import Target
from scheduler.errors import NotFoundError, UnreadablePolicyError
from scheduler.next.query import NightReader
from scheduler.night import twilight
from scheduler.night.events import Cause, EventKind
from scheduler.status.concern import Concern
from scheduler.status.notify.recipients import recipients
from scheduler.store import events, notifications, policies, solves, targets
from scheduler.store.logbook import closures_at
from scheduler.store.progress import progress_of
from scheduler.store.sharing import second_telescope
from scheduler.store.workspace import Workspace
from scheduler.targets.listing import held_targets

OLD_FAULT = timedelta(hours=24)
"""By then a fault has cost a whole night, and may have been mended without anybody saying so."""
REPORT_OVERDUE = timedelta(hours=2)
"""After the first planned visit should have ended. A late start is no cause for alarm."""
FAILED_DELIVERIES = 3
"""Fewer may be a hiccup of the network."""


class Scope(NamedTuple):
    """What a check is given. Each gives its warning in words, or "" if all is well."""

    workspace: Workspace
    reader: NightReader
    now: datetime
    night: date
    """The night under way, or after dawn the coming one."""


def find_warnings(workspace: Workspace, now: datetime, reader: NightReader) -> list[Concern]:
    """Every warning that holds now, except those that the configuration mutes."""
    settings = workspace.settings
    scope = Scope(workspace, reader, now, twilight.coming_night(settings.site, settings.limits, now))
    wanted = (kind for kind in CHECKS if kind not in settings.service.mute_warnings)
    return [
        Concern(kind, words, hint=HINTS.get(kind, "")) for kind in wanted if (words := CHECKS[kind](scope))
    ]


def _no_targets(scope: Scope) -> str:
    settings, empty = scope.workspace.settings, True
    with scope.workspace.database.reading() as connection:
        tallies, frames = events.tallies(connection), events.frames(connection)
        for key, target in targets.each_present(connection):
            empty = False
            progress = progress_of(settings, target, tallies.get(key), frames=frames.get(key))
            if _wanted(target, scope.now) and not (progress.finished or target.serves):
                return ""
    state = "is empty" if empty else "is finished: every target is done, disabled, expired or of priority 0"
    return f"The catalogue {state}."


def _wanted(target: Target, now: datetime) -> bool:
    last_window_end = max((end for _, end in target.time_windows), default=None)
    expired = any(end and end <= now for end in (target.not_after, last_window_end))
    return target.enabled and (target.priority > 0 or target.required) and not expired


def _old_fault(scope: Scope) -> str:
    for closure in closures_at(scope.workspace, scope.now):
        if closure.cause is Cause.FAULT and scope.now - closure.at >= OLD_FAULT:
            note = f" ({closure.note})" if closure.note else ""
            return f"The dome has been closed for a fault since {closure.at:%Y-%m-%d %H:%M} UTC{note}."
    return ""


def _no_policy(scope: Scope) -> str:
    settings = scope.workspace.settings
    if not twilight.is_dark(settings.site, settings.limits.sun_altitude_deg, scope.now):
        return ""
    try:
        scope.reader.night(scope.night)
    except (NotFoundError, UnreadablePolicyError) as error:
        cause, _, _ = str(error).partition(". ")  # the rest names the command
        return f"It is dark, with no plan to follow. {cause}."
    return ""


def _held_targets(scope: Scope) -> str:
    names = ", ".join(held_targets(scope.workspace, scope.now))
    return names and f"Held after repeated failures: {names}."


def _no_reports(scope: Scope) -> str:
    for night in (scope.night - timedelta(days=1), scope.night):
        if _unreported(scope.workspace, night, scope.now):
            return (
                f"Visits were planned for the night of {night}, but no report of a visit or a closure has "
                "come since it began. Check the telescope, and the program that reports for it."
            )
    return ""


def _unreported(workspace: Workspace, night: date, now: datetime) -> bool:
    noon, _ = workspace.settings.site.night_span(night)
    with workspace.database.reading() as connection:
        logged = events.between(connection, noon, now)
        if any(event.target_id is not None for event in logged):
            return False
        try:
            version = policies.version_at_dusk(connection, night)
            plan = policies.outline(connection, night, version) if version else None
        except UnreadablePolicyError:
            return False
    if plan is None or not plan.timeline:
        return False
    start, end = map(plan.clock.instant, (plan.timeline[0].start_s, plan.timeline[0].end_s))
    if now < min(end + REPORT_OVERDUE, plan.clock.instant(plan.dark_s[-1][1])):
        return False
    closed_later = any(event.kind is EventKind.CLOSED and event.at >= start for event in logged)
    return not (closed_later or closures_at(workspace, start))


def _service_stopped(scope: Scope) -> str:
    with scope.workspace.database.reading() as connection:
        known = solves.known_services(connection)
    if not known or not all(service.stopped for service in known):
        return ""
    return (
        f"The service was stopped at {known[0].seen_at:%Y-%m-%d %H:%M} UTC, so nothing is solved by itself."
    )


def _second_telescope(scope: Scope) -> str:
    with scope.workspace.database.reading() as connection:
        return second_telescope(connection, scope.workspace, scope.now)


def _undelivered(scope: Scope) -> str:
    with scope.workspace.database.reading() as connection:
        return " ".join(
            f"Nothing has reached {recipient.name} since {first.queued_at:%Y-%m-%d %H:%M} UTC. {first.error}"
            for recipient in recipients(scope.workspace.settings)
            if (first := notifications.first_queued(connection, recipient.key))
            and first.failures >= FAILED_DELIVERIES
        )


CHECKS: dict[str, Callable[[Scope], str]] = {
    "no_targets": _no_targets,
    "old_fault": _old_fault,
    "no_policy": _no_policy,
    "no_reports": _no_reports,
    "service_stopped": _service_stopped,
    "second_telescope": _second_telescope,
    "undelivered": _undelivered,
    "held_targets": _held_targets,
}
"""By the kinds in `WARNING_KINDS`, which the configuration and the metrics use."""
HINTS = {
    "no_targets": "Add targets with `dawdle targets import FILE`.",
    "old_fault": "Once it is mended, run `dawdle open`.",
    "no_policy": "Run `dawdle solve`.",
    "service_stopped": "Start it with `dawdle serve`.",
    "held_targets": "Run `dawdle targets release NAME`.",
}
