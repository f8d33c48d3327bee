"""Which schema a database has, and whether this release may touch it."""

import sqlite3
from contextlib import closing
from pathlib import Path

from scheduler.errors import OperationError
from scheduler.store.database import sqlite
from scheduler.store.database.failures import failure
from scheduler.store.database.raw_sql import RawConnection, rows, scalar

# Read from the files' names, so that opening a current database need not import Alembic.
REVISIONS = tuple(sorted(f.name[:4] for f in Path(__file__).parents[1].glob("migrations/versions/[0-9]*.py")))

_HALLMARKS = {"alembic_version", "writes"}  # every release has these tables


def revision_of(connection: RawConnection, name: str) -> str | None:
    """The schema, or None for an empty database. One that this release must not touch is refused."""
    if not (found := _table_names(connection)):
        return None
    if not found >= _HALLMARKS:
        raise OperationError(
            f"The database {name} is not Dawdle's, and was left untouched. "
            "Name one of Dawdle's, or an empty one for it to fill."
        )
    revision = scalar(connection, "SELECT version_num FROM alembic_version")
    if revision not in REVISIONS:
        raise OperationError(
            f"The database {name} is from a newer release of Dawdle (schema {revision}), "
            "and was left untouched. Upgrade Dawdle to use it."
        )
    return str(revision)


def revision_of_file(path: Path) -> str | None:
    """An SQLite file's schema, found without changing a byte of it."""
    try:
        with closing(sqlite.read_only(path)) as connection:
            return revision_of(connection, str(path))
    except sqlite3.Error as error:
        raise failure(str(path), error) from error


def _table_names(connection: RawConnection) -> set[str]:
    if isinstance(connection, sqlite3.Connection):
        query = "SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT GLOB 'sqlite_*'"
        return {name for (name,) in rows(connection, query)}
    from sqlalchemy import inspect

    return set(inspect(connection).get_table_names())
