"""Connections and transactions, and a schema that is current before either is used."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import sqlalchemy as sa
from sqlalchemy.exc import ArgumentError, DBAPIError

from catalog.errors import InputError
from scheduler.errors import OperationError
from scheduler.store.tables import writes

# Listed here so that opening a current database need not import Alembic.
REVISIONS = ("0001",)
BUSY_TIMEOUT_S = 30

_WRITES_SO_FAR = sa.select(writes.c.total)


class Database:
    """SQLite or PostgreSQL, created or migrated on opening. A relative SQLite path starts at `folder`."""

    def __init__(self, url: str, folder: Path) -> None:
        self._engine = _engine(url, folder)
        self._sqlite = self._engine.dialect.name == "sqlite"
        address = self._engine.url
        self.name = str(address.database if self._sqlite else address.set(query={}))  # hides the password
        try:
            self._make_current()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._engine.dispose()

    @contextmanager
    def reading(self) -> Iterator[sa.Connection]:
        with self._transaction("BEGIN") as connection:
            yield connection

    @contextmanager
    def writing(self) -> Iterator[sa.Connection]:
        """All or nothing, and one writer at a time."""
        # A transaction that reads before it takes SQLite's write lock fails at once under contention.
        with self._transaction("BEGIN IMMEDIATE") as connection:
            connection.execute(writes.update().values(total=writes.c.total + 1))
            yield connection

    def writes_so_far(self) -> int:
        """A number that changes whenever any process changes anything."""
        with self._explaining_failure(), self._engine.connect() as connection:
            return int(connection.execute(_WRITES_SO_FAR).scalar_one())

    @contextmanager
    def _transaction(self, sqlite_begin: str) -> Iterator[sa.Connection]:
        with self._explaining_failure(), self._engine.begin() as connection:
            if self._sqlite:
                connection.exec_driver_sql(sqlite_begin)
            yield connection

    @contextmanager
    def _explaining_failure(self) -> Iterator[None]:
        try:
            yield
        except (DBAPIError, sqlite3.Error) as error:
            cause = str(getattr(error, "orig", error)).strip().partition("\n")[0]
            raise OperationError(
                f"Cannot use the database {self.name}: {cause}. Nothing was changed. Check that it is "
                "Dawdle's database, that it can be reached and written to, and that its disk has room."
            ) from error

    def _make_current(self) -> None:
        with self.reading() as connection:
            revision = _revision(connection)
        if revision == REVISIONS[-1]:
            return
        if revision is not None and revision not in REVISIONS:
            raise OperationError(
                f"The database {self.name} is from a newer release of Dawdle (schema {revision}), "
                "and was left untouched. Upgrade Dawdle to use it."
            )
        from scheduler.store.migrations import upgrade

        with self._transaction("BEGIN IMMEDIATE") as connection:
            upgrade(connection)
        if self._sqlite:
            # With a write-ahead log, answers never wait for a writer. The file remembers the setting.
            with self._explaining_failure(), closing(self._engine.raw_connection()) as raw:
                raw.cursor().execute("PRAGMA journal_mode = WAL")


def _revision(connection: sa.Connection) -> str | None:
    if not sa.inspect(connection).has_table("alembic_version"):
        return None
    return connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()


def _engine(url: str, folder: Path) -> sa.Engine:
    cure = (
        "Set [database] url or DAWDLE_DATABASE_URL to sqlite:///FILE or postgresql+psycopg://USER@HOST/NAME."
    )
    try:
        address = sa.make_url(url)
    except (ArgumentError, ValueError) as error:
        raise InputError(f"The database URL cannot be read. {cure}") from error
    if address.get_backend_name() == "postgresql":
        try:
            return sa.create_engine(address, pool_pre_ping=True)
        except (ImportError, ArgumentError) as error:
            raise OperationError(f"PostgreSQL needs a driver ({error}). Install psycopg.") from error
    if address.drivername != "sqlite" or address.database in (None, "", ":memory:"):
        raise InputError(f"The database URL names neither an SQLite file nor PostgreSQL. {cure}")
    engine = sa.create_engine(
        address.set(database=str(folder / Path(str(address.database)).expanduser())),
        # The driver's own transactions leave out DDL, so they are turned off and begun by hand.
        connect_args={"isolation_level": None, "timeout": BUSY_TIMEOUT_S},
    )
    sa.event.listen(engine, "connect", lambda raw, _: raw.execute("PRAGMA foreign_keys = ON"))
    return engine
