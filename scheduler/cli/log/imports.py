"""What `dawdle log import` and its relatives print."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from scheduler.cli.output import counted, print_table, say, sexagesimal
from scheduler.store.exposures import PastExposure, StoredImport

if TYPE_CHECKING:
    from scheduler.log.imports.importing import LogImport
    from scheduler.log.imports.progress import ImportedProgress

PREVIEW_ROWS = 5
MOST_NAMED = 10


def print_import(found: "LogImport", dry_run: bool) -> None:
    say(f"Read as {found.format}.")
    say(f"Columns: {', '.join(f'{key} from ' + ' or '.join(found.columns[key]) for key in found.columns)}.")
    say(f"Times: {'; '.join(found.times)}.")
    shown = [each for each in found.read if each.on_sky] or found.read
    headings = ("start, UTC", "seconds", "name", "RA", "Dec", "filter", "frame")
    print_table(headings, list(map(_cells, shown[:PREVIEW_ROWS])), "<><<<<>")
    say(
        f"{counted(found.exposures, 'exposure')} on {counted(found.nights, 'night')}, "
        f"from {found.first:%Y-%m-%d} to {found.last:%Y-%m-%d} UTC."
        + f" Biases, darks, flats and the like: {found.calibration_frames:,}."
        * bool(found.calibration_frames)
    )
    if found.progress:
        _print_progress(found.progress)
    tally = f"{found.added:,} new" + f", {found.repeated:,} known already" * bool(found.repeated)
    tally += f", {len(found.bad):,} unreadable" * bool(found.bad)
    if dry_run:
        say(f"Would import: {tally}. Nothing was stored.", bold=True)
    elif found.number is None:
        say(f"Nothing was added: {tally}.", bold=True)
    else:
        say(f"Stored as import {found.number}: {tally}.", bold=True)
        if not found.progress:
            say("No target's progress has changed. To count these as visits and frames, add --progress.")
        say(f"`dawdle learn` fits the delays, and `dawdle log undo --import {found.number}` takes it back.")


def print_imports(imports: list[StoredImport]) -> None:
    rows = [
        (
            *(str(each.number), f"{each.exposures:,}", f"{each.first:%Y-%m-%d}", f"{each.last:%Y-%m-%d}"),
            *(f"{each.entries:,}", each.source),
        )
        for each in imports
    ]
    if rows:
        print_table(("import", "exposures", "first", "last", "entries", "source"), rows, ">><<><")
    else:
        say("No exposures have been imported. `dawdle log import PATH` does that.")


def print_undone_import(undone: StoredImport) -> None:
    what = f"{counted(undone.exposures, 'exposure')} from {undone.source}"
    progress = ", and the progress that they made" * bool(undone.entries)
    say(f"Undone: import {undone.number}, of {what}{progress}.")


def _cells(each: PastExposure) -> tuple[str, ...]:
    return (
        *(f"{each.start:%Y-%m-%d %H:%M:%S}", f"{each.length_s:g}", each.name or ""),
        *(sexagesimal(*each.position) if each.position else ("", "")),
        *(each.filter or "", "" if each.frame is None else str(each.frame)),
    )


def _print_progress(progress: "ImportedProgress") -> None:
    for title, counts in (
        ("Visits", progress.visits),
        ("Frames of goals", progress.frames),
        ("Exposures that fit no one target", progress.unmatched),
    ):
        if counts:
            say(f"{title}: {sum(counts.values()):,}, of {_largest(counts)}.")
    if not (progress.visits or progress.frames):
        say("There is no new progress.")
    if progress.already_counted:
        say(f"Exposures that the log counts already: {progress.already_counted:,}.")
    if progress.too_short:
        say(f"Exposures that make under half the time asked, and do not count: {progress.too_short:,}.")


def _largest(counts: Mapping[str, int]) -> str:
    named = sorted(counts, key=lambda name: -counts[name])[:MOST_NAMED]
    more = f" and {len(counts) - len(named):,} more" * (len(counts) > len(named))
    return ", ".join(f"{name} ({counts[name]:,})" for name in named) + more
