"""`dawdle backup` and `dawdle restore`."""

from pathlib import Path
from typing import Annotated

import typer

from scheduler.cli.output import counted, print_json, say
from scheduler.cli.session import session_of

File = Annotated[Path, typer.Argument(metavar="FILE")]


def backup(
    context: typer.Context,
    file: File,
    force: Annotated[bool, typer.Option("--force", help="Replace FILE if it exists.")] = False,
) -> None:
    """Copy the database to one SQLite file, and check the copy. The service may keep running."""
    with session_of(context).open() as observatory:
        rows = observatory.backup(file, force=force)
    _report(context, file, rows, f"Backed up {_contents(rows)} to {file}, and checked the copy.")


def restore(context: typer.Context, file: File) -> None:
    """Fill a new or empty database from a backup."""
    with session_of(context).open() as observatory:
        rows = observatory.restore(file)
    _report(context, file, rows, f"Restored {_contents(rows)} to {observatory.database.name}.")


def _contents(rows: dict[str, int]) -> str:
    targets, events = counted(rows["targets"], "target"), counted(rows["events"], "event")
    return f"{targets}, {events} and {counted(rows['policies'], 'stored plan')}"


def _report(context: typer.Context, file: Path, rows: dict[str, int], words: str) -> None:
    if session_of(context).as_json:
        print_json({"file": str(file)} | rows)
    else:
        say(words)
