"""A target's other columns: made from what a user gives, merged, and headed in exports."""

import json
import re
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from catalog.errors import InputError, quoted
from catalog.other_columns import MAX_CELL_LENGTH, MAX_HEADER_LENGTH, MAX_TOTAL_LENGTH, OtherColumns
from catalog.target import UNPRINTABLE

MARK = "other:"
"""Before a header, this keeps its column from being read as a field."""

_BREAK = re.compile(r"_x000D_|[\r\n\v\f\x85\u2028\u2029]")  # the first is Excel's carriage return
_UNSEEN = re.compile(r"[\u200b\ufeff]|\x1b\[[\d;]*m")  # the last is a terminal's colour


def one_line(text: str) -> str:
    """Free text that is safe in a terminal, with ` / ` for its line breaks."""
    if text.isprintable() and "_x000D_" not in text:
        return text.strip()
    text = re.sub("[\u00a0\u202f]", " ", _UNSEEN.sub("", text))
    lines = (UNPRINTABLE.sub(" ", line).strip() for line in _BREAK.split(text))
    return " / ".join(filter(None, lines))


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 3] + "..."


def plain_header(header: str) -> str:
    return " ".join(UNPRINTABLE.sub(" ", header).split())


def fitted(cells: dict[str, str]) -> dict[str, str]:
    """As many of the first cells as a target has room for."""
    room = MAX_TOTAL_LENGTH - sum(map(len, cells)) - sum(map(len, cells.values()))
    while room < 0:
        room += sum(map(len, cells.popitem()))
    return cells


def merged(old: OtherColumns, new: OtherColumns, headers: Collection[str]) -> OtherColumns:
    """A list speaks only for its own `headers`."""
    if not old or old == new:
        return new
    kept = ((header, cell) for header, cell in old.items() if header not in headers)
    return OtherColumns.of(fitted(dict([*new.items(), *kept])))


def other_columns_of(given: Any) -> OtherColumns:
    """From a mapping, or from the JSON of one."""
    if isinstance(given, str):
        try:
            given = json.loads(given, parse_float=str, parse_int=str)
        except (ValueError, RecursionError):
            given = None
    if not isinstance(given, Mapping) or not _are_plain(given.values()):
        raise InputError('is not text by header; write it like {"type": "Sb", "z": "0.02"}')
    pairs = ((plain_header(str(key)), one_line(str(cell))) for key, cell in given.items() if cell is not None)
    cells = {header: cell for header, cell in pairs if cell}
    for header, cell in cells.items():
        if not 0 < len(header) <= MAX_HEADER_LENGTH or len(cell) > MAX_CELL_LENGTH:
            raise InputError(
                f"has no room for {quoted(header)}; give a header of 1 to {MAX_HEADER_LENGTH} characters, "
                f"and text of up to {MAX_CELL_LENGTH}"
            )
    if len(fitted(dict(cells))) < len(cells):
        raise InputError(f"has over {MAX_TOTAL_LENGTH} characters in all; drop some")
    return OtherColumns.of(cells)


def _are_plain(values: Iterable[object]) -> bool:
    return not any(isinstance(value, Mapping | list | tuple) for value in values)
