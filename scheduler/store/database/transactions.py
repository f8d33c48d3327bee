"""Transactions, on a schema that is current before any is begun."""

from contextlib import AbstractContextManager
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from scheduler.errors import OperationError
from scheduler.store.database import sqlite
from scheduler.store.database.raw_sql import RawConnection
from scheduler.store.database.revisions import REVISIONS, revision_of, revision_of_file

if TYPE_CHECKING:
    from sqlalchemy import Connection

    from scheduler.store.database.engine import Engine

_WRITES_SO_FAR = "SELECT total FROM writes"


class Database:
    """SQLite or PostgreSQL, created or migrated on opening. A relative SQLite path starts at `folder`."""

    def __init__(self, url: str, folder: Path) -> None:
        self.address = url, folder.absolute()
        self._url, self.file = url, sqlite.file_of(url, folder)
        self._direct = sqlite.Connections(self.file) if self.file else None
        self.name = str(self.file) if self.file else self._engine.name
        self._identity: tuple[int, int] | None = None
        try:
            self._make_current()
            self._identity = self._identity_now()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        if "_engine" in vars(self):
            self._engine.close()
        if self._direct:
            self._direct.close()

    def reading(self) -> AbstractContextManager["Connection"]:
        """One snapshot, whatever is written meanwhile."""
        self._require_same_file()
        return self._engine.reading()

    def read_raw(self) -> AbstractContextManager[RawConnection]:
        """One snapshot for plain SQL alone, which on SQLite does without SQLAlchemy."""
        self._require_same_file()
        return self._direct.reading() if self._direct else self.reading()

    def writing(self, *, bump_version: bool = True) -> AbstractContextManager["Connection"]:
        """All or nothing, one writer at a time, and on the disk by the end of the block.

        A write that no answer depends on need not `bump_version`, which is `writes_so_far`.
        """
        self._require_same_file()
        return self._engine.writing(bump_version)

    def writes_so_far(self) -> int:
        """A number that changes whenever any process changes anything. On SQLite it waits for nobody."""
        self._require_same_file()
        return (self._direct or self._engine).count(_WRITES_SO_FAR)

    @cached_property
    def _engine(self) -> "Engine":
        from scheduler.store.database.engine import Engine

        return Engine(self.file or self._url)

    def _require_same_file(self) -> None:
        """Open connections would go on with the old file, and part ways with every other process."""
        if self._identity and self._identity != self._identity_now():
            raise OperationError(
                f"The database {self.name} was moved or replaced while it was open. Nothing was changed. "
                "Restart `dawdle serve` or `dawdle run`."
            )

    def _identity_now(self) -> tuple[int, int] | None:
        try:
            status = self.file.stat() if self.file else None
        except OSError:
            return None
        return (status.st_dev, status.st_ino) if status else None

    def _make_current(self) -> None:
        if self.file and self.file.exists() and Path(f"{self.file}-wal").exists():
            revision = revision_of_file(self.file)
        else:
            with self.read_raw() as connection:
                revision = revision_of(connection, self.name)
        if self._direct:
            self._direct.log_ahead()
        if revision != REVISIONS[-1]:
            self._engine.migrate()
