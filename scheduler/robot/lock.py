"""One run at a time."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from scheduler.errors import OperationError
from scheduler.store.workspace import Workspace


class AnotherRunError(OperationError):
    """The lock is held."""


def run_file(workspace: Workspace, purpose: str) -> Path:
    """A file beside the SQLite database, or with PostgreSQL beside the configuration."""
    home = (workspace.database.file or workspace.config_path).resolve()
    return home.with_name(f"{home.name}.run-{purpose}")


@contextmanager
def sole_run(workspace: Workspace) -> Iterator[None]:
    """SQLite serves as a file lock that works on every system and ends with its process."""
    path = run_file(workspace, "lock")
    try:
        lock = sqlite3.connect(path, timeout=0, isolation_level=None)
    except sqlite3.Error as error:
        raise OperationError(f"Cannot make {path} ({error}). Check the folder's permissions.") from None
    with closing(lock):
        try:
            lock.execute("BEGIN EXCLUSIVE")
        except sqlite3.Error as error:
            if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
                raise AnotherRunError(
                    "Another `dawdle run` is driving this telescope. Stop it first."
                ) from None
            raise OperationError(f"Cannot lock {path} ({error}). Delete it if no run is under way.") from None
        yield
