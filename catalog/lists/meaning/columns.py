"""Which column holds which field of a target."""

import re
from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

from catalog.errors import InputError, quoted
from catalog.lists.meaning.spellings import Meaning, field_called, recognise
from catalog.lists.meaning.units import plain_unit, size_of
from catalog.lists.options import Options
from catalog.lists.table import Column, Table, some
from catalog.values import is_blank, parse_dec_deg, parse_ra_deg

SHORT_NAMES = {"name": "name", "ra_deg": "ra", "dec_deg": "dec"}
EPHEMERIS = ("period_d", "epoch_bjd", "phases", "transit_s")
_DESCRIBING = {*SHORT_NAMES, *EPHEMERIS, "pm_ra_mas_yr", "pm_dec_mas_yr", "epoch_year", "equinox"}

_UCDS = {
    "pos.eq.ra": "ra_deg",
    "pos.eq.dec": "dec_deg",
    "pos.pm;pos.eq.ra": "pm_ra_mas_yr",
    "pos.pm;pos.eq.dec": "pm_dec_mas_yr",
    "meta.id": "name",
    "id": "name",
    "time.period": "period_d",
}
_LAST_RANK = 100
_YEAR = re.compile(r"[JBjb]?(?:18[5-9]\d|19\d\d|20\d\d)(?:[.,]\d{0,3}0*)?")
_SAME_DEG = 0.3  # a little over a minute of time


class NoPositionsError(InputError):
    """A table lacks coordinates, which in a file of several tables is no fault."""


class Match(NamedTuple):
    column: Column
    unit: str
    equinox: str
    rank: int = 0


def match_columns(table: Table, options: Options) -> dict[str, Match]:
    """The column for each field that has one."""
    chosen = {field_called(key): _named(table, header) for key, header in options.columns.items()}
    units = {field_called(key): unit for key, unit in options.units.items()}
    unwanted = {word if table.find(word) else _ignored_field(table, word) for word in options.ignore}
    dropped = {*chosen.values(), *map(table.find, unwanted)}

    claims: defaultdict[str, list[Match]] = defaultdict(list)
    for column in table.columns:
        meaning = None if column in dropped else _meaning(column)
        if meaning and (meaning.field in _DESCRIBING or not table.is_catalogue):
            claims[meaning.field].append(_match(column, meaning))
    _settle_homonyms(claims, options)
    for field, column in chosen.items():
        claims[field] = [_match(column, recognise(column.header) or Meaning(field, 0, ""))]

    matches = {}
    for field, rivals in claims.items():
        if field in units:
            rivals = [rival._replace(unit=plain_unit(units[field])) for rival in rivals]
        if rivals and field not in {*unwanted, "coordinates"} and (best := _best(table, field, rivals)):
            matches[field] = best
    if missing := [SHORT_NAMES[field] for field in ("ra_deg", "dec_deg") if field not in matches]:
        raise NoPositionsError(
            f"there is no column for {' or '.join(missing)} among {_headers(table)}; "
            f"add one, or name it with --column {missing[0]}=HEADER"
        )
    taken = dropped | {match.column for match in matches.values()}
    if "name" not in matches and (names := _likely_names(table, taken)):
        table.notes.append(
            f"Warning: names were taken from {quoted(names.header)}; see --column name=HEADER."
        )
        matches["name"] = Match(names, "", "")
    return dict(sorted(matches.items(), key=lambda item: [*SHORT_NAMES, item[0]].index(item[0])))


def _headers(table: Table) -> str:
    return some([quoted(column.header) for column in table.columns], 12)


def _named(table: Table, header: str) -> Column:
    numbered = {str(number): column for number, column in enumerate(table.columns, start=1)}
    if column := table.find(header) or numbered.get(header):
        return column
    raise NoPositionsError(f"there is no column {quoted(header)}; give a number, or one of {_headers(table)}")


def _ignored_field(table: Table, word: str) -> str:
    try:
        return field_called(word)
    except InputError:
        raise InputError(f"--ignore {quoted(word)} is neither a field nor one of {_headers(table)}") from None


def _meaning(column: Column) -> Meaning | None:
    """By the format, else by the UCD, else by the header."""
    spelled = recognise(column.header)
    if column.field:
        return Meaning(column.field, -2, "", spelled.equinox if spelled else "")
    ucd, main = re.subn(r"[;.](?:meta\.)?main$", "", column.ucd.lower().replace("_", "."))
    if ucd.startswith("stat.error"):
        return None
    if field := _UCDS.get(ucd):
        meaning = spelled if spelled and spelled.field == field else Meaning(field, _LAST_RANK, "")
        return meaning._replace(rank=-1) if main else meaning
    return spelled


def _match(column: Column, meaning: Meaning) -> Match:
    unit = plain_unit(column.unit) or meaning.unit
    return Match(column, unit, meaning.equinox or column.equinox, meaning.rank)


