"""From what the columns say to the fields of a target. Each step changes the rows in place."""

import math
import re
from typing import Any

from catalog.lists.interpret.columns import EPHEMERIS, Match
from catalog.lists.interpret.units import TIME_RATES
from catalog.lists.options import Options
from catalog.lists.table import Table, some_lines
from catalog.target import name_key

Rows = dict[int, dict[str, Any]]
"""The values of each good row, by its index in the table."""

# Columns that are no field of Target, and the field that each leads to.
DERIVED = {
    "disabled": "enabled",
    "min_altitude_deg": "max_airmass",
    "nights": "visits",
    "equinox": "epoch_year",
}

_SMALL_WINS = re.compile(
    r"\b[01]\W+(?:is\W+)?(?:high|top|best|most|first)|(?:low|small)\w*\W+(?:is\W+)?(?:high|better|first|wins)"
)
_LOWEST_RANK = 9
_OFFSET_NAME = re.compile(r"(.+?)[_ -](?:s\d\d?|o\d?|os\d?|off(?:set)?_?\d?)", re.IGNORECASE)
_OFFSET_WITHIN_DEG = 0.1
_EPOCH_IN_WORDS = re.compile(r"\bEp(?:och)? ?=? ?[JB]?((?:19|20)\d\d(?:\.\d+)?)", re.IGNORECASE)


def derive(rows: Rows, matches: dict[str, Match]) -> None:
    in_time = "pm_ra_mas_yr" in matches and matches["pm_ra_mas_yr"].unit in TIME_RATES
    for row in rows.values():
        if in_time and row.keys() >= {"pm_ra_mas_yr", "dec_deg"}:
            row["pm_ra_mas_yr"] *= math.cos(math.radians(row["dec_deg"]))
        if row.pop("disabled", False):
            row["enabled"] = False
        if (altitude_deg := row.pop("min_altitude_deg", 0)) > 0:
            airmass = 1 / math.sin(math.radians(altitude_deg))
            row["max_airmass"] = min(airmass, row.get("max_airmass", math.inf))
        if "nights" in row:
            nights = row.pop("nights")
            row.setdefault("visits", max(nights, 1) * row.setdefault("visits_per_night", 1))
            if not nights:
                row["enabled"] = False
        if "name" not in row:
            fixed = "ra_deg" in row
            row["name"] = f"J{row['ra_deg']:09.5f}{row['dec_deg']:+09.5f}" if fixed else row.get("body", "")


def settle_epoch(table: Table, rows: Rows, matches: dict[str, Match]) -> None:
    """The date of the positions, where it is given for the whole column."""
    ra = matches["ra_deg"].column
    found = _EPOCH_IN_WORDS.search(ra.description) or _EPOCH_IN_WORDS.search(f"Ep={ra.epoch}")
    if found:
        for row in rows.values():
            row.setdefault("epoch_year", float(found[1]))
    if any(row.get("pm_ra_mas_yr") or row.get("pm_dec_mas_yr") for row in rows.values()):
        if found:
            table.notes.append(f"Proper motion counts from the epoch {found[1]}.")
        elif not {"epoch_year", "equinox"} & matches.keys() and "19" not in matches["ra_deg"].equinox:
            table.notes.append(
                "The list gives no epoch for its proper motions. If not 2000, --set epoch_year=YEAR."
            )


def settle_priorities(table: Table, rows: Rows, match: Match, options: Options) -> str:
    """Make larger priorities worth more. Returns the direction in words."""
    given = {index: row for index, row in rows.items() if "priority" in row}
    in_words = any(cell.isalpha() and cell.lower() in ("low", "high") for cell in match.column.cells)
    small = table.small_priority_wins or (_SMALL_WINS.search(match.column.header.lower()) and not in_words)
    if (options.priority_order or ("small" if small else "large")) == "large":
        worthless = [
            table.lines[index]
            for index, row in given.items()
            if row["priority"] == 0 and not row.keys() & {"follows", "precedes", "required"}
        ]
        table.warn(worthless, "priority 0 earns nothing")
        return "larger is worth more; for the reverse, pass --priority-order small"
    # With a fixed top, a row's worth does not depend on which other rows the list has.
    top = max([_LOWEST_RANK, *(row["priority"] for row in given.values())]) + 1
    for row in rows.values():
        row["priority"] = top - row.get("priority", top - 1)
    return f"smaller wins in the list, so p is stored as {top:g} - p; to keep p, pass --priority-order large"


def settle_ephemerides(table: Table, rows: Rows, matches: dict[str, Match]) -> None:
    incomplete = []
    for index, row in rows.items():
        if not ((row.get("period_d") or 0) > 0 and row.get("epoch_bjd")):
            dropped = [row.pop(field) for field in EPHEMERIS if field in row]
            incomplete += [table.lines[index]] * any(dropped)
    table.warn(incomplete, "imported without an ephemeris, for want of a period or an epoch")
    if "transit_s" in matches and (transits := sum(bool(row.get("transit_s")) for row in rows.values())):
        table.notes.append(
            f"Observed only in transit, going by {matches['transit_s'].column.header!r}: {transits:,} of "
            f"{len(rows):,}. To observe them at any time, pass --ignore transit."
        )
    elif any(
        row.get("period_d") and not (row.get("phases") or row.get("transit_s")) for row in rows.values()
    ):
        table.notes.append("Periods and epochs are kept, but limit nothing until a target has phases.")


def disable_offset_stars(table: Table, rows: Rows) -> None:
    """Those that a starlist marks, and those named after a target close by, such as SN2024a_S1."""
    by_key = {name_key(row["name"]): row for row in rows.values()}
    marks = table.find("offset star")
    lines = []
    for index, row in rows.items():
        if row.get("follows") or row.get("precedes"):
            continue
        found = _OFFSET_NAME.fullmatch(row["name"])
        if (marks and marks.cells[index]) or (found and _is_close(row, by_key.get(name_key(found[1])))):
            row["enabled"] = False
            lines.append(table.lines[index])
    if lines:
        table.notes.append(f"Offset and guide stars come in disabled: {some_lines(lines, table.counted_in)}.")


def _is_close(row: dict[str, Any], other: dict[str, Any] | None) -> bool:
    if other is None or row.get("ra_deg") is None or other.get("ra_deg") is None:
        return False
    east = ((row["ra_deg"] - other["ra_deg"] + 180) % 360 - 180) * math.cos(math.radians(row["dec_deg"]))
    return math.hypot(east, row["dec_deg"] - other["dec_deg"]) < _OFFSET_WITHIN_DEG
