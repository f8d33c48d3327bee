"""Options of the form KEY=VALUE."""

from collections.abc import Iterable
from typing import Annotated, Any

import typer

from catalog.errors import InputError, quoted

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


def fields_given(assignments: Iterable[str] | None, **flags: str | None) -> dict[str, Any]:
    """A target's fields from the flags that were passed, and from `--set`. None is the default."""
    texts = {key: text for key, text in flags.items() if text is not None} | pairs("--set", assignments)
    return {
        key: None if key != "name" and text.lower() in ("", "none", "default") else text
        for key, text in texts.items()
    }