def _settle_homonyms(claims: defaultdict[str, list[Match]], options: Options) -> None:
    """An "epoch" is a year, an equinox or a Julian date, and a "duration" an exposure or a transit."""
    for claim in [
        c for c in claims["epoch_year"] if c.column.header.lower() == "epoch" and not c.column.field
    ]:
        cells = {cell.upper() for cell in claim.column.cells if not is_blank(cell)}
        old = {cell for cell in cells if re.fullmatch(r"B.*|19[05]0(?:[.,]0*)?", cell)}
        if not all(map(_YEAR.fullmatch, cells)):
            if claims["period_d"] or not any(map(_YEAR.fullmatch, cells)):
                claims["epoch_year"].remove(claim)
                claims["epoch_bjd"].append(claim._replace(rank=_LAST_RANK))
        elif old and not (claims["equinox"] or options.equinox or any(c.equinox for c in claims["ra_deg"])):
            if not all(cell.startswith("B") for cell in old):
                raise InputError(
                    f"the epoch {min(old)} may be the equinox or only the date of the position; pass "
                    f"--column equinox={claim.column.header} if it is the equinox, or else --equinox J2000"
                )
            claims["epoch_year"].remove(claim)
            claims["equinox"].append(claim)
    if claims["period_d"] and claims["epoch_bjd"] and not (claims["transit_s"] or claims["phases"]):
        claims["transit_s"] = [c for c in claims["exposure_s"] if c.column.header.lower().startswith("dur")]
        claims["exposure_s"] = [c for c in claims["exposure_s"] if c not in claims["transit_s"]]


def _best(table: Table, field: str, rivals: list[Match]) -> Match | None:
    def strength(match: Match) -> tuple[bool, bool, int]:
        unreadable = field != "epoch_bjd" and size_of(field, match.unit) is None
        return unreadable, match.equinox != "" and "2000" not in match.equinox, match.rank

    rivals = sorted(rivals, key=strength)
    best, short = rivals[0], SHORT_NAMES.get(field, field)
    if field == "name":  # a column that is often blank holds nicknames
        rivals = [rival for rival in rivals if _mostly_filled(rival.column)] or rivals
        best = rivals[0]
    if strength(best)[0]:
        fault = f"the column {quoted(best.column.header)} is in a unit or frame that cannot be read"
        if field in _DESCRIBING - SHORT_NAMES.keys():
            table.notes.append(f"Warning: {fault}, and was ignored; see --unit {short}=UNIT.")
            return None
        cure = "give J2000 or B1950 positions" if field in SHORT_NAMES else f"pass --ignore {short}"
        raise InputError(f"{fault}; {cure}, or name the unit with --unit {short}=UNIT (times are UTC)")
    tied = [rival for rival in rivals if strength(rival) == strength(best)]
    if len(tied) == 1 or best.column.ucd:
        return best
    if field in ("ra_deg", "dec_deg") and all(_agree(field, best, other) for other in tied[1:]):
        # Rounded figures are often given beside the full ones.
        return max(tied, key=lambda match: max(map(_decimal_places, match.column.cells[:50])))
    if all(other.column.cells == best.column.cells for other in tied[1:]):
        return best
    raise InputError(
        f"the columns {quoted(best.column.header)} and {quoted(tied[1].column.header)} could both be the "
        f"{short}; choose with --column {short}=HEADER, or with its number"
    )


def _agree(field: str, first: Match, second: Match) -> bool:
    def parser(match: Match) -> Callable[[str], float]:
        size = size_of(field, match.unit) or 1.0
        return lambda cell: (parse_ra_deg if field == "ra_deg" else parse_dec_deg)(cell, unit_deg=size)

    gaps = []
    for one, other in zip(first.column.cells[:50], second.column.cells, strict=False):
        try:
            gaps.append(abs(parser(first)(one) - parser(second)(other)))
        except InputError:
            continue
    return bool(gaps) and max(gaps) < _SAME_DEG


def _decimal_places(angle: str) -> float:
    """Each sexagesimal part after the first is worth log10(60) of them."""
    parts = re.findall(r"\d+(?:[.,](\d*))?", angle)
    return 1.8 * (len(parts) - 1) + len("".join(parts))


def _mostly_filled(column: Column) -> bool:
    blanks = column.cells.count("")
    return blanks < len(column.cells) and blanks <= max(1, len(column.cells) // 10)


def _likely_names(table: Table, taken: set[Column | None]) -> Column | None:
    """The first column of words that mostly differ, or else of whole numbers other than the rows' own."""
    spare = [column for column in table.columns[:10] if column not in taken and _mostly_filled(column)]
    varied = [column for column in spare if len(set(column.cells)) > len(column.cells) / 2]
    words = (c for c in varied if any(re.search(r"[^\W\d_eE]", cell) for cell in c.cells[:50]))
    numbers = (c for c in varied if all(map(str.isdigit, c.cells[:50])) and c.cells[0] not in ("0", "1"))
    return next(words, None) or next(numbers, None)
