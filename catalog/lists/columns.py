"""Which column holds which field of a target, going by its header."""

import re
from dataclasses import dataclass

from catalog.errors import InputError, quoted

REQUIRED = {"name": "name", "ra_deg": "ra", "dec_deg": "dec"}

# Lower case, without spaces or punctuation. Where a list has several, the earliest here wins.
_SPELLINGS = {
    "name": "name targetname objectname starname sourcename objname target object source star designation "
    "identifier mainid targetid objectid sourceid id",
    "ra_deg": "ra rightascension alpha",
    "dec_deg": "dec declination decl de delta",
    "priority": "priority prio pri weight",
    "exposure_s": "exposure exposuretime exptime exp texp duration integration integrationtime",
    "not_before": "notbefore earliest",
    "not_after": "notafter latest",
    "enabled": "enabled active",
    "equinox": "equinox",
}
_STEMS = {
    stem: (field, rank) for field, stems in _SPELLINGS.items() for rank, stem in enumerate(stems.split())
}

# What may follow a stem, and the size of the unit that it names, in degrees or seconds.
_DEGREES = ["", "deg", "degs", "degree", "degrees", "d", "str"]
_HOURS = ["h", "hr", "hrs", "hour", "hours"]
_UNITS = {
    "ra_deg": dict.fromkeys([*_DEGREES, "hms", "hhmmss"], 1.0) | dict.fromkeys(_HOURS, 15.0),
    "dec_deg": dict.fromkeys([*_DEGREES, "dms", "ddmmss"], 1.0),
    "exposure_s": dict.fromkeys(["", "s", "sec", "secs", "second", "seconds"], 1.0)
    | dict.fromkeys(["m", "min", "mins", "minute", "minutes"], 60.0)
    | dict.fromkeys(_HOURS, 3600.0),
    "not_before": dict.fromkeys(["", "ut", "utc"], 1.0),
    "not_after": dict.fromkeys(["", "ut", "utc"], 1.0),
}
# A column that ends like this is meant as the field, so ignoring it would be a misreading.
_UNREADABLE = {"ms", "msec", "day", "days", "rad", "b1950", "1950", "jnow", "local", "lst", "jd", "mjd"}
_EXPECTED = {
    "ra_deg": "J2000 or ICRS, in degrees or hours",
    "dec_deg": "J2000 or ICRS, in degrees",
    "exposure_s": "in seconds, minutes or hours",
    "not_before": "in ISO 8601, and UTC unless a time has its own zone",
    "not_after": "in ISO 8601, and UTC unless a time has its own zone",
}


@dataclass(frozen=True)
class Column:
    """A column that holds a field. `unit` is in degrees or seconds, or None if it is one we cannot read."""

    index: int
    header: str
    field: str
    rank: int
    unit: float | None


def fields_named(headers: list[str]) -> set[str]:
    return {column.field for column in _candidates(headers)}


def match_columns(headers: list[str]) -> dict[str, Column]:
    """The column for each field that has one. Two with an equal claim are refused."""
    candidates = _candidates(headers)
    columns = {}
    for field in _SPELLINGS:
        claims = sorted((c for c in candidates if c.field == field), key=_strength)
        if not claims:
            continue
        best = columns[field] = claims[0]
        if best.unit is None:
            raise InputError(
                f"the column {quoted(best.header)} is in a unit or frame that cannot be read; "
                f"give it {_EXPECTED[field]}, and name it so"
            )
        if len(claims) > 1 and _strength(claims[1]) == _strength(best):
            raise InputError(
                f"the columns {quoted(best.header)} and {quoted(claims[1].header)} could both be the "
                f"{REQUIRED.get(field, field)}; rename or remove one"
            )
    return columns


def _strength(column: Column) -> tuple[bool, int]:
    return column.unit is None, column.rank


def _candidates(headers: list[str]) -> list[Column]:
    return [column for index, header in enumerate(headers) if (column := _recognise(index, header))]


def _recognise(index: int, header: str) -> Column | None:
    whole = _squeezed(header)
    before_brackets = _squeezed(re.split(r"[(\[]", header)[0])
    if before_brackets in _STEMS:
        field, rank = _STEMS[before_brackets]
        unit = _UNITS[field].get(whole.removeprefix(before_brackets)) if field in _UNITS else 1.0
        return Column(index, header, field, rank, unit)
    for stem, (field, rank) in _STEMS.items():
        ending = whole.removeprefix(stem)
        if whole.startswith(stem) and field in _UNITS and ending in {*_UNITS[field], *_UNREADABLE}:
            return Column(index, header, field, rank, _UNITS[field].get(ending))
    return None


def _squeezed(header: str) -> str:
    return re.sub(r"j?2000(?:\.0)?|icrs|fk5|[\W_]", "", header.lower().replace("\u00ba", ""))
