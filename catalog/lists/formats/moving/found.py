"""Moving targets as a reader finds them, on their way to a table."""

import html
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from catalog.errors import InputError
from catalog.lists.result import BadRow
from catalog.lists.table import Table, TextRow, columns_of
from catalog.moving.fields import ELEMENTS
from catalog.moving.table import Ephemeris

SIGNS_WITHIN = 50_000
"""The characters in which a format must show itself."""


class MovingTargets:
    """Targets, the lines that could not be read, and notes."""

    def __init__(self) -> None:
        self.notes: list[str] = []
        self._rows: list[TextRow] = []
        self._bad_rows: list[BadRow] = []

    def add_orbit(self, line: int, name: str, elements: Sequence[float]) -> None:
        self._rows.append(TextRow(line, [name, "", *map(repr, elements)]))

    def add_ephemeris(self, line: int, name: str, ephemeris: Ephemeris) -> None:
        self._rows.append(TextRow(line, [name, ephemeris.text]))
        self.notes.append(f"{name}: {ephemeris.summary}.")

    @contextmanager
    def reading(self, line: int) -> Iterator[None]:
        """A fault makes this line a bad row."""
        try:
            yield
        except InputError as error:
            self._bad_rows.append(BadRow(line, str(error)))

    def table(self, form: str) -> Table:
        columns = columns_of(("name", "ephemeris", *ELEMENTS), self._rows)
        for column in columns:
            column.field = column.header
        return Table(form, columns, [row.line for row in self._rows], self._bad_rows, self.notes)


def page_lines(text: str) -> list[str]:
    """The lines of a page that was copied as text, or saved as HTML."""
    if re.search(r"<pre\b", text, re.IGNORECASE):
        text = html.unescape(re.sub(r"<[/!A-Za-z][^<>]*>", lambda tag: "\n" * tag[0].count("\n"), text))
    return plain(text).split("\n")


def plain(text: str) -> str:
    """Without what a browser or a word processor makes of spaces and minus signs."""
    return text.replace("\u00a0", " ").replace("\u2212", "-").replace("\u200b", "")
