"""What was read from a list."""

from dataclasses import dataclass
from typing import NamedTuple

from catalog.target import Target


class BadRow(NamedTuple):
    """`counted_in` is what `line` counts: lines of the file, or rows of one of its tables."""

    line: int
    message: str
    counted_in: str = "line"
    name: str | None = None
    """None if the row could not be split into cells."""
    serves: tuple[str, ...] = ()
    """Its `follows` and `precedes`."""
    one_of: str = ""

    @property
    def place(self) -> str:
        return f"{self.counted_in} {self.line}"


class ListRow(NamedTuple):
    """A good row. The list speaks of the target's `fields`; the others hold their defaults."""

    place: str
    target: Target
    fields: frozenset[str]
    has_rival_ephemerides: bool = False
    other_headers: frozenset[str] = frozenset()
    """The other columns that the list speaks of."""
    listed_as: str = ""
    """Its name in the list, if it was given another."""

    def refused(self, message: str) -> BadRow:
        counted_in, _, line = self.place.rpartition(" ")
        target = self.target
        serves = tuple(filter(None, (target.follows, target.precedes)))
        return BadRow(int(line), message, counted_in, target.name, serves, target.one_of or "")


@dataclass(frozen=True)
class ImportSummary:
    """How one table was read. `columns` gives the header for each field.

    The `ignored` columns decide nothing. Those of them that are `kept` come back with each target.
    """

    format: str
    columns: dict[str, str]
    ra_unit: str
    priority: str | None
    ignored: list[str]
    kept: list[str]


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
