"""Sights of targets that changed after their night was solved, kept beside its policy."""

from collections.abc import Mapping
from datetime import date, timedelta

import sqlalchemy as sa

from scheduler.planning.solved import Sight
from scheduler.store.night_format import decode_sight, encode_sight
from scheduler.store.tables import policies
from scheduler.store.tables import sights as table


def nights_in_use(connection: sa.Connection, tonight: date) -> list[date]:
    """The solved ones of tonight and tomorrow, and the one solved last, which may be a rehearsal."""
    nights = sa.select(policies.c.night)
    near = nights.where(policies.c.night.between(tonight, tonight + timedelta(days=1)))
    last = nights.order_by(policies.c.solved_at.desc()).limit(1)
    return sorted({*connection.scalars(near), *connection.scalars(last)})


def load(connection: sa.Connection, night: date, settings_fingerprint: str) -> dict[int, Sight]:
    """Those that were worked out under this configuration."""
    query = sa.select(table.c.target_id, table.c.details).where(
        table.c.night == night, table.c.settings_fingerprint == settings_fingerprint
    )
    return {key: decode_sight(details) for key, details in connection.execute(query)}


def save(
    connection: sa.Connection, night: date, settings_fingerprint: str, sights: Mapping[int, Sight]
) -> None:
    connection.execute(table.delete().where(table.c.night == night, table.c.target_id.in_(list(sights))))
    shared = {"night": night, "settings_fingerprint": settings_fingerprint}
    rows = [shared | {"target_id": key, "details": encode_sight(sight)} for key, sight in sights.items()]
    connection.execute(table.insert(), rows)


def forget_before(connection: sa.Connection, night: date, *, keep: date) -> None:
    connection.execute(table.delete().where(table.c.night < night, table.c.night != keep))
