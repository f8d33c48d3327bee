"""What every command is given, and the options that several share."""

import os
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from scheduler import times

if TYPE_CHECKING:
    from scheduler.observatory import Observatory

NightOption = Annotated[
    str | None, typer.Option(metavar="DATE", help="The local date of the evening. Tonight by default.")
]
AtOption = Annotated[
    str | None,
    typer.Option(metavar="TIME", help="ISO 8601, or 03:15 (UTC) or '23:30 local' tonight. Now by default."),
]


@dataclass(frozen=True)
class Session:
    config_path: Path
    as_json: bool

    @property
    def database_url(self) -> str | None:
        """The one that overrides the configuration's, if any."""
        return os.environ.get("DAWDLE_DATABASE_URL")

    def open(self) -> "Observatory":
        from scheduler.observatory import Observatory

        return Observatory(self.config_path, self.database_url)


def session_of(context: typer.Context) -> Session:
    session: Session = context.obj
    return session


def night_and_time(
    observatory: "Observatory", night: str | None, at: str | None
) -> tuple[date, datetime | None]:
    """From `--night` and `--at`. A full time names its night."""
    site, chosen = observatory.settings.site, night_or_tonight(observatory, night)
    instant = None if at is None else times.parse_when(at, site, lambda: chosen)
    return site.night_of(instant) if instant and not night else chosen, instant


def night_or_tonight(observatory: "Observatory", text: str | None) -> date:
    if text is not None:
        return times.parse_night(text)
    from scheduler.solve.run import coming_night

    return coming_night(observatory.settings.site, observatory.settings.limits, times.now())
