"""An SQLite file through Python's own driver, set up to lose nothing and never to wait for ever."""

import re
import sqlite3
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

from scheduler.store.database.failures import failure

BUSY_TIMEOUT_S = 30

_URL = re.compile(r"sqlite://[^/?]*/([^?]+)")


def file_of(url: str, folder: Path) -> Path | None:
    """The file that a URL names, if it is SQLite's. A relative path starts at `folder`."""
    found = _URL.match(url)
    if not found or found[1] == ":memory:":
        return None
    return folder / Path(unquote(found[1], errors="surrogateescape")).expanduser()


def url_of(file: Path) -> str:
    return f"sqlite:///{quote(bytes(file.absolute()))}"


def connect(file: Path) -> sqlite3.Connection:
    # The driver's own transactions leave out DDL, so they are turned off and begun by hand.
    connection = sqlite3.connect(file, timeout=BUSY_TIMEOUT_S, isolation_level=None, check_same_thread=False)
    try:
        connection.execute("PRAGMA foreign_keys = ON")
        # Some builds do not sync a write-ahead log on commit, and macOS's plain sync stops at the drive.
        connection.execute("PRAGMA synchronous = FULL")
        connection.execute("PRAGMA fullfsync = ON")
    except sqlite3.Error:
        connection.close()
        raise
    return connection


def read_only(file: Path) -> sqlite3.Connection:
    """The file as it lies. Unlike any other connection, this never folds a left-over log into it."""
    return sqlite3.connect(f"{file.absolute().as_uri()}?mode=ro", timeout=BUSY_TIMEOUT_S, uri=True)


class Connections:
    """Kept open between uses, since opening one costs more than an answer. Threads may share them."""

    def __init__(self, file: Path) -> None:
        self._file = file
        self._idle: deque[sqlite3.Connection] = deque()

    def close(self) -> None:
        while self._idle:
            self._idle.pop().close()

    @contextmanager
    def reading(self) -> Iterator[sqlite3.Connection]:
        try:
            connection = self._take()
            try:
                connection.execute("BEGIN")
                yield connection
            finally:
                connection.rollback()
                self._idle.append(connection)
        except sqlite3.Error as error:
            raise failure(str(self._file), error) from error

    def count(self, query: str) -> int:
        """Every answer asks for one, so it is spared a transaction."""
        try:
            return int(self._execute(query))
        except sqlite3.Error as error:
            raise failure(str(self._file), error) from error

    def log_ahead(self) -> None:
        """With a write-ahead log, answers never wait for a writer. The file remembers the setting."""
        deadline = time.monotonic() + BUSY_TIMEOUT_S
        while True:
            try:
                self._execute("PRAGMA journal_mode = WAL")
                return
            except sqlite3.Error as error:
                # SQLite does not wait for this one lock by itself.
                if error.sqlite_errorcode != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                    raise failure(str(self._file), error) from error
            time.sleep(0.01)

    def _execute(self, query: str) -> Any:
        connection = self._take()
        try:
            return connection.execute(query).fetchall()[0][0]
        finally:
            self._idle.append(connection)

    def _take(self) -> sqlite3.Connection:
        try:
            return self._idle.pop()
        except IndexError:
            return connect(self._file)
