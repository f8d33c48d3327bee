"""What a list says for people to read. None of it is worth losing a row for."""

from collections import Counter
from functools import cache
from typing import Any

from catalog.errors import InputError, quoted
from catalog.lists.interpret.cells import CellParsers
from catalog.lists.interpret.columns import Match, declined
from catalog.lists.interpret.requests import Rows
from catalog.lists.interpret.spellings import recognise
from catalog.lists.options import Options
from catalog.lists.others import MARK, fitted, one_line, plain_header, shortened
from catalog.lists.spreadsheet import unguarded
from catalog.lists.table import Column, Table, some_lines
from catalog.other_columns import MAX_CELL_LENGTH, MAX_HEADER_LENGTH, OtherColumns
from catalog.target import FIELDS, MAX_TEXT_LENGTH, check_bounds
from catalog.values import is_blank

# A published catalogue has hundreds of columns, and each answer loads what is kept of them.
_MOST_COLUMNS = 30
_MOST_CELLS = 500_000


def describe(table: Table, rows: Rows, field: str, match: Match, parsers: CellParsers) -> Column:
    """Give the rows this field. Returns the column with only the cells that could not be read."""
    parser = parsers.parser(field)

    @cache
    def read(cell: str) -> Any:
        try:
            value = parser(cell)[field]
            if not isinstance(value, str):
                check_bounds(FIELDS[field], value)
        except InputError:
            return None
        return value

    unread, long = [""] * len(table.lines), []
    for index, row in rows.items():
        if is_blank(cell := match.column.cells[index]):
            continue
        if (value := read(cell)) is None:
            unread[index] = cell
        elif isinstance(value, str) and len(value) > MAX_TEXT_LENGTH:
            row[field] = shortened(value, MAX_TEXT_LENGTH)
            long.append(table.lines[index])
        else:
            row[field] = value
    table.warn(long, f"{quoted(match.column.header)} was cut to {MAX_TEXT_LENGTH:,} characters")
    if faults := [line for line, cell in zip(table.lines, unread, strict=True) if cell]:
        table.notes.append(
            f"Not read as {field}, and kept as an other column: {quoted(match.column.header)} on "
            f"{some_lines(faults, table.counted_in)}."
        )
    return Column(match.column.header, lambda: unread)


def keep_others(table: Table, rows: Rows, spare: list[Column], options: Options) -> dict[str, Column]:
    """Give the rows their other columns. Returns those that were kept, by the header that each has there."""
    unwanted = declined(table, options)
    if "other_columns" in {*unwanted, *options.values}:
        return {}
    wanted = [
        c for c in spare if c not in unwanted and getattr(recognise(c.header), "field", "") not in unwanted
    ]
    most = len(wanted) if table.is_export else min(_MOST_COLUMNS, _MOST_CELLS // max(len(table.lines), 1))
    kept = _by_header(wanted[:most])
    columns, cut = [(header, column.cells) for header, column in kept.items()], []
    for index, row in rows.items() if kept else ():
        cells = dict(row["other_columns"].items()) if "other_columns" in row else {}
        for header, column in columns:
            if not is_blank(cell := column[index]) and (cell := one_line(unguarded(cell))):
                cells[header] = shortened(cell, MAX_CELL_LENGTH)
                if len(cell) > MAX_CELL_LENGTH:
                    cut.append(table.lines[index])
        if len(cells) > len(fitted(cells)):
            cut.append(table.lines[index])
        row["other_columns"] = OtherColumns.of(cells)
    table.warn(cut, "the other columns are too long to keep whole")
    return kept


def _by_header(columns: list[Column]) -> dict[str, Column]:
    found, seen = {}, Counter[str]()
    for column in columns:
        stem = header = plain_header(column.header.removeprefix(MARK))[:MAX_HEADER_LENGTH].rstrip()
        while header in found:
            seen[stem] += 1
            header = f"{stem[: MAX_HEADER_LENGTH - 10]} ({seen[stem] + 1})"
        if header:
            found[header] = column
    return found
