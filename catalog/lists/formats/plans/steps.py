"""What plans have in common: targets, each with its exposures, that become the rows of a table."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from catalog.lists.table import Table, TextRow, columns_of, require_size, some

Cells = dict[str, str]
"""A row's cells, by headers that lists use."""


class Exposures(NamedTuple):
    """Frames of one length in one filter."""

    filter: str
    length: str
    frames: int


def with_exposures(target: Cells, exposures: Iterable[Exposures]) -> list[Cells]:
    """A row for each filter and length, or one for a target with no exposures."""
    frames: Counter[tuple[str, str]] = Counter()
    for step in exposures:
        frames[step.filter, step.length] += step.frames
    rows = [
        target | {"filter": band, "exposure": length, "frames": str(count) if length or count > 1 else ""}
        for (band, length), count in frames.items()
        if count
    ]
    return rows or [target | ({"enabled": "no"} if frames else {})]


def table_of(form: str, rows: Sequence[tuple[int, Cells]], counted_in: str, unheeded: Iterable[str]) -> Table:
    """`unheeded` are the instructions that have no counterpart here. A decimal RA is hours in every plan."""
    require_size(len(rows))
    headers = list(dict.fromkeys(["name", "ra", "dec", *(key for _, row in rows for key in row if row[key])]))
    columns = columns_of(
        headers, [TextRow(line, [row.get(key, "") for key in headers]) for line, row in rows]
    )
    table = Table(
        form, columns, [line for line, _ in rows], counted_in=counted_in, ra_unit="hours", is_plan=True
    )
    if unheeded := list(dict.fromkeys(unheeded)):
        table.notes.append(f"Warning: these parts of the plan are not followed: {some(unheeded, 20)}.")
    return table
