"""Stored targets. Each keeps its id through edits, renaming and removal."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import fields
from typing import TYPE_CHECKING, Any

from catalog.target import Target
from scheduler.store.plain import Reader, instant_of, pair_of, rows, spans_of

if TYPE_CHECKING:
    from sqlalchemy import Connection

_FIELDS = [field.name for field in fields(Target)]
_TARGETS = f"SELECT id, {', '.join(f'targets.{name}' for name in _FIELDS)} FROM targets"
_PARSERS: dict[str, Callable[[Any], object]] = {
    "not_before": instant_of,
    "not_after": instant_of,
    "enabled": bool,
    "moon_sensitive": bool,
    "time_windows": spans_of,
    "phases": pair_of,
}
_PARSED = [(_FIELDS.index(name), parse) for name, parse in _PARSERS.items()]


def present(connection: Reader) -> dict[int, Target]:
    """The catalogue by id, oldest first."""
    return _by_id(rows(connection, f"{_TARGETS} WHERE present IS NOT NULL ORDER BY id"))


def removed(connection: Reader) -> dict[int, Target]:
    return _by_id(rows(connection, f"{_TARGETS} WHERE present IS NULL ORDER BY id"))


def add(connection: "Connection", targets: Iterable[Target]) -> None:
    from scheduler.store import tables

    if new := [_row(target) | {"present": True} for target in targets]:
        connection.execute(tables.targets.insert(), new)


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
    return {name: getattr(target, name) for name in _FIELDS}


def _by_id(stored: Iterable[Sequence[Any]]) -> dict[int, Target]:
    targets = {}
    for key, *values in stored:
        for column, parse in _PARSED:
            if values[column] is not None:
                values[column] = parse(values[column])
        targets[key] = Target(*values)
    return targets
