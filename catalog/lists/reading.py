"""What was read from a list."""

from dataclasses import dataclass

from catalog.target import Target


@dataclass(frozen=True)
class BadRow:
    line: int
    message: str


@dataclass(frozen=True)
class Reading:
    """The good rows, every bad one, and notes on what was understood or deserves a second look.

    `fields` names the fields of Target that the list has a column for; the others hold their defaults.
    """

    targets: list[Target]
    bad_rows: list[BadRow]
    notes: list[str]
    fields: frozenset[str]
