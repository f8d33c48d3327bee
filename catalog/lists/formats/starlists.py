"""Starlists of the Keck, Lick and Magellan telescopes."""

import math
import re
from itertools import pairwise

from catalog.errors import InputError
from catalog.lists.formats.spaced import Line, line_parser, parse_lines, sample
from catalog.lists.interpret.spellings import field_called, recognise
from catalog.lists.options import Options
from catalog.lists.table import Column, Table, TextRow, columns_of, require_size
from catalog.values import parse_dec_deg, parse_number

_EQUINOX = r"(?i:[BJ]?(?:18[5-9]|19\d|20\d)\d(?:\.\d*)?|APP\w*)(?![^\s#])"
# A bare 1900 after the coordinates could as well be an exposure.
_SURE_EQUINOX = re.compile(r"(?i:[BJA]|\d+\.|(?:1950|2000)\b)")
_KEY = re.compile(r"(?<!\S)([A-Za-z][\w-]{0,30})\s?=\s*([^\s=]+)(?!\S)")
_TWO_NUMBERS = re.compile(r"\S+\s+([-+]?[\d.]+)\s+([-+]?[\d.]+)(?!\S)")
_parse_star = line_parser(_EQUINOX, short_forms=True)

_POSITION = ("name", "ra_deg", "dec_deg", "equinox")
_KECK_KEYS = {"rotmode", "rotdest", "wrap", "lgs", "dra", "ddec", "b-v", "b-r"}
_LICK_KEYS = {"pmepoch", "pri", "mag"}
_OFFSET_KEYS = ("raoffset", "decoffset", "raoff", "decoff", "ra_offset", "dec_offset", "sep")
_KECK_NAME_WIDTH = 16
_FASTEST_STAR_ARCSEC_YR = 11.0
_NEGLIGIBLE_ARCSEC_YR = 0.03
_TOO_SLOW_TO_LIST_MAS_YR = 0.1

_MAGELLAN = re.compile(r"\s*(\d+)\s+\S+\s+[\d:.]+\s+[-+]?[\d:.]+\s+[JB]?(?:\d{4}|0)(?:\.\d*)?(?!\S)")
_SPACED_CELL = re.compile(r"(?<=\t) *([-+]?\d\d?) (\d\d?) (\d\d?(?:\.\d*)?) *(?=\t)")
_MAGELLAN_FIELDS = {
    "name": (1, "name", ""),
    "RA": (2, "ra_deg", ""),
    "Dec": (3, "dec_deg", ""),
    "equinox": (4, "equinox", ""),
    "RA proper motion": (5, "pm_ra_mas_yr", "s/yr"),
    "Dec proper motion": (6, "pm_dec_mas_yr", "arcsec/yr"),
    "rotator": (7, "", ""),
    "guide probes": (9, "", ""),
    "epoch": (15, "epoch_year", ""),
}


def is_starlist(lines: list[str]) -> bool:
    opening = sample(lines)
    stars = [star for star in map(_parse_star, opening) if star and _SURE_EQUINOX.match(star.rest)]
    return len(stars) >= max(1, len(opening) / 2) or _is_magellan(opening)


def has_marks_of_its_own(lines: list[str]) -> bool:
    """Whether a starlist has what a plain table with a header would not."""
    return _is_magellan(sample(lines)) or any(_KEY.search(line[:500]) for line in lines if line[:1] != "#")


def read_starlist(lines: list[str], options: Options) -> Table:
    if options.format == "magellan" or (not options.format and _is_magellan(sample(lines))):
        return _read_magellan(lines)
    for number, line in enumerate(lines, start=1):
        if line.lower().startswith("!data"):
            raise InputError(f"line {number} redefines the fields, which is not supported; use a CSV header")
    table = Table("", [], [], ra_unit="hours")
    lines = ["" if line.lower().startswith("!comment") else line for line in lines]
    stars = [star for _, star in parse_lines(table, lines, _parse_star, "M42 05 35 17.3 -05 23 28 2000")]
    keys = [{k.lower(): v for k, v in _KEY.findall(star.rest.partition("#")[0])} for star in stars]

    rows = [TextRow(0, [*star[:3], re.split(r"[\s#]", star.rest)[0]]) for star in stars]
    table.columns = columns_of(["name", "RA", "Dec", "equinox"], rows)
    for column, field in zip(table.columns, _POSITION, strict=True):
        column.field = field
    names = list(dict.fromkeys(key for own in keys for key in own))
    require_size(0, len(names))
    table.columns += [
        _key_column(name, keys) for name in names if not ((m := recognise(name)) and m.field in _POSITION)
    ]
    # Some telescopes put a proper motion straight after the equinox, with no key.
    unlabelled = [_TWO_NUMBERS.match(star.rest) for star in stars]
    if any(unlabelled):
        pairs = [TextRow(0, list(found.groups()) if found else []) for found in unlabelled]
        table.columns += columns_of(["column 5", "column 6"], pairs)
    table.columns.append(Column("offset star", lambda: ["yes" * _is_offset_star(own) for own in keys]))
    moving = [
        line for line, own in zip(table.lines, keys, strict=True) if _size(own, "dra") or _size(own, "ddec")
    ]
    table.warn(moving, "rates of non-sidereal tracking (dra, ddec) are not followed")

    units_told = {"pm_ra_mas_yr", "pm_dec_mas_yr"} <= {*map(field_called, options.units)}
    matters = not (units_told or {"pmra", "pmdec"} <= set(options.ignore))
    dialect = options.format or _keck_or_lick([lines[n - 1] for n in table.lines], stars, keys, matters)
    table.format = f"a {dialect.title()} starlist"
    for key, keck_unit in (("pmra", "s/yr"), ("pmdec", "arcsec/yr")):
        if motions := table.find(key):
            motions.unit = keck_unit if dialect == "keck" else "mas/yr"
    _settle_decimals(table, stars, options)
    return table


