"""Import and export."""

from dataclasses import asdict
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, get_args

import typer

from catalog.errors import InputError, quoted
from scheduler.cli.output import counted, print_json, say, warn
from scheduler.cli.session import session_of
from scheduler.cli.targets.assignments import SetOption, pairs, parse_fields
from scheduler.cli.targets.listing import print_rows
from scheduler.targets.listing import as_json

if TYPE_CHECKING:
    from scheduler.targets.editing import Imported

_PREVIEW_ROWS = 10

File = Annotated[Path, typer.Argument(metavar="FILE")]


class ExportFormat(StrEnum):
    CSV = "csv"
    ECSV = "ecsv"


def _text(metavar: str, words: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=words)


def import_list(
    context: typer.Context,
    file: File,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show what would be imported.")] = False,
    skip_bad: Annotated[
        bool, typer.Option("--skip-bad", help="Import the good rows despite bad ones.")
    ] = False,
    enable: Annotated[bool, typer.Option("--enable", help="Let the list enable disabled targets.")] = False,
    form: Annotated[str | None, _text("NAME", "Such as csv, keck, lick or magellan.", "--format")] = None,
    encoding: Annotated[str | None, _text("NAME", "If not Unicode, such as cp1251.")] = None,
    table: Annotated[str | None, _text("NAME", "One sheet or table, by name or number.")] = None,
    column: Annotated[
        list[str] | None, _text("FIELD=HEADER", "Such as name=Galaxy or ra=3. Repeatable.")
    ] = None,
    ignore: Annotated[list[str] | None, _text("COLUMN", "A header or a field. Repeatable.")] = None,
    ra_unit: Annotated[
        str | None, _text("UNIT", "Of a decimal RA: deg or hours. dms is sexagesimal degrees.")
    ] = None,
    unit: Annotated[list[str] | None, _text("FIELD=UNIT", "Such as exposure=min. Repeatable.")] = None,
    equinox: Annotated[str | None, _text("YEAR", "Such as B1950 or J2000.")] = None,
    priority_order: Annotated[str | None, _text("large|small", "Which priorities win in the list.")] = None,
    date_order: Annotated[str | None, _text("dmy|mdy", "For dates such as 03/04/2027.")] = None,
    prefix: Annotated[str, _text("TEXT", "Put before every name.")] = "",
    assignments: SetOption = None,
) -> None:
    """Add or update targets from a list, whose format is recognised from its content.

    CSV, TSV, xlsx, ECSV, FITS, VOTable, JSON, YAML, exports of SIMBAD, VizieR and the Exoplanet Archive,
    Keck, Lick, Magellan and MMT starlists, and plans for ACP, Ekos and N.I.N.A. are read. The simplest list
    has the columns name, ra and dec.
    """
    from catalog.lists.options import DateOrder, Format, Options, PriorityOrder
    from scheduler.targets import editing

    session = session_of(context)
    with session.open() as observatory:
        values = parse_fields(observatory, pairs("--set", assignments))
        if values.keys() & {"name", "ra_deg", "dec_deg"}:
            raise InputError(
                "Names and positions come from the list, not from --set. See --prefix and --column."
            )
        options = Options(
            format=_choice("--format", form, Format),
            encoding=encoding,
            table=table,
            columns=pairs("--column", column),
            units=pairs("--unit", unit) | ({"ra": ra_unit} if ra_unit else {}),
            ignore=ignore or (),
            equinox=equinox,
            priority_order=_choice("--priority-order", priority_order, PriorityOrder),
            date_order=_choice("--date-order", date_order, DateOrder),
            prefix=prefix,
            values=values,
        )
        imported = editing.import_list(
            observatory, file, options, skip_bad=skip_bad, enable=enable, dry_run=dry_run
        )
    for note in imported.notes:
        warn(note)
    for row in imported.reading.bad_rows:
        warn(f"Skipped {file}, {row.place}: {row.message}")
    _report(file, imported, observatory.settings.default_exposure_s, dry_run, session.as_json)


def export(
    context: typer.Context,
    file: File,
    form: Annotated[ExportFormat | None, typer.Option("--format", help="By default, as FILE ends.")] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace FILE if it exists.")] = False,
) -> None:
    """Write every target to a CSV or ECSV file that `targets import` reads back."""
    from catalog.lists.export import write_targets
    from scheduler.targets import editing

    ending = form or file.suffix.lower().removeprefix(".")
    if ending not in tuple(ExportFormat):
        raise InputError(f"Give {file} the ending .csv or .ecsv, or pass --format.")
    if file.exists() and not force:
        raise InputError(f"{file} exists. Pass --force to replace it, or choose another name.")
    with session_of(context).open() as observatory:
        catalogue = editing.catalogue(observatory)
    write_targets(file, catalogue, "ecsv" if ending == ExportFormat.ECSV else "csv")
    if session_of(context).as_json:
        print_json({"file": str(file), "format": ending, "exported": len(catalogue)})
    else:
        say(f"Exported {counted(len(catalogue), 'target')} to {file}.")


def _choice(flag: str, text: str | None, choices: Any) -> Any:
    if text is not None and text.lower() not in get_args(choices):
        raise InputError(f"{flag} is {quoted(text)}; give one of {', '.join(get_args(choices))}")
    return text and text.lower()


def _report(
    file: Path, imported: "Imported", default_exposure_s: float, dry_run: bool, in_json: bool
) -> None:
    reading, targets, added, updated, notes = imported
    unchanged, skipped = len(targets) - added - updated, len(reading.bad_rows)
    counts = {"added": added, "updated": updated, "unchanged": unchanged, "skipped": skipped}
    if in_json:
        document = counts | {
            "dry_run": dry_run,
            "understood": [asdict(understood) for understood in reading.understood],
            "notes": notes,
            "bad_rows": [{"line": r.line, "place": r.place, "message": r.message} for r in reading.bad_rows],
        }
        print_json(
            document | ({"targets": [as_json(t, default_exposure_s) for t in targets]} if dry_run else {})
        )
        return
    tally = ", ".join(f"{count:,} {word}" for word, count in counts.items() if count)
    if dry_run:
        print_rows(targets[:_PREVIEW_ROWS], default_exposure_s, {})
        say(f"Would import {counted(len(targets), 'target')} from {file}: {tally}. Nothing was stored.")
    else:
        say(f"Imported {counted(len(targets), 'target')} from {file}: {tally}.")
