"""Reading the blocks of time that are ours, from a file with a start and an end on each row."""

import csv
import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import pairwise
from pathlib import Path

from catalog.errors import InputError, quoted
from catalog.target_fields import Spans
from catalog.text import read_text
from catalog.values import parse_time

MAX_BLOCKS = 10_000
LONGEST_BLOCK = timedelta(days=366)
_STARTS = ("start", "from", "begin", "starts", "starttime")
_ENDS = ("end", "to", "until", "stop", "ends", "endtime")
_HAS_CLOCK = re.compile(r"\d:\d\d")


def read_allocation(path: Path) -> Spans:
    """The blocks in order, with those that touch made one. A time without a zone is UTC."""
    text = read_text(path)
    try:
        blocks = sorted(_blocks(_rows(text)))
        if not blocks:
            raise InputError("there are no blocks; give a start and an end on each row")
        for (_, end, line), (start, _, later) in pairwise(blocks):
            if start < end:
                raise InputError(f"the blocks on lines {line} and {later} overlap; give each time once")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    joined: list[tuple[datetime, datetime]] = []
    for start, end, _ in blocks:
        joined.append((joined.pop()[0] if joined and joined[-1][1] == start else start, end))
    return tuple(joined)


def _rows(text: str) -> list[tuple[int, list[str]]]:
    lines = [
        (n, line) for n, line in enumerate(text.splitlines(), 1) if line.strip(' \t,;"')[:1] not in ("", "#")
    ]
    lines = [(n, line) for n, line in lines if not line.lower().startswith("sep=")]
    if len(lines) > MAX_BLOCKS + 1:
        raise InputError(f"there are {len(lines):,} rows; give at most {MAX_BLOCKS:,}")
    separator = max(",;\t|/", key=lines[0][1].count) if lines else ","
    try:
        return [
            (
                n,
                [
                    cell.strip()
                    for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))
                ],
            )
            for n, line in lines
        ]
    except csv.Error as error:
        raise InputError(f"it cannot be read as CSV ({error})") from None


def _blocks(rows: list[tuple[int, list[str]]]) -> Iterator[tuple[datetime, datetime, int]]:
    columns = 0, 1
    if rows and not any(map(_HAS_CLOCK.search, rows[0][1])):
        line, cells = rows.pop(0)
        headers = [re.sub(r"[\W_]|utc?\W*$", "", cell.lower()) for cell in cells]
        starts, ends = (
            [at for at, each in enumerate(headers) if each in names] for names in (_STARTS, _ENDS)
        )
        if len(starts) != 1 or len(ends) != 1:
            raise InputError(
                f"line {line} is {quoted(', '.join(cells))}; give one column `start` and one `end`, with "
                "times in UTC or with their zone, such as 2026-03-26T22:00Z"
            )
        columns = starts[0], ends[0]
    elif rows and sum(map(bool, map(_HAS_CLOCK.search, rows[0][1]))) > 2:
        raise InputError(
            f"line {rows[0][0]} has more than two times; add a header that names `start` and `end`"
        )
    for line, cells in rows:
        start, end = (_time(cells[column] if column < len(cells) else "", line) for column in columns)
        if not timedelta() < end - start <= LONGEST_BLOCK:
            raise InputError(
                f"line {line}: the end must come after the start, and within a year; check the dates"
            )
        yield start, end, line


def _time(cell: str, line: int) -> datetime:
    try:
        if not _HAS_CLOCK.search(cell):  # midnight UTC would cut most nights in two
            raise InputError(f"{quoted(cell)} has no time of day; write it like 2026-03-26T22:00Z")
        return parse_time(cell)
    except InputError as error:
        raise InputError(f"line {line}: {error}") from None
