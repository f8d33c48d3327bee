"""Connections and transactions, and a schema that is current before either is used."""

import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import sqlalchemy as sa
from sqlalchemy.exc import DBAPIError

from scheduler.errors import OperationError
from scheduler.store.engines import BUSY_TIMEOUT_S, engine_for, read_only
from scheduler.store.tables import writes

# Listed here so that opening a current database need not import Alembic.
REVISIONS = ("0001",)

_HALLMARKS = {"alembic_version", "writes"}  # every release has these tables
_MIGRATION_LOCK = int.from_bytes(b"dawdle")
_WRITES_SO_FAR = "SELECT total FROM writes"
_BEGIN_READING = {
    "sqlite": "BEGIN",
    "postgresql": "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY",
}
_BEGIN_WRITING = {
    # A transaction that reads before it takes SQLite's write lock fails at once under contention.
    "sqlite": "BEGIN IMMEDIATE",
    # Whatever the server's defaults: see the previous writer's work, and commit to the disk.
    "postgresql": "SET TRANSACTION ISOLATION LEVEL READ COMMITTED; SET LOCAL synchronous_commit = on; "
    f"SET LOCAL lock_timeout = '{BUSY_TIMEOUT_S}s'",
}
_CURES = {
    "disk is full": "Make room on its disk.",
    "no space left": "Make room on its disk.",
    "disk i/o error": "Check that its disk has room and is sound.",
    "is locked": "Another process is holding it; try again, or end that process.",
    "lock timeout": "Another process is holding it; try again, or end that process.",
    "malformed": "It is damaged: move it aside, and run `dawdle restore FILE` with a backup.",
    "not a database": "Check that the database URL names the right file.",
    "authentication": "Check the user and the password in the database URL.",
    "connect": "Check that the server is running and that the database URL is right, then try again.",
}
_GENERAL_CURE = "Check that it can be reached and written to, and that its disk has room."


class Database:
    """SQLite or PostgreSQL, created or migrated on opening. A relative SQLite path starts at `folder`."""

    def __init__(self, url: str, folder: Path) -> None:
        self._engine = engine_for(url, folder)
        address = self._engine.url
        self.file = Path(str(address.database)) if self._engine.dialect.name == "sqlite" else None
        self.name = str(self.file or address.set(drivername="postgresql", query={}))  # hides the password
        try:
            self._make_current()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._engine.dispose()

    @contextmanager
    def reading(self) -> Iterator[sa.Connection]:
        """One snapshot, whatever is written meanwhile."""
        with self._transaction(_BEGIN_READING) as connection:
            yield connection

    @contextmanager
    def writing(self, *, unnoticed: bool = False) -> Iterator[sa.Connection]:
        """All or nothing, one writer at a time, and on the disk by the end of the block.

        A write that no answer depends on may go `unnoticed` by `writes_so_far`.
        """
        with self._transaction(_BEGIN_WRITING) as connection:
            connection.execute(writes.update().values(total=writes.c.total + int(not unnoticed)))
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

    def writes_so_far(self) -> int:
        """A number that changes whenever any process changes anything."""
        # Every answer asks this, and the driver alone is several times faster.
        try:
            with closing(self._engine.raw_connection()) as raw:
                cursor = raw.cursor()
                cursor.execute(_WRITES_SO_FAR)
                return int(cursor.fetchall()[0][0])
        except (DBAPIError, self._engine.dialect.loaded_dbapi.Error) as error:
            raise failure(self.name, error) from error

    @contextmanager
    def _transaction(self, begin: dict[str, str]) -> Iterator[sa.Connection]:
        try:
            with self._engine.connect() as connection:
                connection.exec_driver_sql(begin[connection.dialect.name])
                yield connection
        except DBAPIError as error:
            raise failure(self.name, error) from error

    def _make_current(self) -> None:
        if self.file and self.file.exists() and Path(f"{self.file}-wal").exists():
            revision = revision_of_file(self.file)
        else:
            with self.reading() as connection:
                revision = _revision(connection, self.name)
        if self.file:
            self._log_ahead()
        if revision == REVISIONS[-1]:
            return
        from scheduler.store.migrations import upgrade

        with self._transaction(_BEGIN_WRITING) as connection:
            if not self.file:
                connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
            if _revision(connection, self.name) != REVISIONS[-1]:  # another process may have been first
                upgrade(connection)
                connection.commit()

    def _log_ahead(self) -> None:
        """With a write-ahead log, answers never wait for a writer. The file remembers the setting."""
        deadline = time.monotonic() + BUSY_TIMEOUT_S
        while True:
            try:
                with closing(self._engine.raw_connection()) as raw:
                    raw.cursor().execute("PRAGMA journal_mode = WAL")
                return
            except sqlite3.Error as error:
                # SQLite does not wait for this one lock by itself.
                if error.sqlite_errorcode != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                    raise failure(self.name, error) from error
            time.sleep(0.01)


def revision_of_file(path: Path) -> str | None:
    """An SQLite file's schema, found without changing a byte of it."""
    try:
        with read_only(path).connect() as connection:
            return _revision(connection, str(path))
    except DBAPIError as error:
        raise failure(str(path), error) from error


def failure(name: str, error: Exception) -> OperationError:
    """The driver's complaint about the named database, with its cure."""
    cause = str(getattr(error, "orig", error)).strip().partition("\n")[0].rstrip(".")
    cure = next((cure for symptom, cure in _CURES.items() if symptom in cause.lower()), _GENERAL_CURE)
    return OperationError(f"Cannot use the database {name}: {cause}. Nothing was changed. {cure}")


def _revision(connection: sa.Connection, name: str) -> str | None:
    """None for an empty database. One that this release must not touch is refused."""
    found = set(sa.inspect(connection).get_table_names())
    if not found:
        return None
    if not found >= _HALLMARKS:
        raise OperationError(
            f"The database {name} is not Dawdle's, and was left untouched. "
            "Name one of Dawdle's, or an empty one for it to fill."
        )
    revision = connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()
    if revision not in REVISIONS:
        raise OperationError(
            f"The database {name} is from a newer release of Dawdle (schema {revision}), "
            "and was left untouched. Upgrade Dawdle to use it."
        )
    return str(revision)
