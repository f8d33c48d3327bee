"""Copying everything from one database to another, of either kind."""

from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import Any

import sqlalchemy as sa

from scheduler.store.tables import alerts, configurations, metadata, notifications, policies, services, writes

# These describe the processes around one database. A copy would take them for its own.
_NOT_COPIED = (writes, services, configurations, alerts, notifications)
_TABLES = [table for table in metadata.sorted_tables if table not in _NOT_COPIED]
_ROWS_AT_ONCE = 1000


def counts(connection: sa.Connection) -> dict[str, int]:
    """The rows in each table."""
    count = sa.select(sa.func.count())
    return {table.name: connection.execute(count.select_from(table)).scalar_one() for table in _TABLES}


def replace(source: sa.Connection, destination: sa.Connection) -> None:
    """Make the destination hold what the source does. Every row keeps its id."""
    # Policies are ranked by the count of writes, so it must not start again.
    total = source.execute(writes.select()).scalar_one()
    destination.execute(writes.update().values(total=writes.c.total + total))
    for table in reversed(_TABLES):
        destination.execute(table.delete())
    for table in _TABLES:
        for rows in _batches(source, table):
            destination.execute(table.insert(), [dict(row) for row in rows])
        if destination.dialect.name == "postgresql" and (key := table.autoincrement_column) is not None:
            sequence = sa.func.pg_get_serial_sequence(table.name, key.name)
            destination.execute(sa.select(sa.func.setval(sequence, sa.func.max(key))))


def same(one: sa.Connection, other: sa.Connection) -> bool:
    """Whether every value of every row agrees."""
    pairs = (pair for t in _TABLES for pair in zip_longest(_batches(one, t), _batches(other, t)))
    return all(ours == theirs for ours, theirs in pairs)


def _batches(connection: sa.Connection, table: sa.Table) -> Iterator[Sequence[Any]]:
    size = 1 if table is policies else _ROWS_AT_ONCE  # a policy can be megabytes
    query = sa.select(table).order_by(*table.primary_key).execution_options(yield_per=size)
    with connection.execute(query) as result:
        yield from result.mappings().partitions(size)
