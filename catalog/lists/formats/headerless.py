"""Rows of cells with no header: the coordinates are found by their look."""

import re
from collections.abc import Callable, Sequence

from catalog.errors import InputError
from catalog.lists.formats.grid import missing_columns_error
from catalog.lists.meaning.joins import joined
from catalog.lists.meaning.spellings import field_called
from catalog.lists.options import Options
from catalog.lists.table import Column, Row, Table, columns_of, some_lines, trimmed
from catalog.values import parse_dec_deg, parse_ra_deg

SAMPLE_ROWS = 60
_COLUMNS_SEARCHED = 12
_SIX_PARTS = re.compile(
    r"[012]?\d [0-5]?\d [0-6]?\d(?:[.,]\d*)? [-+\u2212]?\d\d? [0-5]?\d [0-6]?\d(?:[.,]\d*)?"
)
_NUMERIC = re.compile(r"[-+\u2212]?\d[\d.,: ]*|[-+\u2212]?\d+\s?[hd\u00b0\u00ba].*")
_OTHER_FRAME = re.compile(r"\b(?:g?lon|g?lat|galactic|ecliptic|azimuth|az|l\W+b)\b", re.IGNORECASE)
_EQUINOX = re.compile(r"[JB]?(?:1950|2000)(?:[.,]0*)?|", re.IGNORECASE)


def has_coordinates(rows: Sequence[Row], options: Options) -> bool:
    sample = [row for row in rows if is_data(row.cells)][:SAMPLE_ROWS]
    return bool(sample) and (_are_given(options) or find_coordinates(sample) is not None)


def read_headerless(form: str, rows: Sequence[Row], options: Options) -> Table:
    """The rows must have coordinates."""
    rows = [row for row in rows if any(map(trimmed, row.cells))]
    start = next(index for index, row in enumerate(rows) if is_data(row.cells))
    titles, rows = rows[:start], rows[start:]
    width = max(len(row.cells) for row in rows)
    columns = columns_of([f"column {number}" for number in range(1, width + 1)], rows)
    table = Table(f"{form} with no header", columns, [row.line for row in rows])
    if titles:
        table.notes.append(f"Skipped as titles: {some_lines([row.line for row in titles])}.")
    if _are_given(options):
        return table
    if titles and sum(map(bool, titles[-1].cells)) >= max(2, sum(map(bool, rows[0].cells))):
        raise missing_columns_error(titles[-1])

    at, parts = find_coordinates([row for row in rows if is_data(row.cells)][:SAMPLE_ROWS]) or (0, 1)
    if parts > 1:
        columns[at : at + 6] = [
            Column(f"columns {first + 1} to {first + 3}", joined(columns[first : first + 3]))
            for first in (at, at + 3)
        ]
    columns[at].field, columns[at + 1].field = "ra_deg", "dec_deg"
    if at == 1:
        columns[0].field = "name"
    for column in columns[at + 2 : at + 3]:
        if all(map(_EQUINOX.fullmatch, column.cells)) and any(column.cells):
            column.field = "equinox"
    return table


def is_data(cells: Sequence[str]) -> bool:
    return sum(bool(_NUMERIC.fullmatch(trimmed(cell))) for cell in cells[:_COLUMNS_SEARCHED]) >= 2


def refuse_other_frames(lines: Sequence[str]) -> None:
    """Galactic coordinates look just like RA and Dec. Only a comment or title above can tell."""
    for number, line in enumerate(lines[:SAMPLE_ROWS], start=1):
        if re.search(r"\d[.,:]\d", line) and not line.lstrip().startswith("#"):
            return
        if len(_OTHER_FRAME.findall(line)) > 1 or re.search(r"\bl\W+b\b", line):
            raise missing_columns_error(Row(number, line.replace(",", " ").split()))


def _are_given(options: Options) -> bool:
    return {"ra_deg", "dec_deg"} <= set(map(field_called, options.columns))


def find_coordinates(sample: Sequence[Row]) -> tuple[int, int] | None:
    """The index of the RA, which the Dec follows, and the number of cells that each takes."""
    width = min(max(len(row.cells) for row in sample), _COLUMNS_SEARCHED)
    rows = [[*map(trimmed, row.cells[:width]), *[""] * width] for row in sample]

    def mostly(test: Callable[[list[str]], object], at: int) -> bool:
        return sum(bool(test(row[at:])) for row in rows) >= len(rows) / 2

    pairs = [at for at in range(width - 1) if mostly(_is_position, at)]
    for at in pairs:
        if mostly(lambda cells: all(re.search(r"\d[^\d.,]+\d|h", cell) for cell in cells[:2]), at):
            return at, 1
    for at in (1, 2, 0):  # after a name, after a number and a name, or first
        if mostly(lambda cells: _SIX_PARTS.fullmatch(" ".join(cells[:6])), at):
            return at, 3

    def decimals(at: int) -> int:
        return min(max(len(re.sub(r"^[^.,]*.?", "", row[i])) for row in rows) for i in (at, at + 1))

    # Whole numbers might be anything, such as the halves of 83,82.
    likely = [at for at in pairs if decimals(at) or (width == 3 and at == 1)]
    if likely and decimals(likely[0]) < max(map(decimals, likely)):
        raise InputError(
            "there is no header, and several columns could be the coordinates; add a header, or number "
            "them as in --column ra=2 --column dec=3"
        )
    return (likely[0], 1) if likely else None


def _is_position(cells: list[str]) -> bool:
    try:
        parse_ra_deg(cells[0])
        parse_dec_deg(cells[1])
    except InputError:
        return False
    return True
