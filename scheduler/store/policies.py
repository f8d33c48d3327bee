"""Solved nights. Solving again adds a version, and the highest is in force."""

from collections.abc import Mapping
from datetime import UTC, date, datetime, timedelta
from typing import NamedTuple

import sqlalchemy as sa

from scheduler.errors import OperationError
from scheduler.planning.solved import Clock, SolvedNight, Step
from scheduler.store.night_format import FORMAT, decode, encode
from scheduler.store.tables import policies as table
from scheduler.store.tables import writes
from solver.arrays import Interval

ARRAYS_KEPT = timedelta(days=30)
RECENT = timedelta(days=2)
RECENT_VERSIONS = 3


class Outline(NamedTuple):
    """What a policy planned. Unlike its arrays, this is kept for ever."""

    version: int
    solved_at: datetime
    clock: Clock
    dark_s: tuple[Interval, ...]
    start_s: float
    timeline: tuple[Step, ...]
    chances: Mapping[int, float]
    expected_score: float
    upper_bound: float


def latest_version(connection: sa.Connection, night: date) -> int | None:
    return connection.execute(sa.select(sa.func.max(table.c.version)).where(table.c.night == night)).scalar()


def any_stored(connection: sa.Connection) -> bool:
    return connection.execute(sa.select(table.c.night).limit(1)).first() is not None


def writes_seen(connection: sa.Connection) -> int:
    """How recent this transaction's view of the store is. A solve reads it before its inputs."""
    return int(connection.execute(sa.select(writes.c.total)).scalar_one())


def offer(connection: sa.Connection, solved: SolvedNight, seen: int) -> tuple[SolvedNight, int]:
    """Store a policy unless one from later inputs overtook it. Gives the one in force, and its version."""
    overtaking = sa.select(sa.func.max(table.c.version)).where(
        table.c.night == solved.night, table.c.writes_seen > seen
    )
    if version := connection.execute(overtaking).scalar():
        return load(connection, solved.night, version), version
    return solved, save(connection, solved, seen)


def save(connection: sa.Connection, solved: SolvedNight, seen: int | None = None) -> int:
    """Store the night's next version, and return its number."""
    version = (latest_version(connection, solved.night) or 0) + 1
    seen = writes_seen(connection) if seen is None else seen
    row = encode(solved) | {"version": version, "solved_at": datetime.now(UTC), "writes_seen": seen}
    connection.execute(table.insert().values(row))
    return version


def load(connection: sa.Connection, night: date, version: int) -> SolvedNight:
    query = sa.select(table).where(table.c.night == night, table.c.version == version)
    row = connection.execute(query).mappings().one()
    _require_known(row["format"], night)
    if not row["arrays"]:
        raise OperationError(
            f"The policy for {night} is over {ARRAYS_KEPT.days} days old, and only its plan was kept. "
            f"See that with `dawdle report --night {night}`, or run `dawdle solve --night {night}`."
        )
    return decode(row)


def outline(connection: sa.Connection, night: date, version: int) -> Outline:
    columns = [column for column in table.c if column is not table.c.arrays]
    row = connection.execute(
        sa.select(*columns).where(table.c.night == night, table.c.version == version)
    ).one()
    _require_known(row.format, night)
    return Outline(
        version,
        row.solved_at,
        Clock(datetime.fromisoformat(row.details["start"]), row.details["start_sidereal_deg"]),
        tuple(map(tuple, row.details["dark_s"])),
        row.details["counts_from"]["time_s"],
        tuple(Step(**step) for step in row.details["timeline"]),
        dict(row.details["chances"]),
        row.expected_score,
        row.upper_bound,
    )


def version_at_dusk(connection: sa.Connection, night: date) -> int | None:
    """The last version that planned the whole night, or the first of all if the night began without one."""
    versions = _versions(connection, night)
    for version in reversed(versions):
        plan = outline(connection, night, version)
        if not plan.dark_s or plan.start_s <= plan.dark_s[0][0]:
            return version
    return versions[0] if versions else None


def prune(connection: sa.Connection, now: datetime) -> None:
    """Leave a night its version at dusk and its last, or its last few while they may be in use."""
    crowded = (
        sa.select(table.c.night, sa.func.max(table.c.solved_at))
        .group_by(table.c.night)
        .having(sa.func.count() > 2, sa.func.max(table.c.format) <= FORMAT)
    )
    for night, solved_at in connection.execute(crowded).all():
        last = _versions(connection, night)[-(RECENT_VERSIONS if now - solved_at < RECENT else 1) :]
        kept = [version_at_dusk(connection, night), *last]
        connection.execute(table.delete().where(table.c.night == night, table.c.version.not_in(kept)))
    cutoff = now - ARRAYS_KEPT
    old = table.c.night < cutoff.date(), table.c.solved_at < cutoff, sa.func.length(table.c.arrays) > 0
    connection.execute(table.update().where(*old).values(arrays=b""))


def _versions(connection: sa.Connection, night: date) -> list[int]:
    query = sa.select(table.c.version).where(table.c.night == night).order_by(table.c.version)
    return list(connection.scalars(query))


def _require_known(stored_format: int, night: date) -> None:
    if stored_format > FORMAT:
        raise OperationError(
            f"The policy for {night} was stored by a newer release of Dawdle. "
            f"Upgrade, or run `dawdle solve --night {night}`."
        )
