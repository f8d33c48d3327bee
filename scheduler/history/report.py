"""The account of a night. astropy is loaded only if no stored policy has the sky, and numba never."""

from contextlib import suppress
from datetime import date, datetime, timedelta

from sqlalchemy import Connection

from scheduler import times
from scheduler.errors import OperationError
from scheduler.history.night_data import night_data
from scheduler.history.night_report import Report, StateAtNoon, account
from scheduler.night.solved import SolvedNight
from scheduler.store import events, policies, targets, visibility_updates
from scheduler.store.workspace import Workspace


def report(workspace: Workspace, night: date | None = None, now: datetime | None = None) -> Report:
    """With no night given, the one that is under way, or else the last."""
    settings, now = workspace.settings, now or times.now()
    if night is None:
        night = settings.site.night_of(now)
        if (tonight := report(workspace, night, now)).state != "not begun":
            return tonight
        night -= timedelta(days=1)
    noon, next_noon = settings.site.night_span(night)
    with workspace.database.reading() as connection:
        known = targets.removed(connection) | targets.present(connection)
        logged, stored = events.between(connection, noon, next_noon), whole_policies(connection, night)
        late = visibility_updates.load(connection, night, settings)
        version = policies.version_at_dusk(connection, night)
        plan = None if version is None else policies.outline(connection, night, version)
        parts_s = events.parts_s(connection, events.tallies(connection, noon), noon)
        at_noon = StateAtNoon(bool(events.closures(connection, noon)), parts_s)
    record = night_data(settings, night, logged, known, stored, late)
    if plan and plan.clock.start != record.clock.start:  # solved for another time zone
        plan = None
    return account(settings, record, plan, at_noon, now)


def whole_policies(connection: Connection, night: date) -> list[SolvedNight]:
    """The policy in force at dusk and the last one, unless only their outlines are left."""
    stored = []
    versions = policies.version_at_dusk(connection, night), policies.latest_version(connection, night)
    for version in filter(None, dict.fromkeys(versions)):
        with suppress(OperationError):
            stored.append(policies.load(connection, night, version))
    return stored
