"""From a file to its targets."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path

from catalog.errors import InputError, quoted
from catalog.lists.formats import read_tables
from catalog.lists.formats.moving.mpc_orbits import refuse_whole_catalogue
from catalog.lists.interpret import NoPositionsError, interpret
from catalog.lists.options import Options
from catalog.lists.repeats import merge_repeats
from catalog.lists.result import ListResult
from catalog.lists.table import Table, require_size, some
from catalog.target import Target
from catalog.text import read_bytes

# The sums of a short list can pass for a position.
_SUMMARY = re.compile(r"((grand |sub-?)?totals?|sum|average|mean):?", re.IGNORECASE)


def read_targets(
    source: Path | Table, options: Options | None = None, known: Callable[[], Sequence[Target]] = tuple
) -> ListResult:
    """Read a list. Bad rows are returned; only a file that cannot be understood at all raises InputError.

    `known` gives the catalogue, for a sheet that only adds time windows to its targets.
    """
    options = options or Options()
    try:
        if isinstance(source, Path):
            refuse_whole_catalogue(source)
        tables = [source] if isinstance(source, Table) else read_tables(read_bytes(source), options)
        parts = _interpret_all(_chosen(tables, options.table), options, known)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    entries, notes = merge_repeats([entry for part in parts for entry in part.entries])
    notes += [
        f"Warning: {last.place}, {quoted(last.target.name)}, looks like a summary, but was read as a target."
        for part in parts
        for last in part.entries[-1:]
        if _SUMMARY.fullmatch(last.target.name)
    ]
    return ListResult(
        entries,
        [row for part in parts for row in part.bad_rows],
        [understood for part in parts for understood in part.understood],
        [note for part in parts for note in part.notes] + notes,
    )


def _chosen(tables: list[Table], wanted: str | None) -> list[Table]:
    if wanted is None or not tables:
        return tables
    for number, table in enumerate(tables, start=1):
        if wanted.casefold() in (table.name.casefold(), str(number)):
            return [table]
    names = [quoted(table.name) if table.name else str(n) for n, table in enumerate(tables, start=1)]
    raise InputError(f"there is no table {quoted(wanted)}; give --table one of {some(names, 20)}")


def _interpret_all(
    tables: list[Table], options: Options, known: Callable[[], Sequence[Target]]
) -> list[ListResult]:
    filled = [table for table in tables if table.lines or table.bad_rows]
    if not filled:
        raise InputError("there are no targets below the header; add a row for each")
    require_size(sum(len(table.lines) for table in filled))
    parts, left_out = [], []
    for table in filled:
        if len(filled) > 1:
            table.format += f", table {quoted(table.name)}"
            if table.counted_in == "row":
                table.counted_in = f"table {quoted(table.name)}, row"
        try:
            parts.append(interpret(table, options, known))
        except NoPositionsError as error:
            left_out.append((quoted(table.name), error))
    if not parts:
        raise left_out[0][1]
    if left_out:
        parts[-1].notes.append(f"Tables left out, having no positions: {some([n for n, _ in left_out])}.")
    if len(parts) > 1:
        parts[-1].notes.append(f"Warning: {len(parts)} tables were read. For only one, pass --table NAME.")
    return parts
