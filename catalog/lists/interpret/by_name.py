"""Rows that are placed by their names alone: planets, and Messier's objects."""

from collections.abc import Callable, Sequence
from typing import Any

from catalog.errors import quoted
from catalog.lists.interpret.columns import Match
from catalog.lists.interpret.spellings import recognise
from catalog.lists.options import Options
from catalog.lists.repeats import separation_deg
from catalog.lists.result import BadRow
from catalog.lists.table import Table, some
from catalog.messier import messier_number
from catalog.moving.bodies import body_called
from catalog.moving.fields import COORDINATES, is_placed
from catalog.target import Target, name_key
from catalog.values import is_blank

ELSEWHERE_DEG = 3.0
"""Further than this from its object, a row with a Messier name is not even a panel of it."""
_MOST_NAMED = 12


def needs_no_position(name: str, options: Options) -> bool:
    return body_called(name) is not None or messier_number(name) in options.messier


def has_such_names(table: Table, options: Options) -> bool:
    """Whether a column of names has one that needs no position."""
    fields = ((c, c.field or getattr(recognise(c.header), "field", "")) for c in table.columns)
    told = table.find(options.columns["name"]) if "name" in options.columns else None
    names = [told] if told else [column for column, field in fields if field == "name"]
    return any(needs_no_position(cell, options) for column in names for cell in column.cells)


def messier_rows(table: Table, matches: dict[str, Match], options: Options) -> dict[int, int]:
    """The rows that have a Messier name and neither coordinate, each with its number."""
    ras, decs = (matches[field].column.cells for field in COORDINATES)
    if "name" not in matches or not any(map(is_blank, set(ras))):
        return {}
    return {
        at: number
        for at, name in enumerate(matches["name"].column.cells)
        if is_blank(ras[at]) and is_blank(decs[at])
        if (number := messier_number(name)) and number in options.messier
    }


def place_messier_rows(
    table: Table,
    rows: dict[int, dict[str, Any]],
    numbers: dict[int, int],
    options: Options,
    known: Callable[[], Sequence[Target]],
) -> None:
    """Give them positions, and say so. A target that the catalogue has keeps its own."""
    numbers = {at: number for at, number in numbers.items() if at in rows and not is_placed(rows[at])}
    if not numbers:
        return
    given = [row for row in rows.values() if "ra_deg" in row]
    if stranger := next((row["name"] for row in given if _is_elsewhere(row, options)), None):
        fault = f"the position is missing; fill it in, since {quoted(stranger)} in this list is not Messier's"
        for at in numbers:
            table.bad_rows.append(BadRow(table.lines[at], fault))
            del rows[at]
        return
    stored = {name_key(target.name): target.coordinates for target in known() if not target.moves}
    kept, looked_up = dict[str, None](), dict[str, None]()
    for at, number in numbers.items():
        row = rows[at]
        own = stored.get(name_key(options.prefix + row["name"]))
        row["ra_deg"], row["dec_deg"] = own or options.messier[number]
        (looked_up if own in (None, options.messier[number]) else kept)[quoted(row["name"])] = None
    if looked_up:
        # Among rows that have coordinates, a blank may be a slip, and the name a pointing's.
        start = "Warning: these rows have no coordinates, and were taken for" if given else "Looked up as"
        table.notes.append(f"{start} Messier's objects: {some(list(looked_up), _MOST_NAMED)}.")
    if kept:
        table.notes.append(f"Left at the positions that they had: {some(list(kept), _MOST_NAMED)}.")


def _is_elsewhere(row: dict[str, Any], options: Options) -> bool:
    """Whether it has a Messier name and some other position, as the pointings M1, M2 and M3 would."""
    if not (messier := options.messier.get(messier_number(row.get("name", "")) or 0)):
        return False
    here, there = Target("here", row["ra_deg"], row["dec_deg"]), Target("there", *messier)
    return separation_deg(here, there) > ELSEWHERE_DEG
