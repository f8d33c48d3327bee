"""SQLAlchemy's engine for a database, and the transactions that run on it."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import sqlalchemy as sa
from sqlalchemy.exc import ArgumentError, DBAPIError

from catalog.errors import InputError
from scheduler.errors import OperationError
from scheduler.store.database import sqlite
from scheduler.store.database.failures import failure
from scheduler.store.database.revisions import REVISIONS, revision_of
from scheduler.store.tables import writes

CONNECT_TIMEOUT_S = 5

_CURE = "Set [database] url or DAWDLE_DATABASE_URL to sqlite:///FILE or postgresql://USER@HOST/NAME."
_POSTGRES_SCHEMES = ("postgresql", "postgres", "postgresql+psycopg")
# A server that vanishes without a word is noticed within half a minute.
_POSTGRES_TIMEOUTS = {
    "connect_timeout": str(CONNECT_TIMEOUT_S),
    "keepalives_idle": "10",
    "keepalives_interval": "5",
    "keepalives_count": "3",
    "tcp_user_timeout": "25000",
}
_UNLIMITED = -1  # so that a queue of writers never leaves an answer without a connection
_MIGRATION_LOCK = int.from_bytes(b"dawdle")
_BEGIN_READING = {
    "sqlite": "BEGIN",
    "postgresql": "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY",
}
_BEGIN_WRITING = {
    # A transaction that reads before it takes SQLite's write lock fails at once under contention.
    "sqlite": "BEGIN IMMEDIATE",
    # Whatever the server's defaults: see the previous writer's work, and commit to the disk.
    "postgresql": "SET TRANSACTION ISOLATION LEVEL READ COMMITTED; SET LOCAL synchronous_commit = on; "
    f"SET LOCAL lock_timeout = '{sqlite.BUSY_TIMEOUT_S}s'",
}


class Engine:
    """For an SQLite file, or PostgreSQL's URL. No message or traceback repeats that URL."""

    def __init__(self, where: Path | str) -> None:
        if isinstance(where, Path):
            self._engine, self.name = _sqlite(where), str(where)
        else:
            self._engine = _postgres(where)
            self.name = str(self._engine.url.set(drivername="postgresql", query={}))  # hides the password

    def close(self) -> None:
        self._engine.dispose()

    @contextmanager
    def reading(self) -> Iterator[sa.Connection]:
        with self._transaction(_BEGIN_READING) as connection:
            yield connection

    @contextmanager
    def writing(self, bump_version: bool) -> Iterator[sa.Connection]:
        with self._transaction(_BEGIN_WRITING) as connection:
            connection.execute(writes.update().values(total=writes.c.total + int(bump_version)))
            yield connection
            try:
                connection.commit()
            except DBAPIError as error:
                if not error.connection_invalidated:
                    raise
                raise OperationError(
                    f"The connection to {self.name} broke at the last moment, so the change may or may not "
                    "be stored. Look before you repeat it; a report with a report id is safe to repeat."
                ) from error

    def count(self, query: str) -> int:
        """Through the driver alone, which is several times faster than a transaction."""
        try:
            with closing(self._engine.raw_connection()) as raw:
                try:
                    cursor = raw.cursor()
                    cursor.execute(query)
                    return int(cursor.fetchall()[0][0])
                except self._engine.dialect.loaded_dbapi.Error:
                    raw.invalidate()  # or the pool would try to reset it, and log a traceback
                    raise
        except (DBAPIError, self._engine.dialect.loaded_dbapi.Error) as error:
            raise failure(self.name, error) from error

    def migrate(self) -> None:
        from scheduler.store import migrations

        with self._transaction(_BEGIN_WRITING) as connection:
            if connection.dialect.name == "postgresql":
                connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
            if revision_of(connection, self.name) != REVISIONS[-1]:  # another process may have been first
                migrations.upgrade(connection)
                connection.commit()

    @contextmanager
    def _transaction(self, begin: dict[str, str]) -> Iterator[sa.Connection]:
        try:
            with self._engine.connect() as connection:
                connection.exec_driver_sql(begin[connection.dialect.name])
                yield connection
        except DBAPIError as error:
            raise failure(self.name, error) from error


def _sqlite(file: Path) -> sa.Engine:
    return sa.create_engine(
        "sqlite://", creator=lambda: sqlite.connect(file), poolclass=sa.QueuePool, max_overflow=_UNLIMITED
    )


def _postgres(url: str) -> sa.Engine:
    try:
        address = sa.make_url(url)
    except (ArgumentError, ValueError):
        raise InputError(f"The database URL cannot be read. {_CURE}") from None
    if address.drivername not in _POSTGRES_SCHEMES:
        raise InputError(f"The database URL names neither an SQLite file nor PostgreSQL. {_CURE}")
    if "@" in f"{address.host}{address.database}" or (address.password and url.count("@") > 1):
        raise InputError("The database URL has an @ too many. In a password, write it as %40.")
    # In a database whose encoding is SQL_ASCII, text would otherwise come back as bytes.
    query = {**_POSTGRES_TIMEOUTS, "client_encoding": "utf8", **address.query}
    address = address.set(drivername="postgresql+psycopg", query=query)
    try:
        return sa.create_engine(address, pool_pre_ping=True, max_overflow=_UNLIMITED)
    except ImportError as error:
        raise OperationError(
            "PostgreSQL needs the psycopg driver. Install Dawdle with its `postgres` extra, "
            "or run `pip install 'psycopg[binary]'`."
        ) from error
