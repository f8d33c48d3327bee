"""Rows of cells with no header: the coordinates are found by their look."""

import re
from collections.abc import Callable, Sequence

from catalog.errors import InputError, quoted
from catalog.lists.formats.grid import is_position, missing_columns_error
from catalog.lists.interpret.joins import joined
from catalog.lists.interpret.spellings import field_called
from catalog.lists.options import Options
from catalog.lists.table import Column, Table, TextRow, columns_of, some_lines, trimmed

SAMPLE_ROWS = 60
CATALOGUE = "(?i:M|NGC|IC|HD|HIP|HR|UGC|PGC|SAO|GJ|Abell|Arp|Mrk)"
LONE_NAME = re.compile(rf"\s*{CATALOGUE} ?\d+\s*")
_COLUMNS_SEARCHED = 12
_SIX_PARTS = re.compile(
    r"[012]?\d [0-5]?\d [0-6]?\d(?:[.,]\d*)? [-+\u2212]?\d\d? [0-5]?\d [0-6]?\d(?:[.,]\d*)?"
)
_NUMERIC = re.compile(r"[-+\u2212]?\d[\d.,: ]*|[-+\u2212]?\d+\s?[hd\u00b0\u00ba].*")
_OTHER_FRAME = re.compile(r"\b(?:g?lon|g?lat|galactic|ecliptic|azimuth|az|l\W+b)\b", re.IGNORECASE)
_CLOCK = re.compile(r"([01]?\d|2[0-4]):([0-5]\d)(?::00(?:\.0+)?|(:[0-5]\d))?(?: ?[AP]M)?", re.IGNORECASE)
_LONGEST_SLOT_H = 3
_SIGNS = ("+", "-", "\u2212")
_EQUINOX = re.compile(r"[JB]?(?:1950|2000)(?:[.,]0*)?|", re.IGNORECASE)


def has_coordinates(rows: Sequence[TextRow], options: Options) -> bool:
    sample = [row for row in rows if is_data(row.cells)][:SAMPLE_ROWS]
    return bool(sample) and (_are_given(options) or find_coordinates(sample) is not None)


def read_headerless(form: str, rows: Sequence[TextRow], options: Options) -> Table:
    """The rows must have coordinates."""
    rows = [row for row in rows if any(map(trimmed, row.cells))]
    start = next(index for index, row in enumerate(rows) if is_data(row.cells))
    while start and _is_damaged(rows[start - 1], rows[start]):
        start -= 1
    titles, rows = rows[:start], rows[start:]
    width = max(len(row.cells) for row in rows)
    columns = columns_of([f"column {number}" for number in range(1, width + 1)], rows)
    table = Table(f"{form} with no header", columns, [row.line for row in rows])
    if titles:
        table.notes.append(f"Skipped as titles: {some_lines([row.line for row in titles])}.")
    if _are_given(options):
        return table
    at, parts = find_coordinates([row for row in rows if is_data(row.cells)][:SAMPLE_ROWS]) or (0, 1)
    # Words over the coordinates are a header, which calls them something else.
    if headers := [title for title in titles if sum(map(bool, title.cells[at : at + 2 * parts])) >= 2]:
        raise missing_columns_error(headers[-1])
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


def _is_damaged(row: TextRow, below: TextRow) -> bool:
    """Whether this is no title but a faulty row: a name alone, or a coordinate where the next has one."""
    if LONE_NAME.fullmatch("".join(row.cells)):
        return True
    pairs = zip(row.cells[1:], below.cells[1:], strict=False)
    return any(all(re.match(r"[-+]?\d+[.,: hd]\d", trimmed(cell)) for cell in pair) for pair in pairs)


def refuse_other_frames(lines: Sequence[str]) -> None:
    """Galactic coordinates look just like RA and Dec. Only a comment or title above can tell."""
    for number, line in enumerate(lines[:SAMPLE_ROWS], start=1):
        if re.search(r"\d[.,:]\d", line) and not line.lstrip().startswith("#"):
            return
        if len(_OTHER_FRAME.findall(line)) > 1 or re.search(r"\bl\W+b\b", line):
            raise missing_columns_error(TextRow(number, line.replace(",", " ").split()))


def _are_given(options: Options) -> bool:
    return {"ra_deg", "dec_deg"} <= set(map(field_called, options.columns))


def find_coordinates(sample: Sequence[TextRow]) -> tuple[int, int] | None:
    """The index of the RA, which the Dec follows, and the number of cells that each takes."""
    width = min(max(len(row.cells) for row in sample), _COLUMNS_SEARCHED)
    rows = [[*map(trimmed, row.cells[:width]), *[""] * width] for row in sample]

    def mostly(test: Callable[[list[str]], object], at: int) -> bool:
        return sum(bool(test(row[at:])) for row in rows) >= len(rows) / 2

    pairs = [at for at in range(width - 1) if mostly(is_position, at)]
    in_parts = [
        at
        for at in pairs
        if mostly(lambda cells: all(re.search(r"\d[^\d.,]+\d|h", c) for c in cells[:2]), at)
    ]
    if signed := [at for at in in_parts if any(row[at + 1].startswith(_SIGNS) for row in rows)]:
        return signed[0], 1
    timelike = in_parts[1:] or [at for at in in_parts or pairs[:1] if _are_clock_times(rows, at)]
    if timelike:
        cells = next(row[timelike[0] :][:2] for row in rows if row[timelike[0]])
        raise InputError(
            f"no header names the columns ra and dec, and {quoted(' '.join(cells))} may be times of day "
            "rather than a position; add the coordinates or their header, or number them as in "
            "--column ra=2 --column dec=3"
        )
    if in_parts:
        return in_parts[0], 1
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


def _are_clock_times(rows: Sequence[list[str]], at: int) -> bool:
    """Whether every row has a time of day here, which lacks seconds or has a later one close behind it."""

    def is_time(first: str, second: str) -> bool:
        start, stop = _CLOCK.fullmatch(first), _CLOCK.fullmatch(second)
        if not start or second.startswith(_SIGNS):
            return False
        if not stop:
            return first.count(":") == 1 and second.count(":") == 0
        return not (start[3] or stop[3]) or (int(stop[1]) - int(start[1])) % 24 <= _LONGEST_SLOT_H

    return all(is_time(*row[at : at + 2]) for row in rows if row[at])
