"""Solved nights. Solving again adds a version, and the highest is in force."""

from datetime import UTC, date, datetime

import sqlalchemy as sa

from scheduler.errors import OperationError
from scheduler.planning.solved import SolvedNight
from scheduler.store.night_format import FORMAT, decode, encode
from scheduler.store.tables import policies as table


def latest_version(connection: sa.Connection, night: date) -> int | None:
    return connection.execute(sa.select(sa.func.max(table.c.version)).where(table.c.night == night)).scalar()


def save(connection: sa.Connection, solved: SolvedNight) -> int:
    """Store the night's next version, and return its number."""
    version = (latest_version(connection, solved.night) or 0) + 1
    connection.execute(table.insert().values(**encode(solved), version=version, solved_at=datetime.now(UTC)))
    return version


def load(connection: sa.Connection, night: date, version: int) -> SolvedNight:
    query = sa.select(table).where(table.c.night == night, table.c.version == version)
    row = connection.execute(query).mappings().one()
    if row["format"] > FORMAT:
        raise OperationError(
            f"The policy for {night} was stored by a newer release of Dawdle. "
            f"Upgrade, or run `dawdle solve --night {night}`."
        )
    return decode(row)
