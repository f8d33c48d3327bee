"""Exposures imported from an observatory's own records. Only `learn` and later imports read them."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import TYPE_CHECKING, Annotated, NamedTuple

from scheduler.results import Result
from scheduler.store.database.raw_sql import RawConnection, instant_of, rows

if TYPE_CHECKING:
    from sqlalchemy import Connection


class PastExposure(NamedTuple):
    """One opening of the shutter."""

    start: datetime
    length_s: float
    name: str | None = None
    ra_deg: float | None = None
    dec_deg: float | None = None
    filter: str | None = None
    frame: int | None = None
    on_sky: bool = True
    """False for a bias, a dark, a flat and the like."""
    event_id: int | None = None
    """The `done` by which it counts as progress."""

    @property
    def middle(self) -> datetime:
        return self.start + timedelta(seconds=self.length_s / 2)

    @property
    def end(self) -> datetime:
        return self.start + timedelta(seconds=self.length_s)

    @property
    def position(self) -> tuple[float, float] | None:
        return None if self.ra_deg is None or self.dec_deg is None else (self.ra_deg, self.dec_deg)

    @property
    def order(self) -> tuple[datetime, int, float]:
        """Sorts by time, and tells any two stored exposures apart."""
        return self.start, self.frame or 0, self.length_s


@dataclass
class StoredImport(Result):
    """An import that has not been taken back."""

    number: int
    source: str
    imported_at: datetime
    exposures: int
    first: datetime
    last: datetime
    entries: Annotated[int, "The `done` entries that it added to the log."]


def add(connection: "Connection", source: str, exposures: Iterable[PastExposure]) -> int:
    """Gives the import's number."""
    from scheduler.store import tables

    heading = tables.imports.insert().values(source=source, imported_at=datetime.now(UTC))
    number: int = connection.execute(heading.returning(tables.imports.c.id)).scalar_one()
    connection.execute(tables.exposures.insert(), [e._asdict() | {"import_id": number} for e in exposures])
    return number


def between(connection: RawConnection, start: datetime, end: datetime) -> list[PastExposure]:
    """Those that began from `start` until just before `end`, in order.

    An import that counts an earlier one's exposure as progress holds a copy, so either can be taken back.
    """
    fields = ", ".join(f'"{name}"' for name in PastExposure._fields)
    query = f"SELECT {fields} FROM exposures WHERE start >= :start AND start < :end ORDER BY id"
    found = (
        PastExposure._make((instant_of(began), *rest, bool(on_sky), event_id))
        for began, *rest, on_sky, event_id in rows(connection, query, start=start, end=end)
    )
    latest = {exposure.order: exposure for exposure in found}
    return [latest[key] for key in sorted(latest)]


def imports(connection: RawConnection) -> list[StoredImport]:
    query = """
        SELECT imports.id, source, imported_at, count(*), min(start), max(start), count(DISTINCT event_id)
        FROM imports JOIN exposures ON import_id = imports.id
        GROUP BY imports.id, source, imported_at ORDER BY imports.id
    """
    return [
        StoredImport(number, source, instant_of(at), count, instant_of(first), instant_of(last), entries)
        for number, source, at, count, first, last, entries in rows(connection, query)
    ]


def event_ids(connection: RawConnection, number: int | None = None) -> set[int]:
    """The entries of the log that one import made, or that any did."""
    whose = "" if number is None else "AND import_id = :number"
    query = f"SELECT DISTINCT event_id FROM exposures WHERE event_id IS NOT NULL {whose}"
    return {key for (key,) in rows(connection, query, number=number)}


def remove(connection: "Connection", number: int) -> None:
    """Its row in `imports` stays, so that its number is never given to another."""
    from scheduler.store import tables

    connection.execute(tables.exposures.delete().where(tables.exposures.c.import_id == number))
