"""Import and export."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from scheduler.cli.output import counted, print_json, say
from scheduler.cli.session import session_of
from scheduler.cli.targets.assignments import SetOption, fields_given, pairs
from scheduler.cli.targets.listing import print_rows

_PREVIEW_ROWS = 10

File = Annotated[Path, typer.Argument(metavar="FILE")]


class ExportFormat(StrEnum):
    """The forms in which targets are exported."""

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
    goals: Annotated[
        bool | None,
        typer.Option(
            "--goals/--no-goals", help="Make series of frames goals, or whole visits.", show_default=False
        ),
    ] = None,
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
    Keck, Lick, Magellan and MMT starlists, plans for ACP, Ekos and N.I.N.A., and orbits and ephemerides from
    Horizons and the Minor Planet Center are read. The simplest list has the columns name, ra and dec.
    """
    session = session_of(context)
    with session.open() as observatory:
        imported = observatory.targets.import_list(
            file,
            dry_run=dry_run,
            skip_bad=skip_bad,
            enable=enable,
            goals=goals,
            format=form,
            encoding=encoding,
            table=table,
            column=pairs("--column", column),
            ignore=ignore or (),
            ra_unit=ra_unit,
            unit=pairs("--unit", unit),
            equinox=equinox,
            priority_order=priority_order,
            date_order=date_order,
            prefix=prefix,
            set=fields_given(assignments),
        )
    document, targets = imported.as_json(), counted(len(imported.targets), "target")
    tally = ", ".join(
        f"{document[key]:,} {key}" for key in ("added", "updated", "unchanged", "skipped") if document[key]
    )
    if session.as_json:
        print_json(document | ({"targets": imported.targets.as_json()} if dry_run else {}))
    elif dry_run:
        print_rows(imported.targets[:_PREVIEW_ROWS])
        say(f"Would import {targets} from {file}: {tally}. Nothing was stored.")
    else:
        say(f"Imported {targets} from {file}: {tally}.")


def export(
    context: typer.Context,
    file: File,
    form: Annotated[ExportFormat | None, typer.Option("--format", help="By default, as FILE ends.")] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace FILE if it exists.")] = False,
) -> None:
    """Write every target to a CSV or ECSV file that `targets import` reads back."""
    with session_of(context).open() as observatory:
        count = observatory.targets.export(file, format=form, force=force)
    if session_of(context).as_json:
        print_json({"file": str(file), "format": form or file.suffix.lower()[1:], "exported": count})
    else:
        say(f"Exported {counted(count, 'target')} to {file}.")
