"""MMT catalogues: name, RA, Dec, two proper motions, magnitude, spectral type and equinox."""

import re

from catalog.lists.formats.spaced import content, parse_lines, sample
from catalog.lists.table import Table, TextRow, columns_of

_NUMBER = r"[-+]?[\d.]+"
_LINE = re.compile(
    rf"\s*(\S+)\s+(\d+:[\d:.]+)\s+([-+]?\d+:[\d:.]+)\s+({_NUMBER})\s+({_NUMBER})\s+({_NUMBER})\s+(\S+)"
    r"\s+([BJ]\d{4}(?:\.\d*)?|(?:1950|2000)\.0*)(?!\S)",
    re.IGNORECASE,
)
_FIELDS = {
    "name": ("name", ""),
    "RA": ("ra_deg", ""),
    "Dec": ("dec_deg", ""),
    "RA proper motion": ("pm_ra_mas_yr", "s/century"),
    "Dec proper motion": ("pm_dec_mas_yr", "arcsec/century"),
    "magnitude": ("", ""),
    "spectral type": ("", ""),
    "equinox": ("equinox", ""),
}


def is_catalogue(lines: list[str]) -> bool:
    """Under a header, only the MMT's padded rates mark it. One that speaks of milliarcseconds is none."""
    opening = sample(lines)
    if not opening or sum(bool(_parse(line)) for line in opening) <= len(opening) / 2:
        return False
    above = lines[: lines.index(opening[0])]
    headed = any(re.search(r"(?i)\bdec", line) for _, line in content(above))
    padded = re.search(r"\s[-+]\d\d\.\d{3}\s+[-+]\d{3}\.\d\d\s", opening[0])
    return bool(padded or not headed) and not re.search(r"(?i)\bmas\b", " ".join(above))


def read_catalogue(lines: list[str]) -> Table:
    table = Table("an MMT catalogue", [], [])
    parsed = parse_lines(table, lines, _parse, "M42 05:35:17.3 -05:23:28 0.0 0.0 4.0 O7 J2000.0")
    table.columns = columns_of(list(_FIELDS), [TextRow(*row) for row in parsed])
    for column, (field, unit) in zip(table.columns, _FIELDS.values(), strict=True):
        column.field, column.unit = field, unit
    return table


def _parse(line: str) -> list[str] | None:
    found = _LINE.match(line[:500].replace("\u2212", "-"))
    return list(found.groups()) if found else None
