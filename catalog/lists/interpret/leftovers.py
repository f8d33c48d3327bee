"""Columns that no header claims. One that could change a position or a time is taken, or stops all."""

import re
from itertools import pairwise

from catalog.errors import InputError, quoted
from catalog.lists.fields import TIMES
from catalog.lists.interpret.columns import MOTIONS, Match, declined
from catalog.lists.interpret.equinoxes import OTHER_FRAME, STATED_MOTION
from catalog.lists.interpret.spellings import field_called, recognise
from catalog.lists.options import Options
from catalog.lists.others import MARK
from catalog.lists.table import Column, Table
from catalog.values import is_blank

_SAMPLE_CELLS = 200
_UNNAMED = re.compile(r"(?:column \d+)?")
_FRAME_CELL = re.compile(r"[BJ] ?(?:19[057][05]|20\d\d)(?:[.,]\d*)?|FK[45]|ICRS|JNOW", re.IGNORECASE)
_USUAL_YEAR = re.compile(r"(?:19[05]0|1[89]75|2000)(?:[.,]0*)?|(?:19\d|20[0-4])\d[.,]0")
_ANY_YEAR = re.compile(r"(?:18|19|20)\d\d(?:[.,]\d*)?")
_FRAME_HEADER = re.compile(r"equin|^eqx?\b|epoch|frame|sys", re.IGNORECASE)
_MOTION_HEADER = re.compile(
    r"(?:pm|mu|\u03bc|\u00b5|propermotion)(?:in)?(?:ra|de|alpha|delta|[adxy]$|\u03b1|\u03b4)"
    r"|(?:ra|dec?)(?:pm|propermotion)"
)
_TWO_RATES = re.compile(r"[-+]?[\d.]+[ ,]+[-+]?[\d.]+;?")
_NUMBER = re.compile(r"[-+]?\d*[.,]\d+|0")
_RATE = re.compile(r"[-+][\d.,]+|0*[.,]\d+|0")  # a magnitude is neither signed nor under 1
_FAR_BELOW_ZERO = re.compile(r"-0*(?:[4-9]|[1-9]\d+)[.,]\d+")  # nor is it or a colour ever this
_RA_UNIT_HEADER = re.compile(r"(?:ra[ _]?)?units?", re.IGNORECASE)
_ZONE_HEADER = re.compile(r"time[ _]?zone|tz|utc?[ _]?offset", re.IGNORECASE)
_NOT_UTC = re.compile(r"^(?!(?:UTC?|GMT|Z|[-+0:.]*)$)", re.IGNORECASE)
_JULIAN_DATE = re.compile(r"24[3-7]\d{4}[.,]\d")


def check_leftovers(table: Table, matches: dict[str, Match], options: Options) -> None:
    """Published catalogues are exempt: their metadata name what matters, among hundreds of columns."""
    if table.is_catalogue or table.is_export:
        return
    unwanted = declined(table, options)
    taken = {match.column for match in matches.values()}
    spare = [column for column in table.columns if column not in taken and column not in unwanted]
    spare = [column for column in spare if not column.header.startswith(MARK)]
    worded = [column for column in spare if not column.unit and not _holds_measurements(column)]
    if not (options.equinox or matches["ra_deg"].equinox or "equinox" in {*matches, *unwanted}):
        _find_equinox(table, worded, matches)
    if not (matches.keys() >= MOTIONS or MOTIONS & unwanted):
        _refuse_motions(table, spare, worded)
    if {*TIMES} & matches.keys() - {*map(field_called, options.units)}:
        _refuse_time_zones(table, spare)
    if any(_RA_UNIT_HEADER.fullmatch(c.header) and _first(c, re.compile("^[Hh]")) is not None for c in spare):
        table.ra_unit = table.ra_unit or "hms"
    if not {"period_d", "epoch_bjd"} & {*unwanted, *(_field(c) for c in table.columns if c in unwanted)}:
        _refuse_half_ephemeris(spare, matches)


def _find_equinox(table: Table, spare: list[Column], matches: dict[str, Match]) -> None:
    for column in spare:
        cells = _sample(column)
        if cells and all(_FRAME_CELL.fullmatch(cell) or _USUAL_YEAR.fullmatch(cell) for cell in cells):
            named = any(map(_FRAME_CELL.fullmatch, cells))
            if named and not any(re.match(r"J ?20(?!00)", cell, re.IGNORECASE) for cell in cells):
                matches["equinox"] = Match(column, "", "")
                return
            doubtful = named or bool(_UNNAMED.fullmatch(column.header) or _FRAME_HEADER.search(column.header))
        else:
            doubtful = bool(cells and _FRAME_HEADER.match(column.header)) and all(
                _ANY_YEAR.fullmatch(cell) or re.match("gal|ecl|alt|app", cell.lower()) for cell in cells
            )
        odd = (n for n, cell in enumerate(column.cells) if cell and not re.match("J?2000", cell))
        at = next(odd, None) if doubtful else _first(column, OTHER_FRAME)
        if at is not None:
            raise InputError(
                f"{_place(table, column, at)} may name the frame of the position; if it does, give an "
                "equinox column or pass --column equinox=HEADER, and if not, pass --equinox J2000"
            )


