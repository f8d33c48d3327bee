"""Columns under words that lists also use for other things, such as "goal", "within" and "project".

Such a column is a field only if all of it makes sense as one. Otherwise it is kept as an other column.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

from catalog.errors import InputError, quoted
from catalog.lists.interpret.cells import CellParsers
from catalog.lists.interpret.columns import EXACT, Match, declined, match_of
from catalog.lists.interpret.requests import Rows
from catalog.lists.interpret.spellings import field_called, recognise
from catalog.lists.interpret.units import plain_unit, size_of
from catalog.lists.options import Options
from catalog.lists.table import Table
from catalog.target import FIELDS, Target
from catalog.values import is_blank


def match_loose(table: Table, matches: dict[str, Match], options: Options) -> dict[str, Match]:
    """The best of the spare columns for each loose field, in the order of the fields."""
    taken = {*matches, *options.values, *declined(table, options), *(m.column for m in matches.values())}
    units = {field_called(key): plain_unit(unit) for key, unit in options.units.items()}
    found: dict[str, list[Match]] = {name: [] for name, field in FIELDS.items() if field.spec.loose}
    for column in table.columns:
        meaning = recognise(column.header)
        if not meaning or meaning.field not in found or {column, meaning.field} & taken:
            continue
        match = match_of(column, meaning)
        match = match._replace(unit=units.get(meaning.field, match.unit))
        if (meaning.field == "magnitude" or not table.is_catalogue) and (
            size_of(meaning.field, match.unit) or FIELDS[meaning.field].spec.decides != "nothing"
        ):
            found[meaning.field].append(match)
    return {
        field: min(rivals, key=lambda rival: (not any(rival.column.cells), rival.rank))
        for field, rivals in found.items()
        if rivals
    }


def asks_in_our_terms(matches: dict[str, Match], options: Options) -> bool:
    """Whether the list has goals or links for certain, so that a fault beside them is a slip."""
    return bool(options.goals or EXACT & {*matches, *options.values})


def is_meant(field: str, match: Match, parsers: CellParsers) -> bool:
    """Whether its header is the field's own name, or any of its cells can be read."""
    if match.column.header.lower() == field:
        return True
    parser = parsers.parser(field)
    return bool(size_of(field, match.unit)) and not all(_fault(parser, c) for c in set(match.column.cells))


def try_column(
    table: Table, rows: Rows, field: str, match: Match, parsers: CellParsers, options: Options
) -> bool:
    """Give the rows this field, or else say why not and leave them as they are."""
    parse, read = cache(parsers.parser(field)), {}
    for index, row in rows.items():
        if is_blank(cell := match.column.cells[index]):
            continue
        try:
            if not size_of(field, match.unit):
                raise InputError("its unit cannot be read")
            read[index] = parse(cell)
            if not _fault(_make, row):
                _require_sense(_make(row | read[index]), field, options)
        except InputError as error:
            header = quoted(match.column.header)
            table.notes.append(
                f"Warning: {header} is kept as an other column, and not read as {field}, because of "
                f"{table.counted_in} {table.lines[index]}: {error}."
            )
            return False
    for index, values in read.items():
        rows[index].update(values)
    return True


def _make(row: dict[str, Any]) -> Target:
    return Target(**row)


def _require_sense(target: Target, field: str, options: Options) -> None:
    if field == "goal_s" and target.goal_s and target.goal_s < (target.exposure_s or 0):
        raise InputError("the goal is shorter than one frame")
    if field in ("within_s", "one_of") and not target.serves:
        raise InputError("the row neither follows nor precedes another")
    if field == "calibrations" and not options.has_calibrations:
        raise InputError("the configuration has no [calibrations]")


def _fault(read: Callable[[Any], object], given: Any) -> bool:
    try:
        read(given)
    except InputError:
        return True
    return False
