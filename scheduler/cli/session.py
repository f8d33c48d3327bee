"""What every command is given, and the options that several share."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from scheduler.cli.output import print_json, warn
from scheduler.results import Result, Results

if TYPE_CHECKING:
    from scheduler.observatory import Observatory

NightOption = Annotated[
    str | None,
    typer.Option(metavar="DATE", help="The evening's local date, or tomorrow or last. Tonight by default."),
]
AtOption = Annotated[
    str | None,
    typer.Option(metavar="TIME", help="ISO 8601, or 03:15 (UTC) or '23:30 local' tonight. Now by default."),
]
NoteOption = Annotated[str, typer.Option(metavar="TEXT", help="Kept with the entry.", show_default=False)]
ReportIdOption = Annotated[
    str | None, typer.Option(metavar="ID", help="Unique to this report, so that a retry counts once.")
]
_Shown = TypeVar("_Shown", bound=Result | Results[Any])


@dataclass(frozen=True)
class Session:
    """The options that all commands take."""

    config_path: Path
    as_json: bool

    def open(self) -> "Observatory":
        from scheduler.observatory import Observatory

        observatory = Observatory(self.config_path)
        observatory.warn = warn
        return observatory

    def show(self, result: _Shown, in_words: Callable[[_Shown], None]) -> None:
        """Print a result as JSON if that was asked for."""
        if self.as_json:
            print_json(result.as_json())
        else:
            in_words(result)


def session_of(context: typer.Context) -> Session:
    session: Session = context.obj
    return session
