"""The columns and the rows of moving targets.

Lists of stars use words such as "eccentricity" and "ephemeris" too, so no such header counts by itself.
"""

import re
from collections.abc import Iterable

from catalog.lists.interpret.by_name import has_such_names
from catalog.lists.interpret.columns import Match, declined
from catalog.lists.interpret.spellings import field_called, recognise
from catalog.lists.options import Options
from catalog.lists.table import Column, Table
from catalog.moving.bodies import body_called
from catalog.moving.fields import COORDINATES, ELEMENTS, MOTION
from catalog.values import is_blank

_SYMBOLS = dict(zip(("q", "e", "i", "om", "w", "tp", "epoch"), ELEMENTS, strict=True))
"""As in JPL's Small-Body Database."""
_NAMES = {name.replace("_", ""): name for name in MOTION}


def field_of(header: str) -> str | None:
    """The field of motion that a header spells out."""
    return _NAMES.get(re.sub(r"[\W_]", "", header.lower()))


def names_motion(headers: Iterable[str], options: Options) -> bool:
    """Whether a row of these cells is the header of moving targets."""
    words = {header.strip().lower() for header in headers}
    told = {field_called(key) for key, header in options.columns.items() if header.lower() in words}
    fields = {*map(field_of, words), *told}
    has_name = any((meaning := recognise(word)) and meaning.field == "name" for word in words)
    return bool(
        len(fields & {*ELEMENTS}) > 2
        or _SYMBOLS.keys() <= words
        or (has_name and fields & {"body", "ephemeris"})
    )


def claim_motion(table: Table, options: Options) -> None:
    """Mark the columns that place moving targets, and add blank coordinates if the list needs none."""
    unwanted, told = declined(table, options), {*map(field_called, options.columns)}
    columns = [column for column in table.columns if column not in unwanted]
    meanings = {c: c.field or getattr(recognise(c.header), "field", "") for c in columns}
    ras = [
        c for c in columns if meanings[c] == "ra_deg" or c.ucd.lower().replace("_", ".").startswith("pos.eq")
    ]
    unplaced = not ras and "ra_deg" not in told
    found = {field: c for c in reversed(columns) if (field := field_of(c.header)) and field not in unwanted}
    symbols = {_SYMBOLS[c.header.lower()]: c for c in columns if c.header.lower() in _SYMBOLS}
    if unplaced and len(symbols) == len(ELEMENTS):
        found = symbols | found
        if names := table.find("full_name", "pdes"):
            names.field = "name"
    whole = {*ELEMENTS} <= {*found, *told}
    for field, column in found.items():
        if unplaced or (whole and (field in ELEMENTS or table.is_export)) or _stands_in(column, ras):
            column.field = field
    # Beside a Dec, the RA's header has only been misspelt.
    by_name = unplaced and "dec_deg" not in {*meanings.values(), *told} and has_such_names(table, options)
    if by_name or (unplaced and (found or told & {*MOTION})):
        table.columns += [Column("", lambda: [""] * len(table.lines), field=f) for f in COORDINATES]


def moving_rows(table: Table, matches: dict[str, Match]) -> dict[int, str | None]:
    """The rows that need no coordinates, each with the body that its name alone stands for, if it does."""
    ras, decs = (matches[field].column.cells for field in COORDINATES)
    columns = (matches[field].column.cells for field in MOTION if field in matches)
    rows: dict[int, str | None] = {
        at: None for cells in columns for at, c in enumerate(cells) if not is_blank(c)
    }
    both = [table.lines[at] for at in sorted(rows) if not is_blank(ras[at])]
    table.warn(both, "these move, so their coordinates were left out")
    if "name" in matches and any(map(is_blank, set(ras))):
        for at, name in enumerate(matches["name"].column.cells):
            if at not in rows and is_blank(ras[at]) and is_blank(decs[at]) and (body := body_called(name)):
                rows[at] = body
    return rows


def _stands_in(column: Column, ras: list[Column]) -> bool:
    """Whether it is filled in only where there is no RA."""
    filled = [at for at, cell in enumerate(column.cells) if not is_blank(cell)]
    return bool(ras and filled) and all(is_blank(ras[0].cells[at]) for at in filled)
