"""What was read from a list."""

from dataclasses import dataclass
from typing import NamedTuple

from catalog.target import Target


class BadRow(NamedTuple):
    """`counted_in` is what `line` counts: lines of the file, or rows of one of its tables."""

    line: int
    message: str
    counted_in: str = "line"

    @property
    def place(self) -> str:
        return f"{self.counted_in} {self.line}"


class ListRow(NamedTuple):
    """A good row. The list speaks of the target's `fields`; the others hold their defaults."""

    place: str
    target: Target
    fields: frozenset[str]
    has_rival_ephemerides: bool = False


@dataclass(frozen=True)
class ImportSummary:
    """How one table was read. `columns` gives the header for each field."""

    format: str
    columns: dict[str, str]
    ra_unit: str
    priority: str | None
    ignored: list[str]


@dataclass(frozen=True)
class ListResult:
    """The good rows, every bad one, and notes on what was understood or deserves a second look.

    Rows that ask for the same thing have been merged, but names may still repeat.
    """

    entries: list[ListRow]
    bad_rows: list[BadRow]
    understood: list[ImportSummary]
    notes: list[str]

    @property
    def targets(self) -> list[Target]:
        return [entry.target for entry in self.entries]
