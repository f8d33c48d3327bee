"""Telling the formats apart. Astropy and openpyxl are slow to load, so each waits for a file of its own."""

import gzip
import io
import re
import zlib

from catalog.errors import InputError
from catalog.lists.formats import cds, delimited, mmt, spaced, starlists
from catalog.lists.formats.grid import no_header_error
from catalog.lists.formats.moving import read_moving
from catalog.lists.formats.plans import acp
from catalog.lists.options import Format, Options
from catalog.lists.table import MAX_ROWS, Table, require_size, some_lines
from catalog.text import MAX_BYTES, decode

_MARKS: dict[Format, re.Pattern[str]] = {
    "votable": re.compile(r"<(?:\w+:)?VOTABLE[\s>]"),
    "ecsv": re.compile(r"\A\s*# %ECSV"),
    "vizier": re.compile(r'^"?#(?:Column|Table)[\t ,;]+\S.*\n(?:"?#.*\n)*?"?#Column', re.MULTILINE),
    "ipac": re.compile(r"\A(?:\\.*\n|[ \t]*\n)*(?:\|.*\|[ \t]*\n){2,4}[^|\n]+$", re.MULTILINE),
}
_XML = re.compile(r"\s*<[?!A-Za-z]")
_JSON = re.compile(r'\s*(?:\{\s*"|\[\s*\{)')
_YAML = re.compile(
    r"""(?:[ \t]*+(?:\#.*+|---|\w++:\ ++\S.*+)?\n)*+  # comments and settings
    (?:\w[^:\n]*+:\s*+(?:\#.*+\s++)*+(?:-\s++|(?<=\ ))|\ *+-\s++)  # a key with more below it, or an item
    \{?\ ?\w[\w\ -]*+:\s""",
    re.VERBOSE,
)
_MARKS_WITHIN = 200_000
_ROOM_FOR_HEADERS = 5_000


def read_tables(data: bytes, options: Options) -> list[Table]:
    data = _unzipped(data)
    if options.format == "fits" or data.startswith(b"SIMPLE  ="):
        from catalog.lists.formats.typed import read_fits

        return read_fits(data)
    if options.format == "xlsx" or data.startswith(b"PK\x03\x04"):
        from catalog.lists.formats.workbook import read_workbook

        return read_workbook(data, options)

    decoded = decode(data, options.encoding)
    tables = _read_text(decoded.text, options)
    if decoded.guessed_lines and tables:
        tables[0].notes.append(
            f"Warning: Windows-1252 was assumed for {some_lines(decoded.guessed_lines)}, which UTF-8 "
            "does not fit. If the names there look wrong, pass --encoding."
        )
    return tables


def _unzipped(data: bytes) -> bytes:
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_BYTES + 1)
    except (OSError, EOFError, zlib.error):
        raise InputError("this gzip file is damaged; fetch or pack it again") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"unpacks to more than the limit of {MAX_BYTES // 10**6} MB; split it")
    return data


def _read_text(text: str, options: Options) -> list[Table]:
    form = options.format or next(
        (f for f, mark in _MARKS.items() if mark.search(text[:_MARKS_WITHIN])), None
    )
    if form == "votable":
        from catalog.lists.formats.votable import read_votable

        return read_votable(text)
    if form is None and (moving := read_moving(text)):
        return [moving]
    if form is None and (document := _read_document(text, options)):
        return [document]
    if text.count("\n") > MAX_ROWS:  # refuse a long list before any work on it
        rows = re.finditer(r"^[^#\n\w]*\w", text, re.MULTILINE)
        require_size(sum(1 for _ in zip(rows, range(2 * MAX_ROWS), strict=False)) - _ROOM_FOR_HEADERS)
    lines = text.split("\n")
    if form == "ecsv" or form == "ipac":
        from catalog.lists.formats.typed import read_typed_text

        return [read_typed_text(lines, form)]
    if form == "vizier":
        return cds.read_vizier(lines, options)
    if form == "acp" or (form is None and acp.is_plan(lines, options)):
        return [acp.read_plan(lines)]
    if form == "mmt" or (form is None and mmt.is_catalogue(lines)):
        return [mmt.read_catalogue(lines).note_skipped(lines)]
    if form in ("keck", "lick", "magellan"):
        return [starlists.read_starlist(lines, options).note_skipped(lines)]
    return [cds.read_simbad_objects(text) or _read_plain(lines, options).note_skipped(lines)]


def _read_document(text: str, options: Options) -> Table | None:
    kind = next((mark for mark in (_XML, _JSON, _YAML) if mark.match(text, endpos=_MARKS_WITHIN)), None)
    if kind is None:
        return None
    from catalog.lists.formats import documents

    if kind is _XML:
        return documents.read_xml(text, options)
    return documents.read_json(text) if kind is _JSON else documents.read_yaml(text)


def _read_plain(lines: list[str], options: Options) -> Table:
    is_starlist = not options.format and starlists.is_starlist(lines)
    if not (is_starlist and starlists.has_marks_of_its_own(lines)):
        table = delimited.read_with_header(lines, options) or spaced.read_with_header(lines, options)
        if table and not is_starlist:
            return table
        if table and not table.bad_rows and _has_own_columns(table):
            if "tab" not in table.format:  # it is also a Lick starlist, in which a decimal RA is hours
                table.ra_unit = "hms"
            return table
    if is_starlist:
        return starlists.read_starlist(lines, options)
    if table := delimited.read_without_coordinates(lines, options):
        return table
    if table := delimited.read_without_header(lines, options) or spaced.read_loose(lines):
        return table
    raise no_header_error(delimited.opening_rows(lines))


def _has_own_columns(table: Table) -> bool:
    """Whether the header above a starlist truly splits it, and is not just a reminder of its fields."""
    if table.format.startswith("space") and any(" " in cell for cell in table.columns[1].cells):
        return False
    return all(all(column.cells) for column in table.columns[:3])
