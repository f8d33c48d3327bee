"""Exposures from a table, with one in each row."""

import re
from dataclasses import replace
from datetime import timedelta
from itertools import pairwise
from pathlib import Path

from catalog.errors import InputError, quoted
from catalog.lists.dates import order_shown
from catalog.lists.formats import delimited, read_tables
from catalog.lists.formats.grid import HEADER_WITHIN_LINES, is_comment
from catalog.lists.options import Options
from catalog.lists.table import Table, require_size, some_lines, trimmed
from catalog.site import Site
from catalog.text import decode, read_bytes
from catalog.values import is_blank
from scheduler.log.imports.columns import Hints, Layout, layout_of
from scheduler.log.imports.records import Interpreter, Reading

_SELF_DESCRIBED = re.compile(
    rb"PK\x03\x04|\x1f\x8b|SIMPLE  =|(?:\xef\xbb\xbf)?\s*(?:# %ECSV|<\?xml|<VOTABLE|\[\s*\{)"
)
_LONGEST_HEADER = 5_000
_EXAMPLE = "start,exptime,name,ra,dec"


def read_table(path: Path, hints: Hints, site: Site) -> Reading:
    table = _table(read_bytes(path), hints)
    if not (table.lines or table.bad_rows):
        raise InputError("there are no exposures below the header; add a row for each")
    columns = {
        column.header: ["" if is_blank(cell) else cell for cell in column.cells]
        for column in reversed(table.columns)
    }
    sample = {each.header: next(filter(None, columns[each.header]), "") for each in table.columns}
    if (layout := layout_of(sample, hints)).lacks:
        raise _missing(layout, ", ".join(sample))
    cells = {key: columns[header] for key, header in layout.headers.items()}
    hints = replace(hints, date_order=hints.date_order or order_shown(cells.get("date", cells["time"])))
    interpreter = Interpreter(layout, hints, site, {column.header: column.unit for column in table.columns})
    if interpreter.units.get("ra", 1.0) is None and _may_be_hours(cells["ra"]):
        raise InputError("every RA is under 24, so they may be hours; pass --unit ra=hours or --unit ra=deg")

    reading, faults = Reading(table.format, notes=table.notes), [row[:2] for row in table.bad_rows]
    for line, *row in zip(table.lines, *cells.values(), strict=True):
        try:
            interpreter.add(reading, dict(zip(cells, row, strict=True)))
        except InputError as error:
            faults.append((line, str(error)))
    reading.bad = [f"{table.counted_in} {line}: {message}" for line, message in sorted(faults)]
    if "ra" not in cells:
        reading.notes.append(
            "No RA and Dec were found, so positions will come from targets of the same names."
        )
    if "date" in cells:
        _require_own_dates(reading, layout)
    return reading


def _table(data: bytes, hints: Hints) -> Table:
    if _SELF_DESCRIBED.match(data):
        # Those readers know a header by its coordinates, so two columns that were named stand in for them.
        named = dict(zip(("ra", "dec"), filter(None, hints.columns.values()), strict=False))
        try:
            return read_tables(
                data, Options(encoding=hints.encoding, columns=named if len(named) > 1 else {})
            )[0]
        except (InputError, IndexError) as error:
            if isinstance(error, InputError) and "header" not in str(error):
                raise
            raise InputError(
                "no table of exposures was found; pass --column time=HEADER --column length=HEADER, "
                "or save it as CSV"
            ) from None
    decoded = decode(data, hints.encoding)
    require_size(decoded.text.count("\n") - HEADER_WITHIN_LINES)
    lines = decoded.text.split("\n")
    table = delimited.read_below(lines, *_header(lines, hints))
    if decoded.guessed_lines:
        table.notes.append(
            f"Warning: Windows-1252 was assumed for {some_lines(decoded.guessed_lines)}. "
            "If the names there look wrong, pass --encoding."
        )
    return table


def _header(lines: list[str], hints: Hints) -> tuple[int, str]:
    """The line that names the most fields, and its separator. Of equals, one that is no comment."""
    named = {header.casefold() for header in hints.columns.values() if header}
    most, best = (1, True), None
    for number, line in enumerate(lines[:HEADER_WITHIN_LINES], start=1):
        for separator in (mark for mark in (*delimited.SEPARATORS, " ") if mark in line):
            cells = [
                trimmed(cell) for cell in delimited.split(line[:_LONGEST_HEADER].lstrip("# "), separator)
            ]
            known = layout_of(dict.fromkeys(cells, ""), Hints()).headers.values()
            count = len({*known, *(cell for cell in cells if cell.casefold() in named)})
            if (count, not is_comment(line)) > most:
                most, best = (count, not is_comment(line)), (number, separator)
            if count > 1:
                break  # the spaces within its headers divide nothing
    if best is None:
        raise InputError(
            f"no header row was found; begin the file with a line such as {_EXAMPLE}, "
            "or pass --column time=HEADER --column length=HEADER"
        )
    if best[1] == " ":  # a # that stands alone heads no column
        lines[best[0] - 1] = lines[best[0] - 1].lstrip("# ")
    return best


def _missing(layout: Layout, headers: str) -> InputError:
    what = {"time": "the date and time", "length": "the length", "name": "a name or a position"}
    return InputError(
        f"the header, {quoted(headers)}, has no column for {what[layout.lacks or '']}; "
        f"name it as in {_EXAMPLE}, or pass --column {layout.lacks}=HEADER"
    )


def _may_be_hours(texts: list[str]) -> bool:
    decimals = [float(text.replace(",", ".")) for text in texts if re.fullmatch(r"\d{1,3}(?:[.,]\d*)?", text)]
    return 0 < max(decimals, default=0) <= 24


def _require_own_dates(reading: Reading, layout: Layout) -> None:
    """A log that keeps the evening's date all night would put its mornings a day early."""
    steps = [after.start - before.start for before, after in pairwise(reading.exposures)]
    forwards = sum(step > timedelta() for step in steps) >= len(steps) / 2
    if forwards and any(timedelta(hours=-24) < step < timedelta(hours=-14) for step in steps):
        raise InputError(
            f"{quoted(layout.headers['time'])} passes midnight while {quoted(layout.headers['date'])} stays "
            "the same; give each exposure its own date, and not that of its night"
        )
