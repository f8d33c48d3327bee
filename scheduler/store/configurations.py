"""The configuration files that have lately solved or served from this database."""

from datetime import datetime
from typing import NamedTuple

import sqlalchemy as sa

from scheduler.store.tables import configurations


class Configuration(NamedTuple):
    """Where one file is, and what it held when it was last used."""

    host: str
    path: str
    site_name: str
    fingerprint: str
    used_at: datetime


def record(connection: sa.Connection, used: Configuration) -> None:
    same_file = configurations.c.host == used.host, configurations.c.path == used.path
    connection.execute(configurations.delete().where(*same_file))
    connection.execute(configurations.insert().values(used._asdict()))


def used_since(connection: sa.Connection, since: datetime) -> list[Configuration]:
    """Those used after this time, the latest first."""
    query = configurations.select().where(configurations.c.used_at > since)
    return [
        Configuration(*row) for row in connection.execute(query.order_by(configurations.c.used_at.desc()))
    ]
