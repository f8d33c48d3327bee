"""From a URL to an engine that is set up to lose nothing and never to wait for ever."""

import sqlite3
from pathlib import Path

import sqlalchemy as sa
from sqlalchemy.exc import ArgumentError

from catalog.errors import InputError
from scheduler.errors import OperationError

BUSY_TIMEOUT_S = 30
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


def engine_for(url: str, folder: Path) -> sa.Engine:
    """A relative SQLite path starts at `folder`. No message or traceback repeats the URL."""
    try:
        address = sa.make_url(url)
    except (ArgumentError, ValueError):
        raise InputError(f"The database URL cannot be read. {_CURE}") from None
    if address.drivername in _POSTGRES_SCHEMES:
        if "@" in f"{address.host}{address.database}" or (address.password and url.count("@") > 1):
            raise InputError("The database URL has an @ too many. In a password, write it as %40.")
        return _postgres(address)
    if address.drivername != "sqlite" or address.database in (None, "", ":memory:"):
        raise InputError(f"The database URL names neither an SQLite file nor PostgreSQL. {_CURE}")
    return _sqlite(address.set(database=str(folder / Path(str(address.database)).expanduser())))


def sqlite_url(path: Path) -> str:
    return sa.URL.create("sqlite", database=str(path.absolute())).render_as_string()


def read_only(path: Path) -> sa.Engine:
    """An SQLite file as it lies. Unlike any other connection, this never folds a left-over log into it."""
    uri = f"{path.absolute().as_uri()}?mode=ro"
    return sa.create_engine(
        "sqlite://",
        creator=lambda: sqlite3.connect(uri, timeout=BUSY_TIMEOUT_S, uri=True),
        poolclass=sa.NullPool,
    )


def _postgres(address: sa.URL) -> sa.Engine:
    address = address.set(drivername="postgresql+psycopg", query={**_POSTGRES_TIMEOUTS, **address.query})
    try:
        return sa.create_engine(address, pool_pre_ping=True, max_overflow=_UNLIMITED)
    except ImportError as error:
        raise OperationError(
            "PostgreSQL needs the psycopg driver. Install Dawdle with its `postgres` extra, "
            "or run `pip install 'psycopg[binary]'`."
        ) from error


def _sqlite(address: sa.URL) -> sa.Engine:
    # The driver's own transactions leave out DDL, so they are turned off and begun by hand.
    options = {"isolation_level": None, "timeout": BUSY_TIMEOUT_S}
    engine = sa.create_engine(address, connect_args=options, max_overflow=_UNLIMITED)
    sa.event.listen(engine, "connect", _set_pragmas)
    return engine


def _set_pragmas(connection: sqlite3.Connection, _: object) -> None:
    connection.execute("PRAGMA foreign_keys = ON")
    # Some builds do not sync a write-ahead log on commit, and macOS's plain sync stops at the drive's cache.
    connection.execute("PRAGMA synchronous = FULL")
    connection.execute("PRAGMA fullfsync = ON")
