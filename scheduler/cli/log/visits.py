"""`dawdle log`: report a step, take one back, or list the night's entries."""

from datetime import UTC, tzinfo
from pathlib import Path
from typing import Annotated, Any

import typer

from catalog.errors import InputError, quoted
from scheduler import times
from scheduler.cli.log.imports import print_import, print_imports, print_undone_import
from scheduler.cli.output import both_clocks, counted, print_json, print_table, say, warn
from scheduler.cli.session import AtOption, NoteOption, ReportIdOption, Session, session_of
from scheduler.cli.targets.assignments import pairs
from scheduler.log.entries import LogEntry, Receipt
from scheduler.night.events import TARGET_KINDS, EventKind
from scheduler.night.failures import HELD, HOLD_AFTER, rest_s
from scheduler.store.progress import TargetProgress

MIND_AHEAD_S = (120, 86400)
"""Less is a difference between clocks, and more is a rehearsal."""

_ACCEPTED: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(map(str, TARGET_KINDS), ("--at", "--frames", "--exposed", "--note", "--report-id")),
    "rejected": ("--at", "--frames", "--note", "--report-id"),
    "skipped": ("--at", "--note", "--report-id"),
    "calibrated": ("--at", "--note", "--report-id"),
    "parked": ("--at", "--note", "--report-id"),
    "undo": ("--report-id", "--import"),
    "list": ("--night",),
    "import": (
        *("--progress", "--dry-run", "--skip-bad", "--column", "--unit"),
        *("--times", "--timezone", "--date-order", "--encoding"),
    ),
    "imports": (),
}


def _for_import(metavar: str, words: str) -> Any:
    return typer.Option(metavar=metavar, help=f"For import: {words}")


def _switch(flag: str, words: str) -> Any:
    return typer.Option(flag, help=f"For import: {words}")


def log(
    context: typer.Context,
    event: Annotated[str, typer.Argument(metavar="EVENT", help=", ".join(_ACCEPTED) + ".")] = "list",
    name_words: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="NAME", help="The target, the calibration, for undo an entry, or for import a path."
        ),
    ] = None,
    at: AtOption = None,
    frames: Annotated[
        int | None, typer.Option(metavar="N", help="The frames done, of a goal or as a part; or rejected.")
    ] = None,
    exposed: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="Instead of the frames done: the time exposed, such as 8m."),
    ] = None,
    note: NoteOption = "",
    report_id: ReportIdOption = None,
    night: Annotated[
        str | None, typer.Option(metavar="DATE", help="The night to list, such as last.")
    ] = None,
    number: Annotated[int | None, typer.Option("--import", metavar="N", help="The import to undo.")] = None,
    progress: Annotated[bool, _switch("--progress", "count the exposures as visits and frames.")] = False,
    dry_run: Annotated[bool, _switch("--dry-run", "show what is understood, and store nothing.")] = False,
    skip_bad: Annotated[bool, _switch("--skip-bad", "take the good rows despite bad ones.")] = False,
    column: Annotated[list[str] | None, _for_import("FIELD=HEADER", "such as time=UT. Repeatable.")] = None,
    unit: Annotated[list[str] | None, _for_import("FIELD=UNIT", "such as length=min or ra=hours.")] = None,
    moment: Annotated[
        str | None,
        typer.Option("--times", metavar="start|middle|end", help="For import: what the times mark."),
    ] = None,
    timezone: Annotated[str | None, _for_import("NAME", "of times that name none, or local.")] = None,
    date_order: Annotated[str | None, _for_import("dmy|mdy", "for dates such as 03/04/2026.")] = None,
    encoding: Annotated[str | None, _for_import("NAME", "if not Unicode, such as cp1251.")] = None,
) -> None:
    """Report what happened, undo an entry, list the log, or import past exposures.

    Report acquired, then done or failed. The steps slewing, arrived and exposing are optional.
    A target that is skipped is left out for tonight, and a goal's rejected frames are owed again.
    `log import PATH` reads a table of exposures or a folder of FITS files, for `dawdle learn`.
    """
    word, session = event.lower(), session_of(context)
    name = " ".join(name_words) if name_words else None  # NGC 2442 needs no quotes
    given = {"--at": at, "--frames": frames, "--exposed": exposed, "--note": note or None}
    given |= {"--report-id": report_id, "--night": night, "--import": number}
    flags: dict[str, Any] = {"progress": progress, "dry_run": dry_run, "skip_bad": skip_bad, "times": moment}
    flags |= {"column": pairs("--column", column), "unit": pairs("--unit", unit), "timezone": timezone}
    flags |= {"date_order": date_order, "encoding": encoding}
    _check(word, name, given | {f"--{key.replace('_', '-')}": value or None for key, value in flags.items()})
    with session.open() as observatory:
        zone = observatory.settings.site.zone
        if word == "list":
            chosen = night or observatory.settings.site.night_of(times.now())
            session.show(observatory.entries(chosen), lambda found: _print_entries(found, str(chosen), zone))
        elif word == "import":
            imported = observatory.import_log(_source(name_words or []), **flags)
            session.show(imported, lambda _: print_import(imported, dry_run))
        elif word == "imports":
            session.show(observatory.imports(), print_imports)
        elif number is not None:
            session.show(observatory.undo_import(number), print_undone_import)
        elif word == "undo":
            undone = observatory.undo(_entry_number(name), report_id=report_id)
            session.show(undone, lambda _: _print_undone(undone, zone))
        else:
            receipt = observatory.log(
                word, name, at=at, frames=frames, exposed=exposed, note=note, report_id=report_id
            )
            print_receipt(session, receipt, zone)


