"""Which column holds which field of a target."""

import re
from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

from catalog.errors import InputError, quoted
from catalog.lists.interpret.names import filled_in, is_provenance, likely_names, mostly_filled, tells_apart
from catalog.lists.interpret.spellings import Meaning, field_called, recognise
from catalog.lists.interpret.units import has_units, plain_unit, size_of
from catalog.lists.options import Options
from catalog.lists.table import Column, Table, some
from catalog.moving.fields import MOTION
from catalog.target import FIELDS
from catalog.values import is_blank, parse_dec_deg, parse_ra_deg

SHORT_NAMES = {"name": "name", "ra_deg": "ra", "dec_deg": "dec"}
EPHEMERIS = ("period_d", "epoch_bjd", "phases", "transit_s")
MOTIONS = {"pm_ra_mas_yr", "pm_dec_mas_yr"}
EXACT = {"goal_frames", "goal_s", "follows", "precedes", "within_s"}
"""Loose fields whose own names leave no doubt."""
_LOOSE = {name for name, field in FIELDS.items() if field.spec.loose}
_DESCRIBING = {*SHORT_NAMES, *EPHEMERIS, *MOTIONS, *MOTION, "epoch_year", "equinox"}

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
_SURVEY_EPOCH = re.compile(r"J?(?:1991[.,]25|201[56]|2000).*")  # Hipparcos and Gaia, both on ICRS
_SAME_DEG = 0.3  # a little over a minute of time


class NoPositionsError(InputError):
    """A table lacks coordinates, which in a file of several tables is no fault."""


class Match(NamedTuple):
    """A column that may hold a field, with what its header says of it."""

    column: Column
    unit: str
    equinox: str
    rank: int = 0


def match_columns(table: Table, options: Options) -> dict[str, Match]:
    """The column for each field that has one, apart from loose ones."""
    chosen = {field_called(key): _named(table, header) for key, header in options.columns.items()}
    units = {field_called(key): unit for key, unit in options.units.items()}
    unwanted = declined(table, options)
    dropped = {*chosen.values(), *unwanted}

    claims: defaultdict[str, list[Match]] = defaultdict(list)
    for column in table.columns:
        meaning = None if column in dropped else _meaning(column)
        if not meaning or (meaning.field in _LOOSE and column.header.lower().replace(" ", "_") not in EXACT):
            continue
        if meaning.field in _DESCRIBING or not table.is_catalogue:
            claims[meaning.field].append(match_of(column, meaning))
    told = {f: [match_of(c, recognise(c.header) or _as_told(f, c.header))] for f, c in chosen.items()}
    claims.update({field: told[field] for field in ("period_d", "epoch_bjd") if field in told})
    _settle_homonyms(claims, options)
    claims.update(told)

    matches = {}
    for field, rivals in claims.items():
        if field in units:
            rivals = [rival._replace(unit=plain_unit(units[field])) for rival in rivals]
        if field == "name" and field not in chosen:
            continue  # it is judged by the positions
        if rivals and field not in {*unwanted, "coordinates"} and (best := _best(table, field, rivals)):
            matches[field] = best
    if missing := [SHORT_NAMES[field] for field in ("ra_deg", "dec_deg") if field not in matches]:
        raise NoPositionsError(
            f"there is no column for {' or '.join(missing)} among {_headers(table)}; "
            f"add one, or name it with --column {missing[0]}=HEADER"
        )
    taken = dropped | {match.column for match in matches.values()}
    rivals = [] if "name" in unwanted else claims["name"]
    if "name" not in matches and (names := _names(table, rivals, matches["ra_deg"].column, taken)):
        matches["name"] = names
    return dict(sorted(matches.items(), key=lambda item: [*SHORT_NAMES, item[0]].index(item[0])))


def declined(table: Table, options: Options) -> set[Column | str]:
    """The columns and the fields that the user said to ignore."""
    return {table.find(word) or _ignored_field(table, word) for word in options.ignore}


def _names(table: Table, rivals: list[Match], ra: Column, taken: set[Column | str]) -> Match | None:
    fit = [rival for rival in rivals if tells_apart(rival.column, ra)]
    if not fit:
        # A header that names the column at all gives way only to words that stand before the position.
        named = not all(is_provenance(rival.column) for rival in rivals)
        searched = table.columns[: table.columns.index(ra)] if named else table.columns
        taken = taken | {rival.column for rival in rivals}
        if names := likely_names([column for column in searched if column not in taken]):
            table.notes.append(
                f"Warning: names were taken from {quoted(names.header)}; see --column name=HEADER."
            )
            return Match(names, "", "")
    # A column that is often blank holds nicknames.
    usual = [rival for rival in fit if mostly_filled(rival.column)]
    if not rivals or not (best := _best(table, "name", usual or fit or rivals)):
        return None
    others = [rival.column for rival in sorted(fit, key=lambda rival: rival.rank) if rival is not best]
    if others and "" in best.column.cells:
        blanks = [line for line, cell in zip(table.lines, best.column.cells, strict=True) if not cell]
        table.warn(
            blanks, f"where {quoted(best.column.header)} is blank, {quoted(others[0].header)} stands in"
        )
        best.column.cells = filled_in([best.column, *others])
    return best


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


def _as_told(field: str, header: str) -> Meaning:
    """An unknown header may still name a unit in brackets."""
    unit = plain_unit("".join(re.split(r"[(\[]", header, maxsplit=1)[1:]))
    return Meaning(field, 0, unit if has_units(field) and size_of(field, unit) else "")


def match_of(column: Column, meaning: Meaning) -> Match:
    unit = plain_unit(column.unit) or meaning.unit
    return Match(column, unit, meaning.equinox or column.equinox, meaning.rank)


def _settle_homonyms(claims: defaultdict[str, list[Match]], options: Options) -> None:
    """An "epoch" is a year, an equinox or a Julian date, and a "duration" an exposure or a transit.

    A "P" is a period only beside an epoch.
    """
    moves = any(claims[field] for field in MOTIONS)
    for claim in [
        c for c in claims["epoch_year"] if c.column.header.lower() == "epoch" and not c.column.field
    ]:
        cells = {cell.upper() for cell in claim.column.cells if not is_blank(cell)}
        # With no motion to count from it, a year would change nothing unless it were the equinox.
        old = {c for c in cells if re.match(r"B|J?1(?!99)", c) or not (moves or _SURVEY_EPOCH.fullmatch(c))}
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
    if not claims["epoch_bjd"]:
        claims["period_d"] = [c for c in claims["period_d"] if c.column.header.lower() != "p" or c.column.ucd]
    if claims["period_d"] and claims["epoch_bjd"] and not (claims["transit_s"] or claims["phases"]):
        claims["transit_s"] = [c for c in claims["exposure_s"] if c.column.header.lower().startswith("dur")]
        claims["exposure_s"] = [c for c in claims["exposure_s"] if c not in claims["transit_s"]]


def _best(table: Table, field: str, rivals: list[Match]) -> Match | None:
    def strength(match: Match) -> tuple[bool, bool, bool, int]:
        unreadable = field != "epoch_bjd" and size_of(field, match.unit) is None
        empty = len(rivals) > 1 and not any(match.column.cells)
        return unreadable, empty, match.equinox != "" and "2000" not in match.equinox, match.rank

    rivals = sorted(rivals, key=strength)
    best, short = rivals[0], SHORT_NAMES.get(field, field)
    if strength(best)[0]:
        fault = f"the column {quoted(best.column.header)} is in a unit or frame that cannot be read"
        if table.is_catalogue and field not in SHORT_NAMES:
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
