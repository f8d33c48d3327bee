"""The services that are running, the solves that they have made, and those that have been asked for.

A solve that has not finished is a lease on its night, which lasts while its service keeps reporting.
"""

from datetime import date, datetime, timedelta
from typing import NamedTuple

import sqlalchemy as sa

from scheduler.store.tables import services, solve_requests, solves

LEASE = timedelta(seconds=30)
ABANDONED = "The service that was solving it was killed, or lost the database."


class ServiceLease(NamedTuple):
    """A service's last word that it is alive."""

    id: str
    url: str
    scheduling: bool
    """Whether it starts solves that nobody asked for."""
    seen_at: datetime
    stopped: bool = False
    """Whether it signed off. Its row stays until another service reports."""

    def alive(self, now: datetime) -> bool:
        # A time well in the future means that the clock has since been set back.
        return not self.stopped and -10 * LEASE < now - self.seen_at < LEASE


class Solve(NamedTuple):
    """One solve that a service began."""

    id: int
    night: date
    service_id: str
    reason: str
    requested: bool
    replaces: int | None
    """The night's version when it began."""
    started_at: datetime
    finished_at: datetime | None
    error: str | None


def known_services(connection: sa.Connection) -> list[ServiceLease]:
    """The last to report comes first."""
    return [
        ServiceLease(*row)
        for row in connection.execute(services.select().order_by(services.c.seen_at.desc()))
    ]


def report_alive(connection: sa.Connection, service: ServiceLease, solve_id: int | None) -> bool:
    """Renew this service's lease on `solve_id`, end those that nobody is renewing, and say if any were."""
    now = service.seen_at
    others = [each.id for each in known_services(connection) if each.id != service.id and each.alive(now)]
    connection.execute(services.delete().where(services.c.id.not_in(others)))
    connection.execute(services.insert().values(service._asdict()))
    lapsed = solves.c.finished_at.is_(None), solves.c.service_id.not_in(others), solves.c.id != solve_id
    return (
        connection.execute(solves.update().where(*lapsed).values(finished_at=now, error=ABANDONED)).rowcount
        > 0
    )


def sign_off(connection: sa.Connection, service_id: str) -> None:
    """Leave this service's unfinished work to the next, as if it had never begun."""
    unfinished = solves.c.service_id == service_id, solves.c.finished_at.is_(None)
    for night in connection.scalars(sa.select(solves.c.night).where(*unfinished, solves.c.requested)).all():
        request(connection, night)
    connection.execute(solves.delete().where(*unfinished))
    connection.execute(services.update().where(services.c.id == service_id).values(stopped=True))


def request(connection: sa.Connection, night: date) -> None:
    if night not in requested(connection):
        connection.execute(solve_requests.insert().values(night=night))


def requested(connection: sa.Connection) -> list[date]:
    return list(connection.scalars(solve_requests.select().order_by(solve_requests.c.night)))


def begin(
    connection: sa.Connection,
    night: date,
    service_id: str,
    now: datetime,
    *,
    reason: str,
    requested: bool,
    replaces: int | None,
) -> int:
    """Take the lease on a night, which meets any request for it. Gives the solve's id."""
    connection.execute(solve_requests.delete().where(solve_requests.c.night == night))
    row = {"night": night, "service_id": service_id, "reason": reason, "requested": requested}
    insert = solves.insert().values(**row, replaces=replaces, started_at=now)
    return int(connection.execute(insert.returning(solves.c.id)).scalar_one())


def finish(connection: sa.Connection, solve_id: int, now: datetime, error: str | None) -> None:
    connection.execute(solves.update().where(solves.c.id == solve_id).values(finished_at=now, error=error))


def latest(connection: sa.Connection, count: int, night: date | None = None) -> list[Solve]:
    """The newest comes first."""
    query = solves.select() if night is None else solves.select().where(solves.c.night == night)
    return [Solve(*row) for row in connection.execute(query.order_by(solves.c.id.desc()).limit(count))]


def forget(connection: sa.Connection, before: datetime) -> None:
    connection.execute(solves.delete().where(solves.c.finished_at < before))
