"""What every format's reader makes of a file: headers and rows of text, with no meaning given yet."""

from dataclasses import dataclass

from catalog.lists.reading import BadRow

MAX_ROWS = 200_000


@dataclass(frozen=True, slots=True)
class Row:
    """One trimmed cell for each header, and the line of the file on which the row begins."""

    line: int
    cells: list[str]


@dataclass(frozen=True)
class Table:
    headers: list[str]
    rows: list[Row]
    bad_rows: list[BadRow]
    notes: list[str]


def some_lines(lines: list[int] | tuple[int, ...]) -> str:
    """Line numbers for a note: the first few, and a count of the rest."""
    shown = ", ".join(map(str, lines[:5]))
    rest = f" and {len(lines) - 5} more" if len(lines) > 5 else ""
    return f"line{'s' * (len(lines) > 1)} {shown}{rest}"
