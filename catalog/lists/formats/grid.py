"""Rows of cells, from text or from a sheet, with a header somewhere near the top."""

import re
from collections.abc import Iterable, Sequence

from catalog.errors import InputError, quoted
from catalog.lists.interpret.columns import SHORT_NAMES
from catalog.lists.interpret.motion import names_motion
from catalog.lists.interpret.spellings import field_called, recognise
from catalog.lists.interpret.units import plain_unit, size_of
from catalog.lists.options import Options
from catalog.lists.result import BadRow
from catalog.lists.table import MAX_COLUMNS, Table, TextRow, columns_of, trimmed
from catalog.values import parse_dec_deg, parse_ra_deg

HEADER_WITHIN_LINES = 1_000


def is_comment(line: str) -> bool:
    return line.lstrip().startswith("#")


def is_header(cells: Sequence[str], options: Options) -> bool:
    """Whether these cells name the coordinates, or what a moving target has instead."""
    fields = _fields_named(cells)
    folded = {trimmed(cell).casefold() for cell in cells}
    fields |= {
        field_called(key)
        for key, header in options.columns.items()
        if header.casefold() in folded and not header.isdigit()
    }
    is_windows_sheet = {"unique_id", "start", "stop"} <= folded
    is_fixed = {"ra_deg", "dec_deg"} <= fields or {"coordinates", "name"} <= fields
    return is_fixed or is_windows_sheet or names_motion(cells[:MAX_COLUMNS], options)


def below_header(
    form: str,
    header: TextRow,
    rows: Iterable[TextRow],
    overflow: str = "add the missing header",
    above: Iterable[TextRow] = (),
) -> Table:
    """Leaves out rules, empty rows and the repeated headers of joined lists, and takes in a row of units."""
    headers = [" ".join(trimmed(cell).split()) for cell in header.cells]
    if len(headers[0]) > 1:
        headers[0] = headers[0].removeprefix("#").strip()
    meanings = [(index, m.field) for index, text in enumerate(headers) if (m := recognise(text))]
    ra = next((index for index, field in meanings if field == "ra_deg"), len(headers))
    kept: list[TextRow] = []
    dec = next((index for index, field in meanings if field == "dec_deg"), len(headers))
    bad_rows = [
        BadRow(row.line, "this row stands above the header; move it below, or begin it with #")
        for row in above
        if max(ra, dec) < len(row.cells) and is_position([row.cells[ra], row.cells[dec]])
    ]
    units: list[str] = []
    for row in rows:
        whole = "".join(row.cells)
        if not trimmed(whole) or row.cells == header.cells or is_rule(whole):
            continue
        if not kept and not units and ra < len(row.cells) and _is_ra_unit(row.cells[ra]):
            units = row.cells
        elif any(map(trimmed, row.cells[len(headers) :])):
            bad_rows.append(
                BadRow(row.line, f"there are {len(row.cells)} cells under {len(headers)} headers; {overflow}")
            )
        else:
            kept.append(row)
    table = Table(form, columns_of(headers, kept), [row.line for row in kept], bad_rows)
    table.header_line = header.line
    for column, unit in zip(table.columns, units, strict=False):
        column.unit = unit
    # Under a last header that is blank, cells may have been pushed along by a decimal comma.
    spare = table.columns[max((i for i, h in enumerate(headers) if h), default=0) + 1 :]
    if spare and ra + 1 < len(headers) and headers[ra + 1]:
        lines = [
            line for line, *cells in zip(table.lines, *(c.cells for c in spare), strict=True) if any(cells)
        ]
        table.warn(lines, "cells to the right of the last header were ignored")
    return table


def no_header_error(rows: Iterable[TextRow]) -> InputError:
    """Points at the row that came nearest to being a header."""

    def closeness(row: TextRow) -> int:
        return len(_fields_named(row.cells) & SHORT_NAMES.keys())

    if (best := max(rows, key=closeness, default=None)) and closeness(best):
        return missing_columns_error(best)
    return InputError(
        "no header row and no coordinates were found; begin the file with a line such as name,ra,dec"
    )


def missing_columns_error(header: TextRow) -> InputError:
    named = _fields_named(header.cells)
    missing = [SHORT_NAMES[field] for field in ("ra_deg", "dec_deg") if field not in named] or ["ra", "dec"]
    return InputError(
        f"line {header.line}, {quoted(', '.join(header.cells))}, has no column for {' and '.join(missing)}; "
        f"rename the header, or pass {' '.join(f'--column {word}=HEADER' for word in missing)}"
    )


def _fields_named(cells: Sequence[str]) -> set[str]:
    words = (trimmed(cell) for cell in cells[:MAX_COLUMNS] if not cell[:1].isdigit())
    return {meaning.field for word in words if (meaning := recognise(word))}


def is_position(cells: Sequence[str]) -> bool:
    try:
        parse_ra_deg(cells[0])
        parse_dec_deg(cells[1])
    except InputError:
        return False
    return True


def is_rule(text: str) -> bool:
    return not text.strip("-=+:|_* \t")


def _is_ra_unit(cell: str) -> bool:
    if re.search(r"\d", re.sub(r"[JB]\d{4}", "", cell)):
        return False
    return bool(unit := plain_unit(cell)) and size_of("ra_deg", unit) is not None
