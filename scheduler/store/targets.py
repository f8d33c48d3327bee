"""Stored targets. Each keeps its id through edits, renaming and removal."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from operator import attrgetter
from typing import TYPE_CHECKING, Any, NamedTuple

from catalog.moving.fields import COORDINATES, MOTION
from catalog.other_columns import NO_COLUMNS, OtherColumns
from catalog.target import FIELDS, Target, name_key
from catalog.target_fields import Pair, Spans
from scheduler.store.database.raw_sql import RawConnection, instant_of, pair_of, rows, scalar, spans_of

if TYPE_CHECKING:
    from sqlalchemy import Connection

_FIELDS = list(FIELDS)
_RA, _DEC, _MOTION = _FIELDS.index("ra_deg"), _FIELDS.index("dec_deg"), _FIELDS.index(MOTION[0])
_TARGETS = f"SELECT id, {', '.join(_FIELDS)} FROM targets"
_PRESENT = f"{_TARGETS} WHERE present IS NOT NULL ORDER BY id"
_REMOVED = f"{_TARGETS} WHERE present IS NULL ORDER BY id"
_BATCH = 200
_ADDED_AT_ONCE = 5000  # all of a long list at once would take as much memory again as its targets
_PRESENT_AFTER = f"{_TARGETS} WHERE present IS NOT NULL AND id > :after ORDER BY id LIMIT {_BATCH}"
_DESCRIPTION = " || '|' || ".join(
    f"coalesce({name}, '')" for name in ("programme", "project", "filter", "notes")
)
_PARSERS: dict[Any, Callable[[Any], object]] = {
    datetime: instant_of,
    bool: bool,
    Spans: spans_of,
    Pair: pair_of,
    OtherColumns: lambda text: OtherColumns(text) if text else NO_COLUMNS,
}
_PARSED = [(at, _PARSERS[field.kind]) for at, field in enumerate(FIELDS.values()) if field.kind in _PARSERS]


class Catalogue(NamedTuple):
    """The present and the removed targets, by id."""

    present: dict[int, Target]
    removed: dict[int, Target]
    stored: tuple[Sequence[Sequence[Any]], Sequence[Sequence[Any]]]
    """The rows that these were made from."""


def present(connection: RawConnection) -> dict[int, Target]:
    """The catalogue by id, oldest first."""
    return _by_id(rows(connection, _PRESENT))


def each_present(connection: RawConnection) -> Iterator[tuple[int, Target]]:
    """The catalogue, read in batches for a search that may end early."""
    after = 0
    while batch := _by_id(rows(connection, _PRESENT_AFTER, after=after)):
        yield from batch.items()
        after = max(batch)


def numbered(connection: RawConnection, target_ids: Sequence[int]) -> dict[int, Target]:
    """Those of these targets that are present, in the order given."""
    found: dict[int, Target] = {}
    for start in range(0, len(target_ids), _BATCH):
        listed = ", ".join(f"{key:d}" for key in target_ids[start : start + _BATCH])
        found |= _by_id(rows(connection, f"{_TARGETS} WHERE present IS NOT NULL AND id IN ({listed})"))
    return {key: found[key] for key in target_ids if key in found}


def serving(connection: RawConnection) -> dict[int, Target]:
    """The targets that follow or precede another."""
    linked = "follows IS NOT NULL OR precedes IS NOT NULL"
    return _by_id(rows(connection, f"{_TARGETS} WHERE present IS NOT NULL AND ({linked}) ORDER BY id"))


def near_declination(connection: RawConnection, dec_deg: float, within_deg: float) -> dict[int, Target]:
    query = f"{_TARGETS} WHERE present IS NOT NULL AND dec_deg BETWEEN :south AND :north ORDER BY id"
    return _by_id(rows(connection, query, south=dec_deg - within_deg, north=dec_deg + within_deg))


def each_by_priority(connection: RawConnection) -> Iterator[tuple[int, Target]]:
    """The enabled targets, highest priority first, read in batches for a search that may end early."""
    query = "SELECT id FROM targets WHERE present IS NOT NULL AND enabled ORDER BY priority DESC"
    keys = [key for (key,) in rows(connection, query)]
    for start in range(0, len(keys), _BATCH):
        yield from numbered(connection, keys[start : start + _BATCH]).items()


def counted(connection: RawConnection, offset: int, limit: int) -> tuple[int, list[int]]:
    """How many targets there are, and the ids of some, oldest first."""
    which = "FROM targets WHERE present IS NOT NULL"
    some = rows(
        connection, f"SELECT id {which} ORDER BY id LIMIT :most OFFSET :skip", most=limit, skip=offset
    )
    return scalar(connection, f"SELECT count(*) {which}"), [key for (key,) in some]


def matching(connection: RawConnection, search: str = "", *, only_disabled: bool = False) -> list[int]:
    """The ids of the targets with this text in their name, programme, project, filter or notes.

    Case and spaces do not count. The very name comes first, then other names, and otherwise the oldest.
    """
    which = f"FROM targets WHERE present IS NOT NULL{' AND NOT enabled' * only_disabled} ORDER BY id"
    if not (sought := name_key(search)):
        return [key for (key,) in rows(connection, f"SELECT id {which}")]
    # Not left to LIKE, since SQLite knows the cases of ASCII letters alone.
    exact, named, described = list[int](), list[int](), list[int]()
    for key, name, others in rows(connection, f"SELECT id, name, {_DESCRIPTION} {which}"):
        if sought in (own := name_key(name)):
            (exact if own == sought else named).append(key)
        elif sought in name_key(others):
            described.append(key)
    return exact + named + described


def removed(connection: RawConnection) -> dict[int, Target]:
    return _by_id(rows(connection, _REMOVED))


def brightest_twilight_deg(connection: RawConnection) -> float | None:
    """The highest Sun that any enabled target allows by a limit of its own."""
    query = "SELECT max(max_sun_altitude_deg) FROM targets WHERE present IS NOT NULL AND enabled"
    [(altitude_deg,)] = rows(connection, query)
    return None if altitude_deg is None else float(altitude_deg)


def catalogue(connection: RawConnection, earlier: Catalogue | None) -> Catalogue:
    """`earlier` itself if no row has changed. Making targets is slow, so only the changed ones are made."""
    stored = rows(connection, _PRESENT), rows(connection, _REMOVED)
    if earlier is None:
        return Catalogue(_by_id(stored[0]), _by_id(stored[1]), stored)
    if earlier.stored == stored:
        return earlier
    before = {row[0]: row for row in earlier.stored[0]}
    known = earlier.present | _by_id(row for row in stored[0] if before.get(row[0]) != row)
    return Catalogue({row[0]: known[row[0]] for row in stored[0]}, _by_id(stored[1]), stored)


def add(connection: "Connection", targets: Sequence[Target]) -> None:
    from sqlalchemy import true

    from scheduler.store import tables

    for start in range(0, len(targets), _ADDED_AT_ONCE):
        # Every value costs time, and most lists leave most columns null.
        columns = {
            name: list(map(attrgetter(name), targets[start : start + _ADDED_AT_ONCE])) for name in _FIELDS
        }
        used = {name: values for name, values in columns.items() if values.count(None) < len(values)}
        used |= {name: [value or 0.0 for value in columns[name]] for name in COORDINATES}
        new = [dict(zip(used, row, strict=True)) for row in zip(*used.values(), strict=True)]
        connection.execute(tables.targets.insert().values(present=true()), new)


def add_one(connection: "Connection", target: Target) -> int:
    """Add a target, and return its id."""
    add(connection, [target])
    query = "SELECT id FROM targets WHERE name = :name AND present IS NOT NULL"
    return int(scalar(connection, query, name=target.name))


def update(connection: "Connection", targets: Mapping[int, Target]) -> None:
    _update(connection, [_row(target) | {"target_id": key} for key, target in targets.items()])


def remove(connection: "Connection", target_ids: Iterable[int]) -> None:
    _update(connection, [{"present": None, "target_id": key} for key in target_ids])


def _update(connection: "Connection", changes: list[dict[str, Any]]) -> None:
    from sqlalchemy import bindparam

    from scheduler.store.tables import targets as table

    if changes:
        connection.execute(table.update().where(table.c.id == bindparam("target_id")), changes)


def _row(target: Target) -> dict[str, Any]:
    row = {name: getattr(target, name) for name in _FIELDS}
    return row | dict.fromkeys(COORDINATES, 0.0) if target.moves else row


def _by_id(stored: Iterable[Sequence[Any]]) -> dict[int, Target]:
    targets = {}
    for key, *values in stored:
        for column, parse in _PARSED:
            if values[column] is not None:
                values[column] = parse(values[column])
        if any(values[_MOTION:]):
            values[_RA] = values[_DEC] = None
        targets[key] = Target(*values)
    return targets
