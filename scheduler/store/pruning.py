"""Dropping the policies that nobody will ask for again. The log is never pruned."""

from datetime import datetime, timedelta

import sqlalchemy as sa

from scheduler.store import policies
from scheduler.store.policy_format.upgrades import FORMAT
from scheduler.store.tables import policies as table

RECENT = timedelta(days=2)
RECENT_VERSIONS = 3


def prune(connection: sa.Connection, now: datetime) -> None:
    """Leave a night its version at dusk and its last, or its last few while they may be in use."""
    crowded = (
        sa.select(table.c.night, sa.func.max(table.c.solved_at))
        .group_by(table.c.night)
        .having(sa.func.count() > 2, sa.func.max(table.c.format) <= FORMAT)
    )
    for night, solved_at in connection.execute(crowded).all():
        last = policies.versions(connection, night)[-(RECENT_VERSIONS if now - solved_at < RECENT else 1) :]
        kept = [policies.version_at_dusk(connection, night), *last]
        connection.execute(table.delete().where(table.c.night == night, table.c.version.not_in(kept)))
    cutoff = now - policies.ARRAYS_KEPT
    old = table.c.night < cutoff.date(), table.c.solved_at < cutoff, sa.func.length(table.c.arrays) > 0
    connection.execute(table.update().where(*old).values(arrays=b""))