def _refuse_motions(table: Table, spare: list[Column], worded: list[Column]) -> None:
    cure = "name its two columns with --column pmra=HEADER --column pmdec=HEADER and their --unit"
    suspects = [column for column in spare if _is_headed_as_motion(column)]
    for pair in pairwise(column for column in spare if _UNNAMED.fullmatch(column.header)):
        cells = [cell for column in pair for cell in _sample(column)]
        in_mas = all(map(_NUMBER.fullmatch, cells)) and any(map(_FAR_BELOW_ZERO.fullmatch, cells))
        if in_mas or all(map(_holds_rates, pair)):
            suspects += pair
    for column in spare:
        at = _first(column, re.compile("[1-9]")) if column in suspects else None
        if at is None and column in worded:
            at = _first(column, STATED_MOTION)
        if at is not None:
            raise InputError(
                f"{_place(table, column, at)} looks like a proper motion; {cure}, or pass --ignore pmra"
            )


def _refuse_time_zones(table: Table, spare: list[Column]) -> None:
    for column in spare:
        if _ZONE_HEADER.fullmatch(column.header) and (at := _first(column, _NOT_UTC)) is not None:
            raise InputError(
                f"{_place(table, column, at)} is a time zone, but times are read as UTC; end each in its "
                f"offset, like +01:00, and pass --ignore {quoted(column.header)}"
            )


def _refuse_half_ephemeris(spare: list[Column], matches: dict[str, Match]) -> None:
    """Without the other half, a transit would be observed at any time."""
    filled = {
        field
        for field in ("period_d", "epoch_bjd", "transit_s", "phases", "exposure_s")
        if field in matches and any(cell.strip("0.") for cell in _sample(matches[field].column))
    }
    if not (missing := [field for field in ("period_d", "epoch_bjd") if field not in matches]):
        return
    halves = filled & {"period_d", "epoch_bjd"}
    lasts = "exposure_s" in filled and matches["exposure_s"].column.header.lower().startswith("dur")
    periodic = "period_d" in filled or any(re.search("period", c.header, re.IGNORECASE) for c in spare)
    dates = [c for c in spare if periodic and _sample(c) and all(map(_JULIAN_DATE.match, _sample(c)))]
    dated = periodic and (dates or "epoch_bjd" in filled)
    parts = filled & {"transit_s", "phases"} or (halves if lasts or dated else set())
    if column := matches[min(parts)].column if parts else next(iter(dates), None):
        raise InputError(
            f"{quoted(column.header)} is part of an ephemeris, but no column is known as its {missing[0]}; "
            f"pass --column {missing[0]}=HEADER, or --ignore {quoted(column.header)}"
        )


def _is_headed_as_motion(column: Column) -> bool:
    header = re.sub(r"[\W_]", "", re.split(r"[(\[]", column.header.lower())[0])
    if header in ("pm", "propermotion"):
        return any(map(_TWO_RATES.fullmatch, _sample(column)))
    return bool(_MOTION_HEADER.match(header)) and not re.search("err|sig|corr", header)


def _holds_measurements(column: Column) -> bool:
    """Whether these are numbers under a header of their own, among which 1950.0 is no equinox."""
    if _UNNAMED.fullmatch(column.header) or _FRAME_HEADER.search(column.header):
        return False
    return not re.search("[A-DF-Za-df-z]", "".join(column.cells))


def _holds_rates(column: Column) -> bool:
    cells = _sample(column)
    return 0 < len(cells) <= 2 * sum(bool(_RATE.fullmatch(cell)) for cell in cells)


def _field(column: Column) -> str:
    meaning = recognise(column.header)
    return meaning.field if meaning else ""


def _sample(column: Column) -> list[str]:
    return [cell for cell in column.cells[:_SAMPLE_CELLS] if not is_blank(cell)]


def _first(column: Column, pattern: re.Pattern[str]) -> int | None:
    """The index of the first cell that holds the pattern."""
    found = next(filter(pattern.search, dict.fromkeys(column.cells)), None)
    return None if found is None else column.cells.index(found)


def _place(table: Table, column: Column, at: int) -> str:
    return f"{table.counted_in} {table.lines[at]}: {quoted(column.cells[at])} under {quoted(column.header)}"
