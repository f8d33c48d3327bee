"""Stored targets. Each keeps its id through edits, renaming and removal."""

from collections.abc import Iterable, Mapping
from dataclasses import fields
from typing import Any

import sqlalchemy as sa

from catalog.target import Target
from scheduler.store.tables import targets as table

_FIELDS = [field.name for field in fields(Target)]


def present(connection: sa.Connection) -> dict[int, Target]:
    """The catalogue by id, oldest first."""
    return _load(connection, table.c.present.is_not(None))


def removed(connection: sa.Connection) -> dict[int, Target]:
    return _load(connection, table.c.present.is_(None))


def add(connection: sa.Connection, targets: Iterable[Target]) -> None:
    if rows := [_row(target) | {"present": True} for target in targets]:
        connection.execute(table.insert(), rows)


def update(connection: sa.Connection, targets: Mapping[int, Target]) -> None:
    _update(connection, [_row(target) | {"target_id": key} for key, target in targets.items()])


def remove(connection: sa.Connection, target_ids: Iterable[int]) -> None:
    _update(connection, [{"present": None, "target_id": key} for key in target_ids])


def _update(connection: sa.Connection, rows: list[dict[str, Any]]) -> None:
    if rows:
        connection.execute(table.update().where(table.c.id == sa.bindparam("target_id")), rows)


def _row(target: Target) -> dict[str, Any]:
    return {name: getattr(target, name) for name in _FIELDS}


def _load(connection: sa.Connection, condition: sa.ColumnElement[bool]) -> dict[int, Target]:
    query = sa.select(table.c.id, *(table.c[name] for name in _FIELDS)).where(condition).order_by(table.c.id)
    return {key: Target(*values) for key, *values in connection.execute(query)}
