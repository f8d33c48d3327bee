"""Excel workbooks, which openpyxl reads once they are known to be safe."""

import io
import re
import zipfile
from datetime import datetime, time, timedelta
from itertools import islice
from typing import Any

import openpyxl

from catalog.errors import InputError, quoted
from catalog.lists.formats import headerless
from catalog.lists.formats.failures import explaining
from catalog.lists.formats.grid import (
    HEADER_WITHIN_LINES,
    below_header,
    is_comment,
    is_header,
    no_header_error,
)
from catalog.lists.formats.names import read_names
from catalog.lists.options import Options
from catalog.lists.table import MAX_COLUMNS, Remark, Table, TextRow, require_size, some

MAX_UNPACKED_BYTES = 300_000_000
_LAST_ROW = 1_048_576
_MOST_CELLS = 20_000_000
_FILLED_ROW = re.compile(rb"</(?:v|is)></c>(?:<c [^<>]*/>)*</row>")
_UNCALCULATED = re.compile(rb"</f>(?:<v ?/>|<v></v>)?</c>")
_PADDED = re.compile(r"(0+)(?:\.(0+))?")
_TEXT_FORMULA = re.compile(rb'<c [^<>]*t="str"[^<>]*><f[^<]*</f>')


def read_workbook(data: bytes, options: Options) -> list[Table]:
    """The first visible sheet with coordinates, unless one is asked for. Others are often old or done."""
    with explaining("an xlsx workbook"):
        uncalculated = _check_archive(data)
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    sheets = book.worksheets
    chosen = [
        (str(number), sheet)
        for number, sheet in enumerate(sheets, start=1)
        if (
            options.table.casefold() in (sheet.title.casefold(), str(number))
            if options.table
            else sheet.sheet_state == "visible"
        )
    ]
    if not chosen:
        raise InputError(
            f"there is no such sheet; give --table one of {some([quoted(s.title) for s in sheets], 20)}"
        )
    opening: list[TextRow] = []
    for number, sheet in chosen:
        with explaining("an xlsx workbook"):
            rows = _rows(sheet)
        opening = opening or rows[:HEADER_WITHIN_LINES]
        form = f"the sheet {quoted(sheet.title)} of a workbook"
        # Among several sheets, one of names alone is more likely a log or a summary than the list.
        names = read_names(form, rows, options) if len(chosen) == 1 else None
        if table := names or _table(form, rows, options):
            first = min(table.lines, default=0)
            table.skipped = [
                Remark(row.line, " ".join(row.cells))
                for row in rows
                if (row.line < first or is_comment(row.cells[0])) and row.line != table.header_line
            ]
            table.name, table.counted_in = number if options.table == number else sheet.title, "row"
            if not options.table and (
                others := [quoted(other.title) for other in sheets if other is not sheet]
            ):
                table.notes.append(f"Warning: other sheets were not read: {some(others)}. See --table NAME.")
            if uncalculated:
                table.notes.append("Warning: some formulas have no saved value, and were read as blank.")
            return [table]
    raise no_header_error(opening)


def _check_archive(data: bytes) -> bool:
    """Refuse what is too large, or could expand as XML. Returns whether a formula lacks its value."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(f"unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6} MB; split it")
        if "[Content_Types].xml" not in archive.namelist():
            raise InputError("this is an archive but no xlsx workbook; unpack it, or save it as xlsx or CSV")
        uncalculated = False
        for member in archive.infolist():
            with archive.open(member) as file:
                xml = file.read(member.file_size)
            if b"<!ENTITY" in xml.replace(b"\0", b""):  # in UTF-16 too
                raise InputError("this workbook defines XML entities; save it again as xlsx or CSV")
            if "worksheets/" in member.filename:
                require_size(len(_FILLED_ROW.findall(xml)) - HEADER_WITHIN_LINES)
                uncalculated |= bool(_UNCALCULATED.search(_TEXT_FORMULA.sub(b"", xml)))
    return uncalculated


def _rows(sheet: Any) -> list[TextRow]:
    sheet.reset_dimensions()  # many programs state them wrongly
    rows, cells_seen = [], 0
    for number, cells in enumerate(islice(sheet.iter_rows(), _LAST_ROW), start=1):
        if (cells_seen := cells_seen + len(cells)) > _MOST_CELLS:
            raise InputError(f"more than the limit of {_MOST_CELLS:,} cells; drop some columns")
        if any(texts := [_text(cell) for cell in cells[:MAX_COLUMNS]]):
            rows.append(TextRow(number, texts))
    return rows


def _table(form: str, rows: list[TextRow], options: Options) -> Table | None:
    def uncommented(rows: list[TextRow]) -> list[TextRow]:
        return [row for row in rows if not is_comment(row.cells[0])]

    headers = [at for at, row in enumerate(rows[:HEADER_WITHIN_LINES]) if is_header(row.cells, options)]
    if headers:
        at = min(headers, key=lambda at: is_comment(rows[at].cells[0]))
        width = max(len(row.cells) for row in rows)  # in a sheet, no cell can have been pushed along
        header = rows[at]._replace(cells=rows[at].cells + [""] * (width - len(rows[at].cells)))
        below = (row for row in uncommented(rows[at + 1 :]) if row.cells != rows[at].cells)
        return below_header(form, header, below, above=uncommented(rows[:at]))
    rows = uncommented(rows)
    return (
        headerless.read_headerless(form, rows, options) if headerless.has_coordinates(rows, options) else None
    )


def _text(cell: Any) -> str:
    """What was typed. Excel stores 05:35:17 as a time of day, and 41:16:09 as a span or a day in 1900."""
    value = cell.value
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, int | float):
        return _number(value, cell.number_format)
    if isinstance(value, datetime) and value.year <= 1900:
        value -= datetime.fromisoformat("1899-12-31")
    elif isinstance(value, datetime) and value.time() == time() and "h" not in cell.number_format.lower():
        value = value.date()
    elif isinstance(value, time):
        value = datetime.combine(datetime.min.date(), value) - datetime.min  # noqa: DTZ901
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(abs(value.total_seconds()), 3), 60)
        return f"{'-' * (value < timedelta(0))}{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return str(value)


def _number(value: float, number_format: str | None) -> str:
    if shown := _PADDED.fullmatch(number_format or ""):
        places = len(shown[2] or "")
        padded = f"{value:0{len(shown[0])}.{places}f}"  # a name such as 1000.10 or 0042
        if float(padded) == value:
            return padded
    return str(value)
