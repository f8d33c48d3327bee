"""Importing a list into the catalogue, whole or not at all."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from operator import attrgetter
from pathlib import Path
from typing import Any

from catalog.errors import InputError, quoted
from catalog.links import served_names
from catalog.lists import BadRow, ListRow, Options, read_targets
from catalog.lists.linking import broken_rows
from catalog.lists.others import merged
from catalog.lists.repeats import separation_deg, settle_names
from catalog.lists.result import ImportSummary
from catalog.lists.surprises import surprise_warnings
from catalog.lists.table import Table, some
from catalog.lists.twins import twin_warnings
from catalog.moving.fields import replacing
from catalog.target import Target, name_key
from scheduler import times
from scheduler.config import Settings
from scheduler.results import Result, Results, internal
from scheduler.shipped import messier_positions
from scheduler.store import targets as stored
from scheduler.store.names import TargetNames
from scheduler.store.workspace import Workspace
from scheduler.targets.checks import CONFIGURED, require_configured
from scheduler.targets.editing import catalogue
from scheduler.targets.listing import StoredTarget, listed
from scheduler.targets.placing import out_of_date_warnings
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
    settings = workspace.settings
    options = replace(options or Options(), site=settings.site, has_calibrations=bool(settings.calibrations))
    options = replace(options, messier=messier_positions())
    reading = read_targets(path, options, lambda: catalogue(workspace))
    if reading.bad_rows and not (skip_bad and reading.entries):
        raise _bad_rows_error(path, reading.notes, reading.bad_rows, len(reading.entries))
    require_rows_configured(settings, path, reading.entries)

    with workspace.database.reading() if dry_run else workspace.database.writing() as connection:
        present = stored.present(connection)
        entries, notes = settle_names(reading.entries, present.values())
        names, rows, disabled = TargetNames(present), {}, set()
        for number, entry in enumerate(entries, start=1):
            if (key := names.get(entry.target.name)) is None:
                rows[-number] = entry
                continue
            changes = _changes(present[key], entry)
            if changes.get("enabled") and not enable:
                del changes["enabled"]
                disabled.add(key)
            rows[key] = entry._replace(target=_updated(present[key], changes, f"{path}, {entry.place}"))
        faulty, dependent = broken_rows(rows, present, reading.bad_rows)
        broken = faulty | dependent
        results = {key: entry.target for key, entry in rows.items() if key not in broken}
        skipped = sorted([*reading.bad_rows, *broken.values()], key=attrgetter("counted_in", "line"))
        if broken and not (skip_bad and results):
            shown = skipped if skip_bad else sorted(faulty.values())
            raise _bad_rows_error(path, reading.notes, shown, len(results))
        new = [target for key, target in results.items() if key not in present]
        updates = {key: target for key, target in results.items() if present.get(key, target) is not target}
        if not dry_run:
            stored.add(connection, new)
            stored.update(connection, updates)
    if not dry_run:
        update_visibility(workspace)
    notes += twin_warnings(new, list((present | updates).values())) + surprise_warnings(results.values())
    notes += _change_warnings(present, updates) + out_of_date_warnings(results.values(), times.now())
    if held := [quoted(target.name) for key, target in results.items() if key in disabled]:
        notes.append(
            f"Left disabled, though the list has them enabled: {some(held)}. Pass --enable to follow it."
        )
    unsplit = [row.place for row in skipped if row.name is None]
    if unsplit and any(entry.fields & {"follows", "precedes"} for entry in entries):
        notes.append(f"Warning: any target that needs the row on {some(unsplit)} was imported without it.")
    bad_rows = Results(SkippedRow(row.line, row.place, row.message) for row in skipped)
    return Imported(
        added=len(new),
        updated=len(updates),
        unchanged=len(results) - len(new) - len(updates),
        skipped=len(bad_rows),
        dry_run=dry_run,
        understood=reading.understood,
        notes=reading.notes + notes,
        bad_rows=bad_rows,
        targets=listed(settings, results.values(), {}),
    )


def require_rows_configured(settings: Settings, path: Path | Table, entries: Sequence[ListRow]) -> None:
    """Refuse the first row that names a programme or a calibration which the configuration lacks."""
    named, seen = attrgetter(*CONFIGURED), set()
    for entry in entries:
        if (values := named(entry.target)) not in seen:
            seen.add(values)
            try:
                require_configured(settings, dict(zip(CONFIGURED, values, strict=True)))
            except InputError as error:
                raise InputError(f"{path}, {entry.place}: {error} Nothing was imported.") from None


def _changes(old: Target, entry: ListRow) -> dict[str, Any]:
    values = {field: getattr(entry.target, field) for field in entry.fields}
    if entry.other_headers and "other_columns" not in values:
        values["other_columns"] = merged(old.other_columns, entry.target.other_columns, entry.other_headers)
    return {field: value for field, value in values.items() if value != getattr(old, field)}


def _change_warnings(present: Mapping[int, Target], updates: Mapping[int, Target]) -> list[str]:
    """Of changes after which a name may stand for something else."""

    def served(target: Target) -> set[str]:
        return set(map(name_key, served_names(target, ())))

    pairs = [(present[key], target) for key, target in updates.items()]
    changes = {
        "moves known targets by over an arcminute": [a for a, b in pairs if separation_deg(a, b) > _FAR_DEG],
        "gives an ephemeris, which ends, to planets or to targets that had elements": [
            old for old, new in pairs if new.ephemeris and (old.body or old.elements)
        ],
        "has older elements than were stored for": [
            old for old, new in pairs if new.elements_jd and new.elements_jd < (old.elements_jd or 0)
        ],
        "changes the filter of goals, which keep their progress": [
            old for old, new in pairs if old.is_goal and old.filter != new.filter
        ],
        "takes these from targets that they served": [old for old, new in pairs if served(old) - served(new)],
    }
    return [
        f"Warning: this list {words}: {some([quoted(target.name) for target in targets])}."
        for words, targets in changes.items()
        if targets
    ]


def _bad_rows_error(
    path: Path | Table, notes: list[str], bad_rows: Sequence[BadRow], good: int
) -> InputError:
    rows = [f"{path}, {row.place}: {row.message}" for row in bad_rows]
    if good >= len(rows):
        cure = f", or pass --skip-bad to import the other {good:,}"
    elif rows[1:] and not all(
        row.serves for row in bad_rows
    ):  # the few that passed may have been misread too
        cure = ". Most rows are bad, so check the format and the columns too: see --format and --column"
    else:
        cure = ""
    verdict = f"Nothing was imported. Mend {'these rows' if rows[1:] else 'this row'}{cure}."
    return InputError("\n".join([*notes, *rows, verdict]))


def _updated(target: Target, changes: dict[str, Any], place: str) -> Target:
    if "period_d" in changes and changes["period_d"] is None:  # its window goes with an ephemeris
        changes |= {"phases": None, "transit_s": None}
    try:
        return replace(target, **replacing(changes)) if changes else target
    except InputError as error:
        cure = "Pass --goals to keep it a goal, edit it" if target.is_goal else "Edit the target"
        raise InputError(
            f"{place} does not fit what is stored for {quoted(target.name)}: {error}. Nothing was imported. "
            f"{cure}, or leave the column out with --ignore."
        ) from None
