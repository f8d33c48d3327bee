"""Rows that give one name a position at each of several times, which are one moving target."""

import math
import re
from collections import defaultdict
from collections.abc import Callable
from datetime import datetime
from itertools import pairwise

from catalog.errors import InputError, quoted
from catalog.lists.dates import from_julian_date, order_shown, year_first
from catalog.lists.interpret.columns import Match, declined
from catalog.lists.interpret.requests import Rows
from catalog.lists.options import Options
from catalog.lists.result import BadRow
from catalog.lists.table import Column, Table, some
from catalog.moving.fields import COORDINATES
from catalog.moving.table import Ephemeris, Sighting
from catalog.target import name_key
from catalog.values import is_blank, parse_number, parse_time

_TIME_HEADER = re.compile(r"(?:obs|date|time|stamp|epoch|utc?|isot?|m?jd|str|[\W_])+", re.IGNORECASE)
_DISTANCES = ("delta", "delta_au", "delta (au)", "distance_au", "distance (au)")
_CLOCK = re.compile(r"\d\d?:\d\d")
_MJD_ORIGIN = 2_400_000.5
_LEAST_STEADY = 0.75  # of a path's steps go on as the last one did, where dithers and mosaics turn about


def gather_tracks(
    table: Table, rows: Rows, matches: dict[str, Match], told: Match | None, options: Options
) -> list[Column]:
    """Replace each track's rows by one with an ephemeris. Returns the columns that this used up.

    With a column that the user has `told` of, every name is a track. Otherwise three rows must show one.
    """
    taken = {m.column for field, m in matches.items() if field != "epoch_bjd" or "period_d" in matches}
    unwanted = declined(table, options)
    spare = [column for column in table.columns if column not in taken and column not in unwanted]
    clocks = [told.column] if told else [c for c in spare if _TIME_HEADER.fullmatch(c.header[:50])]
    if not clocks or (not told and (table.is_catalogue or table.is_export or "time" in unwanted)):
        return []
    if "name" not in matches:
        if told:
            raise InputError("an ephemeris needs its object's name; add a column for it")
        table.notes.append(
            f"Warning: each row is a fixed target. If {quoted(clocks[0].header)} makes them the path of one "
            "object, add a column with its name."
        )
        return []
    groups: defaultdict[str, list[int]] = defaultdict(list)
    for index, row in rows.items():
        if "ra_deg" in row:
            groups[name_key(row["name"])].append(index)
    distances = next((column for column in spare if column.header.lower() in _DISTANCES), None)
    time_of, used, doubtful = _time_reader(clocks, options), False, []

    def sighting(index: int) -> Sighting:
        far = None if not distances or is_blank(cell := distances.cells[index]) else parse_number(cell)
        return Sighting(time_of(index), rows[index]["ra_deg"], rows[index]["dec_deg"], far)

    for indices in (each for each in groups.values() if told or each[1:]):
        first, sightings, faults = rows[indices[0]], [], []
        for index in indices:
            try:
                sightings.append(sighting(index))
            except InputError as error:
                faults.append(BadRow(table.lines[index], str(error)))
        if not (told or _is_track(sorted(set(sightings), key=lambda each: each.time))):
            places = {(rows[index]["ra_deg"], rows[index]["dec_deg"]) for index in indices}
            moved = len(places) > 1 and len({tuple(c.cells[index] for c in clocks) for index in indices}) > 1
            doubtful += [quoted(first["name"])] * moved
            continue
        used = True
        table.bad_rows += faults
        for index in indices:
            del rows[index]
        try:
            ephemeris = Ephemeris.of(sightings)
        except InputError as error:
            table.bad_rows.append(BadRow(table.lines[indices[0]], str(error)))
            continue
        rows[indices[0]] = first | dict.fromkeys(COORDINATES) | {"ephemeris": ephemeris.text}
        table.notes.append(f"{first['name']}: {ephemeris.summary}.")
    for index in sorted(rows) if used else ():
        rows[index] = rows.pop(index)  # back in the list's order
    header = quoted(clocks[0].header)
    if used and not told:
        table.notes.append(
            f"Warning: rows of one name that move with {header} were read as an ephemeris for this site. "
            f"For fixed targets, pass --ignore {header}."
        )
    if doubtful:
        table.notes.append(
            f"Warning: these have other positions at other times, but were read as fixed targets: "
            f"{some(doubtful)}. If they move, pass --column time={header}."
        )
    return [*clocks, *filter(None, [distances])] if used else []


def _time_reader(columns: list[Column], options: Options) -> Callable[[int], datetime]:
    """Times are ISO 8601 or Julian dates in UTC, or a date and a time of day in a column each."""
    hours = next((c for c in columns if c.cells and _CLOCK.match(c.cells[0])), None)
    days = next((c for c in columns if c is not hours), columns[0])

    def time_of(index: int) -> datetime:
        cell = days.cells[index]
        if re.fullmatch(r"(?:24)?\d{5}(?:[.,]\d*)?", cell) and (
            cell[:2] == "24" or "jd" in days.header.lower()
        ):
            number = float(cell.replace(",", "."))
            return from_julian_date(number if number > _MJD_ORIGIN else number + _MJD_ORIGIN)
        if hours and hours is not days and ":" not in cell:
            cell += " " + hours.cells[index]
        return parse_time(year_first(cell, order, bool(options.date_order)))

    try:
        order = options.date_order or order_shown(days.cells)
    except InputError:  # each date that needs an order is then a fault of its own row
        order = None
    return time_of


def _is_track(rows: list[Sighting]) -> bool:
    if len({row.time for row in rows}) < max(3, _LEAST_STEADY * len(rows)):
        return False
    steps = [
        complex(
            ((b.ra_deg - a.ra_deg + 180) % 360 - 180) * math.cos(math.radians(a.dec_deg)),
            b.dec_deg - a.dec_deg,
        )
        for a, b in pairwise(rows)
    ]
    onward = [(one * other.conjugate()).real > 0 for one, other in pairwise(steps)]
    return sum(onward) >= _LEAST_STEADY * len(onward)
