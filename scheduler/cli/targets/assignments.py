"""Options of the form KEY=VALUE."""

import re
from collections.abc import Iterable
from datetime import datetime
from typing import TYPE_CHECKING, Annotated, Any

import typer

from catalog.errors import InputError, quoted
from scheduler import times
from scheduler.cli.output import warn
from scheduler.cli.session import night_or_tonight

if TYPE_CHECKING:
    from scheduler.observatory import Observatory

SetOption = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="FIELD=VALUE",
        help="Any field that `targets show` lists, as in visits=3 or gap=2d. No value clears it. Repeatable.",
    ),
]


def pairs(flag: str, texts: Iterable[str] | None) -> dict[str, str]:
    found = {}
    for text in texts or ():
        key, equals, value = text.partition("=")
        if not equals:
            raise InputError(f"{flag} {quoted(text)} has no =; write it like {flag} FIELD=VALUE")
        found[key.strip()] = value.strip()
    return found


def parse_fields(observatory: "Observatory", texts: dict[str, str]) -> dict[str, Any]:
    """Fields of a target. An "exposure" is a whole visit, so it also clears frames and a range."""
    from catalog.lists.fields import DEFAULTS, FIELDS, VISIT_FIELDS, parse_field
    from catalog.lists.interpret.spellings import field_called

    def instant(text: str) -> datetime:
        return times.parse_when(text, observatory.settings.site, lambda: night_or_tonight(observatory, None))

    cleared: dict[str, Any] = {}
    values: dict[str, Any] = {}
    for key, text in texts.items():
        if (field := field_called(key)) not in FIELDS:
            raise InputError(f"{key} is only a column of lists. `dawdle targets show NAME` lists the fields.")
        if field == "exposure_s" != key:
            cleared = {name: DEFAULTS[name] for name in VISIT_FIELDS}
        if field in DEFAULTS and text.lower() in ("", "none", "default"):
            values[field] = DEFAULTS[field]
            continue
        try:
            values |= parse_field(field, text, instant=instant, site=observatory.settings.site)
        except InputError as error:
            raise InputError(str(error) if field in ("ra_deg", "dec_deg") else f"{key} {error}") from None
        if field == "ra_deg" and re.fullmatch(r"\+?\d{1,2}(?:[.,]\d*)?", text) and 0 < values[field] < 24:
            warn(
                f"Warning: the RA {text} was read as degrees. Write {text}h for hours, or {text}d to be sure."
            )
    return cleared | values
