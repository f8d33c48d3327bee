"""The reader of CSV and its relatives."""

import csv
import re
from collections.abc import Iterator

from catalog.errors import InputError, quoted
from catalog.lists.columns import REQUIRED, fields_named
from catalog.lists.reading import BadRow
from catalog.lists.table import MAX_ROWS, Row, Table, some_lines
from catalog.text import decode

_SEPARATORS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar"}
_HEADER_WITHIN_LINES = 500
_LONGEST_HEADER = 50_000


def read_delimited(data: bytes, encoding: str | None) -> Table:
    """Read separated text below a header row. The separator is the one that splits the header."""
    decoded = decode(data, encoding)
    lines = decoded.text.split("\n")
    header_line, separator, headers = _find_header(lines)
    if sum(1 for line in lines[header_line:] if line.strip(separator + " ")) > MAX_ROWS:
        raise InputError(f"more than the limit of {MAX_ROWS:,} rows; split the list")

    rows, bad_rows = [], []
    comments: list[int] = []
    for row in _rows(lines, header_line, separator, comments):
        if not any(row.cells) or row.cells == headers:  # lists that were joined repeat their header
            continue
        if fault := _fault(row.cells, len(headers), separator):
            bad_rows.append(BadRow(row.line, fault))
        else:
            rows.append(Row(row.line, (row.cells + [""] * len(headers))[: len(headers)]))

    notes = [f"Read as {_SEPARATORS[separator]}-separated text, with the header on line {header_line}."]
    if comments:
        notes.append(f"Skipped as comments, since they begin with #: {some_lines(comments)}.")
    if decoded.guessed_lines:
        notes.append(
            f"Warning: Windows-1252 was assumed for {some_lines(decoded.guessed_lines)}, which UTF-8 "
            "does not fit. If the names there look wrong, save the file as UTF-8."
        )
    return Table(headers, rows, bad_rows, notes)


def _find_header(lines: list[str]) -> tuple[int, str, list[str]]:
    """The first line that names the required columns. One behind a # counts only if no other does."""
    candidates = [
        (number, separator, _trimmed(next(csv.reader([line], delimiter=separator, skipinitialspace=True))))
        for number, line in enumerate(lines[:_HEADER_WITHIN_LINES], start=1)
        for separator in _SEPARATORS
        if separator in line and len(line) <= _LONGEST_HEADER
    ]
    best, missing = None, list(REQUIRED)
    for number, separator, headers in sorted(candidates, key=lambda c: _is_comment(lines[c[0] - 1])):
        lacking = [field for field in REQUIRED if field not in fields_named(headers)]
        if not lacking:
            while not headers[-1]:
                headers.pop()
            return number, separator, headers
        if len(lacking) < len(missing):
            best, missing = number, lacking
    if best is None:
        raise InputError("no header row was found; begin the file with a line such as name,ra,dec")
    raise InputError(
        f"line {best}, {quoted(lines[best - 1])}, has no column for "
        f"{' or '.join(REQUIRED[field] for field in missing)}; add one, or rename the one that holds it"
    )


def _rows(lines: list[str], header_line: int, separator: str, comments: list[int]) -> Iterator[Row]:
    """The records below the header. The numbers of comment lines are added to `comments`."""
    record_lines: list[int] = []

    def feed() -> Iterator[str]:
        for number, line in enumerate(lines[header_line:], start=header_line + 1):
            if not record_lines and _is_comment(line):
                comments.append(number)
            else:
                record_lines.append(number)
                yield line + "\n"

    try:
        for cells in csv.reader(feed(), delimiter=separator, skipinitialspace=True):
            yield Row(record_lines[0], _trimmed(cells))
            record_lines.clear()
    except csv.Error:
        raise InputError(f"line {record_lines[0]} has a cell that never ends; close its quote") from None


def _fault(cells: list[str], width: int, separator: str) -> str | None:
    # A cell may hold line breaks, but one with two numbers side by side after a break has swallowed a row.
    mark = re.escape(separator)
    swallowed = rf"{mark} *[+-]?\d[^{mark}]*{mark} *[+-]?\d"
    if any("\n" in cell and re.search(swallowed, cell.partition("\n")[2]) for cell in cells):
        return "a quote is left open, and takes in the rows below; close it"
    if any(cells[width:]):
        return (
            f"there are {len(cells)} cells under {width} headers; put quotes around any cell that holds "
            f"a {_SEPARATORS[separator]}, or add the missing header"
        )
    return None


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith("#")


def _trimmed(cells: list[str]) -> list[str]:
    return [cell.replace("\u200b", "").strip() for cell in cells]
