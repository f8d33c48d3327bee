"""Importing a list into the catalogue, whole or not at all."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from catalog.errors import InputError, quoted
from catalog.lists import ListResult, Options, read_targets
from catalog.lists.repeats import separation_deg, settle_names
from catalog.lists.result import ImportSummary
from catalog.lists.table import Table, some
from catalog.lists.twins import twin_warnings
from catalog.target import Target
from scheduler.config.season import require_programme
from scheduler.results import Result, Results, internal
from scheduler.store import targets as stored
from scheduler.store.names import TargetNames
from scheduler.store.workspace import Workspace
from scheduler.targets.editing import catalogue
from scheduler.targets.listing import StoredTarget, listed
from scheduler.targets.visibility_updates import update_visibility

_FAR_DEG = 1 / 60


@dataclass
class SkippedRow(Result):
    """A bad row, and what is wrong with it."""

    line: int
    place: str
    message: str


@dataclass
class Imported(Result):
    """What an import did, or on a dry run would do."""

    added: int
    updated: int
    unchanged: int
    skipped: int
    dry_run: bool
    understood: list[ImportSummary]
    notes: list[str]
    bad_rows: Results[SkippedRow]
    targets: Results[StoredTarget] = internal()
    """The list's, as they stand after the import."""


def import_list(
    workspace: Workspace,
    path: Path | Table,
    options: Options | None = None,
    *,
    skip_bad: bool = False,
    enable: bool = False,
    dry_run: bool = False,
) -> Imported:
    """Add new names, and update known ones in the columns that the list has.

    A disabled target stays so, whatever the list says, unless `enable` is given.
    """
    options = replace(options or Options(), site=workspace.settings.site)
    reading = read_targets(path, options, lambda: catalogue(workspace))
    if reading.bad_rows and not (skip_bad and reading.entries):
        raise _bad_rows_error(path, reading)
    for programme, place in {
        entry.target.programme: entry.place for entry in reversed(reading.entries)
    }.items():
        try:
            require_programme(workspace.settings.programmes, programme)
        except InputError as error:
            raise InputError(f"{path}, {place}: {error} Nothing was imported.") from None

    with workspace.database.reading() if dry_run else workspace.database.writing() as connection:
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
        update_visibility(workspace)
    notes += twin_warnings(new, [updates.get(key, old) for key, old in present.items()])
    if moved:
        notes.append(f"Warning: this list moves known targets by over an arcminute: {some(moved)}.")
    if held:
        notes.append(
            f"Left disabled, though the list has them enabled: {some(held)}. Pass --enable to follow it."
        )
    bad_rows = Results(SkippedRow(row.line, row.place, row.message) for row in reading.bad_rows)
    return Imported(
        added=len(new),
        updated=len(updates),
        unchanged=len(results) - len(new) - len(updates),
        skipped=len(bad_rows),
        dry_run=dry_run,
        understood=reading.understood,
        notes=reading.notes + notes,
        bad_rows=bad_rows,
        targets=listed(workspace.settings, results, {}),
    )


def _bad_rows_error(path: Path | Table, reading: ListResult) -> InputError:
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
