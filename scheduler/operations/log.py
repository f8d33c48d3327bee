"""Reporting what happened, and reading it back."""

from datetime import date, datetime

from sqlalchemy import Connection

from catalog.site import Site
from catalog.target import Target
from scheduler.answers.situation import Logbook
from scheduler.event import Event, EventKind
from scheduler.names import Names
from scheduler.operations.observatory import Observatory
from scheduler.operations.progress import Standing, standing
from scheduler.store import events, targets


def record(observatory: Observatory, kind: EventKind, name: str, at: datetime) -> tuple[Target, Standing]:
    """Log an event. A removed target is accepted, since the telescope may have been on it at the time."""
    with observatory.database.writing() as connection:
        present, removed = targets.present(connection), targets.removed(connection)
        target_id = Names(present, removed).find(name)
        event = Event(at, kind, target_id)
        if not (kind is EventKind.DONE and events.holds(connection, event)):  # one visit, reported twice
            events.append(connection, event)
        target, tally = (
            (removed | present)[target_id],
            events.tallies(connection, only=target_id).get(target_id),
        )
    return target, standing(observatory.settings, target, tally)


def logbook(connection: Connection, site: Site, night: date) -> Logbook:
    noon, next_noon = site.night_span(night)
    return Logbook(site, noon, events.between(connection, noon, next_noon), events.tallies(connection, noon))