def print_receipt(session: Session, receipt: Receipt, zone: tzinfo, advice: str = "") -> None:
    ahead_s = (receipt.at - times.now()).total_seconds()
    if MIND_AHEAD_S[0] < ahead_s < MIND_AHEAD_S[1] and receipt.event is not EventKind.SKIPPED:
        warn(
            f"Warning: that time is {times.duration_in_words(ahead_s)} from now, and a solve would start "
            "there. If it is a slip, run `dawdle log undo`."
        )
    if session.as_json:
        print_json(receipt.as_json())
        return
    say(f"{'Already logged' if receipt.repeated else 'Logged'} {_in_full(receipt, zone)}.")
    if receipt.undone:
        say("That entry has since been undone.")
    elif words := advice or _consequence(receipt):
        say(words)
    if receipt.assumed:
        say(receipt.assumed)


def _consequence(receipt: Receipt) -> str:
    progress = receipt.progress
    if receipt.event is EventKind.SKIPPED:
        return "It is left out of that night, unless `dawdle targets release` lets it back in."
    if receipt.paused:
        return "Its visit goes on once the mount has turned."
    if progress and receipt.event in (EventKind.DONE, EventKind.REJECTED):
        return _progress(progress)
    if not progress or receipt.event is not EventKind.FAILED:
        return ""
    if progress.held:
        return f"It is {HELD}, until `dawdle targets release`."
    if progress.failed_at[-1:] != (receipt.at,):
        return "" if receipt.at in progress.failed_at else "That does not count against it."
    rest, left = times.duration_in_words(rest_s(progress.failed_at)), HOLD_AFTER - progress.failures
    return f"It rests for {rest}." + (" If it fails again, it will be held." if left == 1 else "")


def _check(word: str, name: str | None, options: dict[str, object]) -> None:
    if word not in _ACCEPTED:
        raise InputError(
            f"There is no event {quoted(word)}. Use one of {', '.join(_ACCEPTED)}; for the dome, "
            "`dawdle close` and `dawdle open`."
        )
    if word == "calibrated" and name is None:
        raise InputError("Name the calibration, as in `dawdle log calibrated focus`.")
    if word in (*TARGET_KINDS, "rejected", "skipped") and name is None:
        raise InputError(f"Name the target, as in `dawdle log {word} M42`.")
    if options["--import"] is not None and (name, options["--report-id"]) != (None, None):
        raise InputError("--import goes alone, as in `dawdle log undo --import 2`.")
    if word in ("parked", "list", "imports") and name is not None:
        raise InputError(f"`dawdle log {word}` takes no name.")
    for flag, value in options.items():
        if value is not None and flag not in _ACCEPTED[word]:
            raise InputError(f"`dawdle log {word}` takes no {flag}.")


def _source(words: list[str]) -> Path:
    if len(words) != 1 or not words[0]:
        raise InputError(
            "Name one table or folder, as in `dawdle log import frames`. Quote any spaces in it."
        )
    return Path(words[0])


def _entry_number(text: str | None) -> int | None:
    if text is not None and not (text.isdecimal() and len(text) < 20):
        raise InputError(f"{quoted(text)} is not an entry's number. `dawdle log list` shows them.")
    return None if text is None else int(text)


def _print_undone(receipt: Receipt, zone: tzinfo) -> None:
    say(f"{'Already undone' if receipt.repeated else 'Undone'}: {_in_full(receipt, zone)}.")
    last_visit = receipt.progress and receipt.progress.last_visit
    if receipt.part_s and last_visit and last_visit >= receipt.at:
        say("A later entry finished that visit, and still counts. If it should not, undo it too.")


def _print_entries(entries: list[LogEntry], night: str, zone: tzinfo) -> None:
    rows = [
        (
            str(entry.id),
            *(f"{entry.at.astimezone(shown):%H:%M:%S}" for shown in (UTC, zone)),
            _in_words(entry) + (" (undone)" if entry.undone else ""),
            entry.note,
        )
        for entry in entries
    ]
    if rows:
        print_table(("entry", "UTC", "local", "event", "note"), rows, "><<<<")
    else:
        say(f"Nothing is logged for the night of {night}.")


def _in_full(entry: LogEntry, zone: tzinfo) -> str:
    when = both_clocks(entry.at, zone)
    return f"{_in_words(entry)} at {when}, night of {entry.night}, entry {entry.id}"


def _in_words(entry: LogEntry) -> str:
    if entry.calibration:
        return f"calibrated ({entry.calibration})"
    if entry.frames:
        return f"{entry.target} {entry.event} ({counted(entry.frames, 'frame')})"
    if entry.target:
        part = "" if entry.part_s is None else f" in part ({times.duration_in_words(entry.part_s)})"
        return f"{entry.target} {entry.event}{part}"
    if entry.event is EventKind.CONDITIONS:
        readings = {"seeing": (entry.seeing_arcsec, '"'), "transparency": (entry.transparency, "")}
        return " and ".join(
            f"{word} {value:g}{unit}" for word, (value, unit) in readings.items() if value is not None
        )
    if entry.event is EventKind.FORECAST:
        return (
            f"a forecast of {counted(len(entry.forecast), 'interval')}" if entry.forecast else "no forecast"
        )
    return f"closed ({entry.cause})" if entry.cause else str(entry.event)


def _progress(progress: TargetProgress) -> str:
    if progress.goal_words:
        return f"That makes {progress.goal_words}{': its goal is met' * progress.finished}."
    if left := progress.remainder:
        if left.frames > 1:
            return f"Its visit still needs {left.frames} frames."
        length = times.duration_in_words(left.exposure_s) if left.exposure_s else "a whole exposure"
        return f"Its visit still needs {length}."
    many = (progress.visits_wanted or 1) > 1
    return f"That makes {progress.visits_done} of its {progress.visits_wanted} visits." if many else ""
