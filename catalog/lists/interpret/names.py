"""Which column names the targets, where headers leave a choice."""

import re
from collections.abc import Sequence

from catalog.lists.table import Column

# Headers that are as often over a kind of object, a survey or a pipeline, or over the numbers of the rows.
_VAGUE = {"source", "object", "target", "star", "id", "ident"}
_LEAST_VARIETY = 0.75  # names to a position
_DATE = re.compile(r"\d{4}-\w{2,3}-\d\d\b|\d\d?[- ][a-z]{3}[- ]\d{4}", re.IGNORECASE)
_COLUMNS_SEARCHED = 10


def mostly_filled(column: Column) -> bool:
    blanks = column.cells.count("")
    return blanks < len(column.cells) and blanks <= max(1, len(column.cells) // 10)


def tells_apart(column: Column, positions: Column) -> bool:
    """False if its header is vague, and it only counts the rows or gives many positions one word."""
    if column.header.lower() not in _VAGUE or column.field or len(column.cells) < 2:
        return True
    if is_provenance(column):
        return False
    counts = any(all(cell == str(n) for n, cell in enumerate(column.cells, first)) for first in (0, 1))
    return not counts and len(set(column.cells)) >= _LEAST_VARIETY * len(set(positions.cells))


def is_provenance(column: Column) -> bool:
    """Whether this is a "Source" of words such as `spoc`, which say where each row came from."""
    return column.header.lower() == "source" and all(re.fullmatch("[a-z-]*", cell) for cell in column.cells)


def filled_in(columns: Sequence[Column]) -> list[str]:
    """In each row, the first of these cells that is not blank."""
    return [next(filter(None, cells), "") for cells in zip(*(c.cells for c in columns), strict=True)]


def likely_names(spare: Sequence[Column]) -> Column | None:
    """The first column of words that mostly differ, or else of whole numbers other than the rows' own."""
    filled = filter(mostly_filled, spare[:_COLUMNS_SEARCHED])
    varied = [c for c in filled if len(set(c.cells)) > len(c.cells) / 2 and not _DATE.match(c.cells[0])]
    words = (c for c in varied if any(re.search(r"[^\W\d_eE]", cell) for cell in c.cells[:50]))
    numbers = (c for c in varied if all(map(str.isdigit, c.cells[:50])) and c.cells[0] not in ("0", "1"))
    return next(words, None) or next(numbers, None)
