"""Keeping the catalogue. Each change is all or nothing."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from catalog.errors import InputError, quoted
from catalog.lists import Reading, read_targets
from catalog.target import Target, name_key
from scheduler.names import Names
from scheduler.operations.observatory import Observatory
from scheduler.store import targets as stored


class Imported(NamedTuple):
    reading: Reading
    added: int
    updated: int
    unchanged: int


def catalogue(observatory: Observatory) -> list[Target]:
    with observatory.database.reading() as connection:
        return list(stored.present(connection).values())


def import_list(
    observatory: Observatory, path: Path, *, skip_bad: bool = False, encoding: str | None = None
) -> Imported:
    """Add new names, and update known ones in the columns that the list has."""
    reading = read_targets(path, encoding=encoding)
    if reading.bad_rows and not (skip_bad and reading.targets):
        rows = [f"{path}, line {row.line}: {row.message}" for row in reading.bad_rows]
        cure = f", or pass --skip-bad to import the other {len(reading.targets)}" if reading.targets else ""
        raise InputError(
            "\n".join(
                [*rows, f"Nothing was imported. Mend {'these rows' if rows[1:] else 'this row'}{cure}."]
            )
        )

    with observatory.database.writing() as connection:
        present = stored.present(connection)
        names, fields = Names(present), reading.fields - {"name"}
        new, merged = [], {}
        for target in reading.targets:
            if (key := names.get(target.name)) is None:
                new.append(target)
            else:
                merged[key] = _changed(present[key], {field: getattr(target, field) for field in fields})
        updates = {key: target for key, target in merged.items() if target != present[key]}
        stored.add(connection, new)
        stored.update(connection, updates)
    return Imported(reading, len(new), len(updates), len(merged) - len(updates))


def add(observatory: Observatory, target: Target) -> None:
    with observatory.database.writing() as connection:
        _refuse_taken(target.name, list(stored.present(connection).values()))
        stored.add(connection, [target])


def edit(observatory: Observatory, names: Sequence[str], **changes: Any) -> list[Target]:
    """Change these fields of each named target."""
    with observatory.database.writing() as connection:
        present = stored.present(connection)
        edited = {key: _changed(present[key], changes) for key in map(Names(present).find, names)}
        if "name" in changes:
            _refuse_taken(changes["name"], [target for key, target in present.items() if key not in edited])
        stored.update(connection, edited)
    return list(edited.values())


def remove(observatory: Observatory, names: Sequence[str]) -> list[Target]:
    """Take targets out of the catalogue. Their entries in the log stay."""
    with observatory.database.writing() as connection:
        present = stored.present(connection)
        gone = {key: present[key] for key in map(Names(present).find, names)}
        stored.remove(connection, gone)
    return list(gone.values())


def _changed(target: Target, changes: dict[str, Any]) -> Target:
    try:
        return replace(target, **changes)
    except InputError as error:
        raise InputError(f"{target.name}: {error}") from None


def _refuse_taken(name: str, others: Sequence[Target]) -> None:
    if twin := next((other.name for other in others if name_key(other.name) == name_key(name)), None):
        raise InputError(
            f"There is already a target {quoted(twin)}. "
            "Change it with `dawdle targets edit`, or choose another name."
        )
