"""Reading in plain SQL, which is the same on both databases.

Importing SQLAlchemy takes a third of a cold `dawdle next`. So what an answer reads is asked in this way, and
the modules that ask it import `tables` only when they write.
"""

import json
import sqlite3
from collections.abc import Sequence
from datetime import UTC, date, datetime
from typing import TYPE_CHECKING, Any, TypeAlias

from catalog.target_fields import Spans

if TYPE_CHECKING:
    import sqlalchemy as sa

RawConnection: TypeAlias = "sqlite3.Connection | sa.Connection"


def rows(connection: RawConnection, query: str, **values: object) -> Sequence[Sequence[Any]]:
    """`:name` in the query stands for the value of that name."""
    values = {name: _as_stored(value) for name, value in values.items()}
    if isinstance(connection, sqlite3.Connection):
        return connection.execute(query, values).fetchall()
    from sqlalchemy import text

    return connection.execute(text(query), values).all()


def scalar(connection: RawConnection, query: str, **values: object) -> Any:
    """The first column of the first row, or None if there is no row."""
    found = rows(connection, query, **values)
    return found[0][0] if found else None


def naive_utc(instant: datetime) -> datetime:
    """How a time is stored, because SQLite would drop an offset without applying it."""
    if instant.tzinfo is None:
        raise ValueError(f"{instant} has no time zone")
    return instant.astimezone(UTC).replace(tzinfo=None)


def instant_of(stored: str | datetime) -> datetime:
    """SQLite gives times and JSON as text, and PostgreSQL gives them parsed."""
    return (datetime.fromisoformat(stored) if isinstance(stored, str) else stored).replace(tzinfo=UTC)


def json_of(stored: Any) -> Any:
    return json.loads(stored) if isinstance(stored, str) else stored


def spans_of(stored: str) -> Spans:
    pairs = (span.split("/") for span in stored.split())
    return tuple((datetime.fromisoformat(start), datetime.fromisoformat(end)) for start, end in pairs)


def pair_of(stored: str) -> tuple[float, float]:
    first, second = stored.split()
    return float(first), float(second)


def _as_stored(value: object) -> object:
    """SQLite compares times as text, so they take the very form in which SQLAlchemy wrote them."""
    if isinstance(value, datetime):
        return naive_utc(value).isoformat(" ", "microseconds")
    return value.isoformat() if isinstance(value, date) else value
