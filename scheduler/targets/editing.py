"""Keeping the catalogue. Each change is all or nothing."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from catalog.errors import InputError, quoted
from catalog.lists import ListResult, Options, read_targets
from catalog.lists.repeats import separation_deg, settle_names
from catalog.lists.table import some
from catalog.lists.twins import twin_warnings
from catalog.target import Target, name_key
from scheduler.observatory import Observatory
from scheduler.store import targets as stored
from scheduler.store.names import TargetNames
from scheduler.targets.visibility_updates import update_visibility

_FAR_DEG = 1 / 60


class Imported(NamedTuple):
    """`targets` are the list's, as they stand after the import."""

    reading: ListResult
    targets: list[Target]
    added: int
    updated: int
    notes: list[str]


def catalogue(observatory: Observatory) -> list[Target]:
    with observatory.database.reading() as connection:
        return list(stored.present(connection).values())


def find(observatory: Observatory, name: str) -> Target:
    with observatory.database.reading() as connection:
        present = stored.present(connection)
    return present[TargetNames(present).find(name)]


def import_list(
    observatory: Observatory,
    path: Path,
    options: Options | None = None,
    *,
    skip_bad: bool = False,
    enable: bool = False,
    dry_run: bool = False,
) -> Imported:
    """Add new names, and update known ones in the columns that the list has.

    A disabled target stays so, whatever the list says, unless `enable` is given.
    """
    options = replace(options or Options(), site=observatory.settings.site)
    reading = read_targets(path, options, lambda: catalogue(observatory))
    if reading.bad_rows and not (skip_bad and reading.entries):
        raise _bad_rows_error(path, reading)

    with observatory.database.reading() if dry_run else observatory.database.writing() as connection:
        present = stored.present(connection)
        entries, notes = settle_names(reading.entries, present.values())
        names = TargetNames(present)
        results, new, updates, moved, held = [], [], {}, [], []
        for entry in entries:
            if (key := names.get(entry.target.name)) is None:
                new.append(entry.target)
                results.append(entry.target)
                continue
            old = present[key]
            changes = {
                f: value for f in entry.fields if (value := getattr(entry.target, f)) != getattr(old, f)
            }
            if changes.get("enabled") and not enable:
                del changes["enabled"]
                held.append(quoted(old.name))
            if changes:
                updates[key] = _updated(old, changes, f"{path}, {entry.place}")
                if separation_deg(old, entry.target) > _FAR_DEG:
                    moved.append(quoted(old.name))
            results.append(updates.get(key, old))
        if not dry_run:
            stored.add(connection, new)
            stored.update(connection, updates)
    if not dry_run:
        update_visibility(observatory)
    notes += twin_warnings(new, [updates.get(key, old) for key, old in present.items()])
    if moved:
        notes.append(f"Warning: this list moves known targets by over an arcminute: {some(moved)}.")
    if held:
        notes.append(
            f"Left disabled, though the list has them enabled: {some(held)}. Pass --enable to follow it."
        )
    return Imported(reading, results, len(new), len(updates), reading.notes + notes)


def twins_of(observatory: Observatory, target: Target) -> list[str]:
    """A warning if the catalogue has this target's position under another name."""
    return twin_warnings([target], [other for other in catalogue(observatory) if other.name != target.name])


def add(observatory: Observatory, target: Target) -> None:
    with observatory.database.writing() as connection:
        _refuse_taken(target.name, list(stored.present(connection).values()))
        stored.add(connection, [target])
    update_visibility(observatory)


def edit(observatory: Observatory, names: Sequence[str], **changes: Any) -> list[Target]:
    """Change these fields of each named target."""
    with observatory.database.writing() as connection:
        present = stored.present(connection)
        edited = {key: _changed(present[key], changes) for key in map(TargetNames(present).find, names)}
        if "name" in changes:
            _refuse_taken(changes["name"], [target for key, target in present.items() if key not in edited])
        stored.update(connection, edited)
    update_visibility(observatory)
    return list(edited.values())


def remove(observatory: Observatory, names: Sequence[str]) -> list[Target]:
    """Take targets out of the catalogue. Their entries in the log stay."""
    with observatory.database.writing() as connection:
        present = stored.present(connection)
        gone = {key: present[key] for key in map(TargetNames(present).find, names)}
        stored.remove(connection, gone)
    return list(gone.values())


def _bad_rows_error(path: Path, reading: ListResult) -> InputError:
    rows = [f"{path}, {row.place}: {row.message}" for row in reading.bad_rows]
    if len(reading.entries) >= len(rows):
        cure = f", or pass --skip-bad to import the other {len(reading.entries):,}"
    elif rows[1:]:  # the few that passed may have been misread too
        cure = ". Most rows are bad, so check the format and the columns too: see --format and --column"
    else:
        cure = ""
    verdict = f"Nothing was imported. Mend {'these rows' if rows[1:] else 'this row'}{cure}."
    return InputError("\n".join([*reading.notes, *rows, verdict]))


def _updated(target: Target, changes: dict[str, Any], place: str) -> Target:
    if "period_d" in changes and changes["period_d"] is None:  # its window goes with an ephemeris
        changes |= {"phases": None, "transit_s": None}
    try:
        return replace(target, **changes)
    except InputError as error:
        raise InputError(
            f"{place} does not fit what is stored for {quoted(target.name)}: {error}. Nothing was imported. "
            "Edit the target, or leave the column out with --ignore."
        ) from None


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
