"""The reader of CSV and its relatives."""

import csv
import re
from collections.abc import Iterator, Sequence

from catalog.errors import InputError
from catalog.lists.formats import headerless
from catalog.lists.formats.grid import HEADER_WITHIN_LINES, below_header, is_comment, is_header
from catalog.lists.formats.names import read_names
from catalog.lists.options import Options
from catalog.lists.result import BadRow
from catalog.lists.table import Table, TextRow, some_lines

SEPARATORS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar"}
_LONGEST_HEADER = 50_000
_ARCHIVE_COLUMN = re.compile(r'"?# COLUMN (\w+): *([^\[]*)(?:\[([^\]]*)\])?')


def read_with_header(lines: list[str], options: Options) -> Table | None:
    """The header is the first line that names the coordinates, or else the last such line behind a #."""
    commented = None
    for number, line in enumerate(lines[:HEADER_WITHIN_LINES], start=1):
        for separator in _separators(options):
            if separator in line and is_header(split(line, separator), options):
                if not is_comment(line):
                    return read_below(lines, number, separator)
                if not commented or all(is_comment(s) or not s.strip() for s in lines[commented[0] : number]):
                    commented = number, separator
    if commented and any(commented[1] in line for line in lines[commented[0] :] if not is_comment(line)):
        return read_below(lines, *commented)
    return None


def read_below(lines: Sequence[str], header_line: int, separator: str, stop: int | None = None) -> Table:
    """The table whose header is on this line, down to the line `stop`."""
    records, word = Records(lines, separator, header_line, stop), SEPARATORS.get(separator, "space")
    headers = split(lines[header_line - 1], separator)
    overflow = f"put quotes around any cell that holds a {word}, or add the missing header"
    opening = enumerate(lines[: header_line - 1] if stop is None else (), start=1)
    above = (TextRow(number, split(line, separator)) for number, line in opening if not is_comment(line))
    table = below_header(f"{word}-separated text", TextRow(header_line, headers), records, overflow, above)
    for found in filter(None, map(_ARCHIVE_COLUMN.match, lines[:header_line][:HEADER_WITHIN_LINES])):
        if column := table.find(found[1]):
            column.description, column.unit = found[2], found[3] or ""
    return records.report_to(table)


def read_without_header(lines: list[str], options: Options) -> Table | None:
    # Semicolons and tabs come first, since commas beside them are likely to be decimal.
    for separator in sorted(_separators(options), key=lambda mark: mark == ","):
        opening = [
            TextRow(0, split(line, separator)) for line in lines[:HEADER_WITHIN_LINES] if not is_comment(line)
        ]
        if headerless.has_coordinates(opening, options):
            records = Records(lines, separator)
            if headerless.has_coordinates(rows := list(records), options):
                if not options.columns:
                    headerless.refuse_other_frames(lines)
                form = f"{SEPARATORS[separator]}-separated text"
                return records.report_to(headerless.read_headerless(form, rows, options))
    return None


def read_without_coordinates(lines: list[str], options: Options) -> Table | None:
    first = next((line for line in lines if line.strip() and not is_comment(line)), "")
    separator = next((mark for mark in _separators(options) if mark in first), ",")
    records = Records(lines, separator)
    table = read_names(f"{SEPARATORS[separator]}-separated text", records, options)
    return table and records.report_to(table)


def opening_rows(lines: list[str]) -> list[TextRow]:
    """The first lines, split in every way."""
    numbered = enumerate(lines[: headerless.SAMPLE_ROWS], start=1)
    return [TextRow(number, split(line, mark)) for number, line in numbered for mark in SEPARATORS]


def split(line: str, separator: str) -> list[str]:
    line = _spaced_once(line) if separator == " " else line
    return next(csv.reader([line[:_LONGEST_HEADER]], delimiter=separator, skipinitialspace=True), [])


class Records:
    """The records after the line `start`, which may span lines, without comments and runaway quotes."""

    def __init__(self, lines: Sequence[str], separator: str, start: int = 0, stop: int | None = None) -> None:
        self._numbered = enumerate(lines[start:stop], start=start + 1)
        self._separator = separator
        self._record_lines: list[int] = []
        self._comments: list[int] = []
        self._bad_rows: list[BadRow] = []

    def __iter__(self) -> Iterator[TextRow]:
        # A cell may hold line breaks, but two numbers side by side after one are a swallowed row.
        mark = re.escape(self._separator)
        swallowed = re.compile(rf"{mark} *[+-]?\d[^{mark}]*{mark} *[+-]?\d")
        try:
            for cells in csv.reader(self._feed(), delimiter=self._separator, skipinitialspace=True):
                line, spans_lines = self._record_lines[0], len(self._record_lines) > 1
                self._record_lines.clear()
                if spans_lines and any(swallowed.search(cell.partition("\n")[2]) for cell in cells):
                    fault = "a quote is left open, and takes in the rows below; close it"
                    self._bad_rows.append(BadRow(line, fault))
                else:
                    yield TextRow(line, cells)
        except csv.Error:
            raise InputError(
                f"line {self._record_lines[0]} has a cell that never ends; close its quote"
            ) from None

    def report_to(self, table: Table) -> Table:
        table.bad_rows += self._bad_rows
        if self._comments:
            table.notes.append(f"Skipped as comments, since they begin with #: {some_lines(self._comments)}.")
        return table

    def _feed(self) -> Iterator[str]:
        for number, line in self._numbered:
            if self._record_lines or (line and not is_comment(line)):
                self._record_lines.append(number)
                yield (_spaced_once(line) if self._separator == " " else line) + "\n"
            elif line:
                self._comments.append(number)


def _separators(options: Options) -> list[str]:
    return ["\t"] if options.format == "tsv" else list(SEPARATORS)


def _spaced_once(line: str) -> str:
    """csv passes over the spaces before a cell, but not over tabs or those that end a line."""
    return line.replace("\t", " ").replace("\u00a0", " ").strip()