def _key_column(name: str, keys: list[dict[str, str]]) -> Column:
    return Column(name, lambda: [own.get(name, "") for own in keys])


def _size(keys: dict[str, str], key: str) -> float:
    try:
        return abs(parse_number(keys[key])) if key in keys else 0.0
    except InputError:
        return 0.0


def _is_offset_star(keys: dict[str, str]) -> bool:
    """It gives the way to its target, or as a tip-tilt star its distance from it."""
    return any(_size(keys, key) for key in _OFFSET_KEYS)


def _keck_or_lick(lines: list[str], stars: list[Line], keys: list[dict[str, str]], matters: bool) -> str:
    """The two look alike, but their proper motions differ a thousandfold or more."""
    names = {key for own in keys for key in own}
    in_keck_columns = all(
        len(star.name) < _KECK_NAME_WIDTH
        and line[_KECK_NAME_WIDTH:].lstrip().startswith(star.ra)
        and len(star.ra.split()) == 3
        for line, star in zip(lines, stars, strict=True)
    )
    keck = bool(names & _KECK_KEYS) or any(" " in s.name or s.rest.upper().startswith("APP") for s in stars)
    looks_lick = not in_keck_columns or bool(names & _LICK_KEYS)
    as_keck_arcsec_yr = max(map(_keck_rate_arcsec_yr, stars, keys), default=0.0)
    if as_keck_arcsec_yr < _NEGLIGIBLE_ARCSEC_YR or not matters:
        return "keck" if keck or not looks_lick else "lick"
    too_fast = as_keck_arcsec_yr > _FASTEST_STAR_ARCSEC_YR
    too_slow = 0 < max(_size(own, "pmra") for own in keys) < _TOO_SLOW_TO_LIST_MAS_YR
    lick = too_fast or "pmepoch" in names or (looks_lick and not keck and not too_slow)
    keck = keck or (too_slow and not looks_lick)
    if keck == lick:
        raise InputError(
            "this could be a Keck or a Lick starlist, and their proper motions differ; pass --format keck "
            "if pmra is in seconds of time and pmdec in arcsec a year, or --format lick if both are in mas"
        )
    return "keck" if keck else "lick"


def _keck_rate_arcsec_yr(star: Line, keys: dict[str, str]) -> float:
    east = 15 * _size(keys, "pmra")
    try:
        east *= math.cos(math.radians(parse_dec_deg(star.dec))) if east else 1
    except InputError:
        return 0.0
    return math.hypot(east, _size(keys, "pmdec"))


def _settle_decimals(table: Table, stars: list[Line], options: Options) -> None:
    """Lick's decimal RA is hours, but plain lists in degrees carry an equinox too."""
    decimals = [float(star.ra) for star in stars if re.fullmatch(r"\d{0,3}\.\d*", star.ra)]
    if options.format or not decimals or "ra_deg" in map(field_called, options.units):
        return
    if len(decimals) == len(stars) and sum(ra > 24 for ra in decimals) > len(decimals) // 10:
        table.format, table.ra_unit = "a starlist in degrees", "deg"
    else:
        table.notes.append("Warning: a decimal RA is hours in this format. For degrees, pass --ra-unit deg.")


def _with_colons(line: str) -> str:
    """Between tabs, a coordinate may be written with spaces and still be one field."""
    return _SPACED_CELL.sub(r"\1:\2:\3", line.replace("\u2212", "-"))


def _is_magellan(opening: list[str]) -> bool:
    rows = [
        (found[1], line.partition("#")[0].split())
        for line in map(_with_colons, opening)
        if (found := _MAGELLAN.match(line))
    ]
    if len(rows) < max(1, len(opening) / 2):
        return False
    if any(len(words) >= 15 or {"EQU", "GRV", "HRZ", "OFF"} & set(words[8:9]) for _, words in rows):
        return True
    # With the first five fields alone, only their numbering tells them from 47 Tuc and 51 Peg.
    numbers = [int(number[:9]) for number, _ in rows]
    in_order = all(later == earlier + 1 for earlier, later in pairwise(numbers))
    return in_order and (numbers[0] <= 1 or rows[0][0].startswith("0")) and all(":" in w[2] for _, w in rows)


def _read_magellan(lines: list[str]) -> Table:
    def parse(line: str) -> list[str] | None:
        if not _MAGELLAN.match(line := _with_colons(line)):
            return None
        words = re.split(r"\s#", line)[0].split()
        cells = [words[at] if at < len(words) else "" for at, _, _ in _MAGELLAN_FIELDS.values()]
        return [*cells[:-1], cells[-1] if cells[-1].strip("0.") else ""]  # an epoch of 0 is none

    table = Table("a Magellan catalogue", [], [], ra_unit="hours")
    rows = [
        TextRow(*row)
        for row in parse_lines(table, lines, parse, "001 M42 05:35:17.3 -05:23:28 2000.0 0 0 ...")
    ]
    table.columns = columns_of(list(_MAGELLAN_FIELDS), rows)
    for column, (_, field, unit) in zip(table.columns, _MAGELLAN_FIELDS.values(), strict=True):
        column.field, column.unit = field, unit
    return table
