"""From rows of text to targets."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

from catalog.errors import InputError, quoted
from catalog.lists.columns import REQUIRED, Column
from catalog.lists.reading import BadRow, Reading
from catalog.lists.repeats import settle_repeats
from catalog.lists.table import Row, Table
from catalog.target import Target
from catalog.values import parse_dec_deg, parse_duration_s, parse_number, parse_ra_deg, parse_time

_Parser = Callable[[str], Any]

_BLANKS = {"", "-", "--", "~", "n/a", "na", "nan", "none", "null"}
_FLAGS = dict.fromkeys(["true", "yes", "y", "1", "on"], True) | dict.fromkeys(
    ["false", "no", "n", "0", "off"], False
)
_UNIT_NAMES = {15.0: "hours", 60.0: "minutes", 3600.0: "hours"}
_ROWS_TO_SUSPECT_HOURS = 3


def to_targets(table: Table, columns: dict[str, Column]) -> Reading:
    parsers = _parsers(columns, _thousands_mark(table.rows, columns))
    good, bad_rows = [], list(table.bad_rows)
    for row in table.rows:
        try:
            good.append((row.line, _target(row, columns, parsers)))
        except InputError as error:
            bad_rows.append(BadRow(row.line, str(error)))
    targets, repeat_notes = settle_repeats(good)
    notes = table.notes + _column_notes(table, columns) + repeat_notes
    if columns["ra_deg"].unit == 1 and _could_be_hours(table.rows, columns["ra_deg"]):
        notes.append("Warning: every RA is below 24, and was read as degrees. For hours, name it ra_hours.")
    return Reading(targets, sorted(bad_rows, key=lambda r: r.line), notes, frozenset(columns) - {"equinox"})


def _parsers(columns: dict[str, Column], thousands: str) -> dict[str, _Parser]:
    exposure = columns.get("exposure_s")
    unit_s = exposure.unit if exposure and exposure.unit else 1.0
    return {
        "name": lambda text: re.sub(r"[ \t\n\u00a0\u202f]+", " ", text),
        "ra_deg": partial(parse_ra_deg, decimal_hours=columns["ra_deg"].unit == 15),
        "dec_deg": parse_dec_deg,
        "priority": lambda text: parse_number(_ungrouped(text, thousands)),
        "exposure_s": partial(_parse_exposure_s, thousands=thousands, unit_s=unit_s),
        "not_before": parse_time,
        "not_after": parse_time,
        "enabled": _parse_flag,
        "equinox": _require_j2000,
    }


def _target(row: Row, columns: dict[str, Column], parsers: dict[str, _Parser]) -> Target:
    values, faults = {}, []
    for field, column in columns.items():
        cell = row.cells[column.index]
        if field in REQUIRED and not cell:
            faults.append(f"the {REQUIRED[field]} is missing; fill it in")
        elif field in REQUIRED or cell.lower() not in _BLANKS:
            try:
                values[field] = parsers[field](cell)
            except InputError as error:
                faults.append(str(error) if field in REQUIRED else f"{field} {error}")
    if faults:
        raise InputError(". Also, ".join(faults))
    values.pop("equinox", None)
    return Target(**values)


def _thousands_mark(rows: list[Row], columns: dict[str, Column]) -> str:
    """The mark that the coordinates, which have no thousands, do not use for decimals; or "" if unclear."""
    coordinates = "".join(row.cells[columns[f].index] for row in rows for f in ("ra_deg", "dec_deg"))
    unused = [mark for mark in ".," if mark not in coordinates]
    return unused[0] if len(unused) == 1 else ""


def _ungrouped(text: str, thousands: str) -> str:
    """A number without its marks between thousands."""
    group = f"[ '\u2019\u00a0\u202f{thousands}]"
    if re.fullmatch(rf"[1-9]\d{{0,2}}(?:{group}\d{{3}})+(?:[.,]\d+)?", text):
        text = re.sub(group + r"(?=\d{3}(?!\d))", "", text)
    return text.replace(",", ".") if thousands == "." else text


def _parse_exposure_s(text: str, thousands: str, unit_s: float) -> float:
    if not thousands and unit_s == 1 and re.fullmatch(r"[1-9]\d?\.\d{3}", text):
        raise InputError(f"{quoted(text)} is ambiguous; write {text.replace('.', '')} or {float(text):g}s")
    return parse_duration_s(_ungrouped(text, thousands), unit_s=unit_s)


def _parse_flag(text: str) -> bool:
    if text.lower() not in _FLAGS:
        raise InputError(f"{quoted(text)} is neither true nor false; write one of those")
    return _FLAGS[text.lower()]


def _require_j2000(text: str) -> None:
    if not re.fullmatch(r"j?2000(?:[.,]0*)?|icrs", text.lower()):
        raise InputError(f"{quoted(text)} is not J2000; convert the position to J2000 or ICRS")


def _column_notes(table: Table, columns: dict[str, Column]) -> list[str]:
    used = [
        f"{REQUIRED.get(field, field)} from {quoted(column.header)}"
        + (f" (in {_UNIT_NAMES[column.unit]})" if column.unit in _UNIT_NAMES else "")
        for field, column in columns.items()
    ]
    notes = [f"Columns: {', '.join(used)}."]
    indices = {column.index for column in columns.values()}
    if ignored := [quoted(h) for index, h in enumerate(table.headers) if h and index not in indices]:
        notes.append(f"Ignored: {', '.join(ignored)}.")
    return notes


def _could_be_hours(rows: list[Row], column: Column) -> bool:
    if len(rows) < _ROWS_TO_SUSPECT_HOURS or "deg" in column.header.lower():
        return False
    cells = (row.cells[column.index] for row in rows)
    return all(re.fullmatch(r"(?:[01]?\d|2[0-3])(?:[.,]\d*)?", cell) for cell in cells)
