"""A parser for each matched column. What one cell leaves unclear, the whole column often settles."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

from catalog.errors import InputError, quoted
from catalog.lists.dates import order_shown, year_first
from catalog.lists.fields import TIMES, parse_field, require_unit
from catalog.lists.interpret.columns import Match
from catalog.lists.interpret.equinoxes import parse_equinox
from catalog.lists.interpret.spellings import field_called, recognise
from catalog.lists.interpret.units import CLOCKS, date_origin, size_of
from catalog.lists.options import Options
from catalog.lists.spreadsheet import unguarded
from catalog.lists.table import Table
from catalog.moving.fields import COORDINATES, ELEMENTS
from catalog.target import FIELDS
from catalog.values import is_blank, parse_dec_deg, parse_number, parse_ra_deg

Parser = Callable[[str], dict[str, Any]]

_DECIMAL = re.compile(r"\+?\d{1,3}(?:[.,]\d*)?")
_SEXAGESIMAL = re.compile(r"(\d{1,3})(?:[: ]+|h ?)\d")
# 3.21 +/- 0.01, 3.21 +0.02 -0.01, 3.21^{+0.02}_{-0.01} and 3.2145(12)
_ERROR = r"(?:\d++[.,]?\d*+|[.,]\d++)(?:[eE][-+]?\d+)?"
_UNCERTAINTY = re.compile(
    rf"(?<=\d) *(?:(?:\+ ?/? ?[-\u2212]|\u00b1|\\pm) *{_ERROR}|\({_ERROR}\)"
    rf"|[(^{{]*\+{_ERROR}[ /,_{{}}]*[-\u2212]{_ERROR}[)}}]?)"
)
_CLOCK_ALONE = re.compile(r"\d\d?:\d\d(?::\d\d)?(?: ?[AP]M)?", re.IGNORECASE)
_DURATIONS = ("exposure_s", "max_exposure_s", "gap_s", "goal_s", "within_s")
_FULL_DATE = 2_300_000


class CellParsers:
    """Notes on what had to be assumed go to the table."""

    def __init__(self, table: Table, matches: dict[str, Match], options: Options) -> None:
        self._table, self._matches = table, matches
        self._options = options
        self._told = {field_called(key): unit for key, unit in options.units.items()}
        # Coordinates have no thousands, so a mark that they do not use for decimals may group them.
        placing = (matches[field].column for field in (*COORDINATES, *ELEMENTS) if field in matches)
        coordinates = "".join(cell for column in placing for cell in column.cells)
        unused = [mark for mark in ".," if mark not in coordinates]
        self._thousands = unused[0] if len(unused) == 1 else ""
        group = f"[ '\u2019\u00a0\u202f{self._thousands}]"
        self._grouped = re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:{group}\d{{3}})+(?:[.,]\d+)?")
        self._group_mark = re.compile(group + r"(?=\d{3}(?!\d))")
        self._ra_size, self.ra_unit = self._settle_ra()

    def parser(self, field: str) -> Parser:
        match = self._matches[field]
        size = size_of(field, match.unit) or 1.0
        if field == "ra_deg":
            in_dms = self._told.get(field, match.unit) == "dms"
            return lambda cell: {field: parse_ra_deg(cell, unit_deg=self._ra_size, sexagesimal_deg=in_dms)}
        if field == "dec_deg":
            return lambda cell: {field: parse_dec_deg(cell, unit_deg=size)}
        if field == "equinox":
            return lambda cell: {field: parse_equinox(cell)}
        if field == "epoch_bjd":
            return self._date_parser(match)
        if field in TIMES:
            return self._time_parser(field)
        if field in FIELDS and FIELDS[field].is_text:
            return lambda cell: parse_field(field, unguarded(cell))
        if (
            field == "transit_s"
            and not match.unit
            and any(_DECIMAL.fullmatch(_UNCERTAINTY.sub("", cell)) for cell in match.column.cells)
        ):
            raise InputError(
                f"the column {quoted(match.column.header)} names no unit for the transit's duration; "
                "pass --unit transit=hours (or days, or minutes), or --ignore transit"
            )
        if match.unit in CLOCKS and (bare := next(filter(_DECIMAL.fullmatch, match.column.cells), None)):
            raise InputError(
                f"{quoted(bare)} under {quoted(match.column.header)} has no colon; write it like 0:20:00, "
                f"or pass --unit {field}=UNIT"
            )

        def parse(cell: str) -> dict[str, Any]:
            if not match.unit:
                require_unit(field, cell)
            return parse_field(field, self._plain_number(cell, field in _DURATIONS and size == 1), size)

        return parse

    def _time_parser(self, field: str) -> Parser:
        told = self._options.date_order
        cells = (cell for f in TIMES if f in self._matches for cell in set(self._matches[f].column.cells))
        respell = partial(year_first, order=told or order_shown(cells), short_years=bool(told))

        def parse(cell: str) -> dict[str, Any]:
            if _CLOCK_ALONE.fullmatch(cell):
                raise InputError(f"{quoted(cell)} has no date; give it one, or pass --ignore {field}")
            return parse_field(field, unguarded(cell), site=self._options.site, respell=respell)

        return parse

    def _plain_number(self, text: str, may_be_thousands: bool = False) -> str:
        text = _UNCERTAINTY.sub("", text)
        if may_be_thousands and not self._thousands and re.fullmatch(r"[1-9]\d?\.\d{3}", text):
            raise InputError(
                f"{quoted(text)} is ambiguous; write {text.replace('.', '')} or {float(text):g}s"
            )
        if self._grouped.fullmatch(text):
            text = self._group_mark.sub("", text)
        return text.replace(",", ".") if self._thousands == "." else text

    def _settle_ra(self) -> tuple[float, str]:
        """The size in degrees of a bare decimal RA, and the column's unit in words."""
        match = self._matches["ra_deg"]
        header, cells = quoted(match.column.header), match.column.cells
        unit = match.unit or self._table.ra_unit
        decimals = [float(cell.replace(",", ".")) for cell in cells if _DECIMAL.fullmatch(cell)]
        leads = [int(found[1]) for cell in cells if (found := _SEXAGESIMAL.match(cell))]
        if unit == "dms":
            return 1.0, "degrees"
        if sum(lead > 24 for lead in leads) > max(1, len(leads) // 4):
            raise InputError(
                f"{header} is sexagesimal but runs past 24 h; if it is degrees, pass --ra-unit dms"
            )
        if not decimals and not any(re.search(r"\de|[d\u00b0]", cell.lower()) for cell in cells):
            return size_of("ra_deg", unit) or 1.0, "hours"
        if decimals and max(decimals) <= 24:
            if unit == "hms" or (not unit and (leads or self._has_twin_in_hours(match))):
                raise InputError(
                    f"the decimals in {header} may be hours or degrees; pass --ra-unit hours or deg"
                )
            if not unit:
                self._table.notes.append(
                    "Warning: every decimal RA is below 24, and was read as degrees. "
                    "For hours, pass --ra-unit hours."
                )
        size = size_of("ra_deg", unit) or 1.0
        if (
            size == 15
            and "ra_deg" not in self._told
            and sum(d > 24 for d in decimals) > max(1, len(decimals) // 4)
        ):
            raise InputError(
                f"{header} should be hours but runs past 24; if it is degrees, pass --ra-unit deg"
            )
        words = {1.0: "degrees", 15.0: "hours"}.get(size, "radians")
        return size, f"{words} if decimal, and hours if sexagesimal" if leads and size != 15 else words

    def _has_twin_in_hours(self, match: Match) -> bool:
        """Whether another column of RA has the same whole numbers, as sexagesimal hours."""
        for column in self._table.columns:
            meaning = recognise(column.header)
            if column is not match.column and meaning and meaning.field == "ra_deg":
                pairs = zip(match.column.cells[:50], map(_SEXAGESIMAL.match, column.cells), strict=False)
                if all(twin and re.match(rf"0*{int(twin[1])}\b", cell) for cell, twin in pairs):
                    return True
        return False

    def _date_parser(self, match: Match) -> Parser:
        column, told = match.column, self._told.get("epoch_bjd")
        labels = [told] if told else [column.header, column.unit, match.unit, column.description]
        origin = next((origin for label in labels if (origin := date_origin(label))), None)
        unclear = f"the dates in {quoted(column.header)} are not whole Julian dates"
        cure = "name their origin, as in --unit epoch_bjd=BJD-2457000"
        windowed = {"phases", "transit_s"} & {*self._matches, *self._options.values}
        cells = [_UNCERTAINTY.sub("", cell) for cell in column.cells if not is_blank(cell)]
        if cells and not origin and all(re.fullmatch(r"-?\d{1,6}(?:[.,]\d*)?", cell) for cell in cells):
            if windowed:
                raise InputError(f"{unclear}; {cure}")
            self._table.notes.append(f"Warning: {unclear}; to keep them, {cure}.")
        elif origin:
            self._table.notes.append(f"Short dates in {quoted(column.header)} count from JD {origin:.1f}.")
        if windowed and re.search(r"(?<![a-z])[hmr]?jd|utc", " ".join(labels).lower()):
            self._table.notes.append(
                f"Warning: {quoted(column.header)} was taken as BJD in TDB, which is a minute from HJD "
                "in UTC and up to ten from plain JD."
            )

        def parse(cell: str) -> dict[str, Any]:
            date = parse_number(self._plain_number(cell))
            if date < _FULL_DATE and not origin:
                raise InputError(f"{quoted(cell)} is not a whole Julian date; write it like 2459229.63")
            return {"epoch_bjd": date + origin if origin and date < _FULL_DATE else date}

        return parse
