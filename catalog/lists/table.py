"""What every format's reader makes of a file: columns of text, with no meaning given yet."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import NamedTuple

from catalog.errors import InputError
from catalog.lists.result import BadRow

MAX_ROWS = 200_000
MAX_COLUMNS = 1_000


class TextRow(NamedTuple):
    """Cells, and the line of the file on which they begin."""

    line: int
    cells: list[str]


class Remark(NamedTuple):
    """A title or a comment."""

    line: int
    text: str


@dataclass(eq=False)
class Column:
    """A column with all that the file says of it. Most are never needed, so cells are made on demand."""

    header: str
    make_cells: Callable[[], list[str]]
    unit: str = ""
    ucd: str = ""
    description: str = ""
    equinox: str = ""
    epoch: str = ""
    field: str = ""
    """The field that it holds, where the format settles that."""

    @cached_property
    def cells(self) -> list[str]:
        return self.make_cells()


@dataclass
class Table:
    """A file's columns of text, with the lines that they came from."""

    format: str
    columns: list[Column]
    lines: list[int]
    """For each row. One line of a plan may give several rows."""
    bad_rows: list[BadRow] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    skipped: list[Remark] = field(default_factory=list)
    header_line: int = 0
    name: str = ""
    counted_in: str = "line"
    ra_unit: str = ""
    """That of a decimal RA, where the format has a rule. "hms" is a reason to ask."""
    small_priority_wins: bool = False
    is_catalogue: bool = False
    """A published catalogue asks for nothing: its exposures and filters are those of past observations."""
    is_plan: bool = False
    """It was made from another program's instructions."""
    has_rival_ephemerides: bool = False
    """Rows that share a name are one planet as several papers give it, rather than several planets."""

    @property
    def is_export(self) -> bool:
        """Whether Dawdle wrote it. Its other columns then say nothing of positions, times or its format."""
        return {"ra_deg", "moon_sensitive", "position_angle_deg"} <= {
            column.header for column in self.columns
        }

    def find(self, *headers: str) -> Column | None:
        """The column under the first of these headers that there is, in any case."""
        found = (c for header in headers for c in self.columns if c.header.casefold() == header.casefold())
        return next(found, None)

    def warn(self, lines: Sequence[int], message: str) -> None:
        if lines:
            self.notes.append(f"Warning: {message}: {some_lines(lines, self.counted_in)}.")

    def __str__(self) -> str:
        """What messages call one that came from no file."""
        return "The list of targets"

    def note_skipped(self, lines: Sequence[str]) -> "Table":
        """Keep the file's comments, and whatever else stands above the rows, as `skipped`."""
        first = min([*self.lines[:1], *(row.line for row in self.bad_rows)], default=0)
        self.skipped = [
            Remark(number, line)
            for number, line in enumerate(lines, start=1)
            if (number < first or line.lstrip().startswith("#")) and line and number != self.header_line
        ]
        return self


def columns_of(headers: Sequence[str], rows: Sequence[TextRow]) -> list[Column]:
    """Short rows end in blanks."""

    def cells(index: int) -> list[str]:
        return [trimmed(row.cells[index]) if index < len(row.cells) else "" for row in rows]

    require_size(len(rows), len(headers))
    return [Column(header, partial(cells, index)) for index, header in enumerate(headers)]


def require_size(rows: int, columns: int = 0) -> None:
    if rows > MAX_ROWS:
        raise InputError(f"more than the limit of {MAX_ROWS:,} rows; split the list")
    if columns > MAX_COLUMNS:
        raise InputError(f"more than the limit of {MAX_COLUMNS:,} columns; drop some")


def trimmed(cell: str) -> str:
    return cell.replace("\u200b", "").strip()


def some_lines(lines: Sequence[int], counted_in: str = "line") -> str:
    lines = list(dict.fromkeys(lines))
    return f"{counted_in}{'s' * (len(lines) > 1)} {some([str(line) for line in lines])}"


def some(words: Sequence[str], most: int = 5) -> str:
    """For a note: the first few, and a count of the rest."""
    return ", ".join(words[:most]) + (f" and {len(words) - most:,} more" if len(words) > most else "")
