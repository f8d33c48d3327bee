"""Lists that have no coordinates, and need none for at least one of their names."""

import re
from collections.abc import Iterable
from itertools import chain

from catalog.lists.formats import headerless
from catalog.lists.formats.grid import below_header, is_comment
from catalog.lists.interpret.by_name import has_such_names, needs_no_position
from catalog.lists.interpret.spellings import field_called, recognise
from catalog.lists.options import Options
from catalog.lists.table import Table, TextRow, columns_of, trimmed
from catalog.moving.fields import COORDINATES

_NUMBERS = re.compile(r"\d[\d.:hms]*\s+[-+\u2212]?\d+[.:d\s]\d")
"""As in a row of coordinates that only spaces divide."""


def read_names(form: str, rows: Iterable[TextRow], options: Options) -> Table | None:
    """A table under a header, or else a lone column of names. None if the rows may have coordinates."""
    filled = (row for row in rows if any(map(trimmed, row.cells)) and not is_comment(row.cells[0]))
    if (first := next(filled, None)) is None:
        return None
    fields = [getattr(recognise(trimmed(cell)), "field", None) for cell in first.cells]
    named = {*fields, *map(field_called, options.columns)}
    if not named.isdisjoint((*COORDINATES, "coordinates")):
        return None
    if "name" in named and not needs_no_position(first.cells[0], options):
        table = below_header(form, first, filled)
    else:
        names = []
        for row in chain([first], filled):
            if any(map(trimmed, row.cells[1:])) or _NUMBERS.search(row.cells[0]):
                return None
            names.append(row)
        table = Table("names with no header", columns_of(["column 1"], names), [row.line for row in names])
        table.columns[0].field = "name"
    return table if has_such_names(table, options) and not _hides_coordinates(table, options) else None


def _hides_coordinates(table: Table, options: Options) -> bool:
    """Under headers that mean nothing to us, such as x and y."""
    unknown = [column.cells for column in table.columns if not recognise(column.header)]
    return headerless.has_coordinates(
        [TextRow(0, list(cells)) for cells in zip(*unknown, strict=True)], options
    )
