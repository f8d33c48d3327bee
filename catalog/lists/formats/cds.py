"""Text exports of VizieR and SIMBAD that are more than one table under a header."""

import re
from itertools import pairwise

from catalog.lists.formats import delimited, spaced
from catalog.lists.formats.grid import is_comment, is_rule
from catalog.lists.options import Options
from catalog.lists.table import Table, TextRow, columns_of, require_size

_TABLE = re.compile(r'"?#Table\b[\s,;]*([^\s:,;"]*)')
_COLUMN = re.compile(r'"?#Column[\s,;]+([^\s,;]+)(.*)')
_UCD = re.compile(r"\[ucd=([^\]]*)\]")
_OBJECT = re.compile(r"^Object (.+?) +--- ", re.MULTILINE)
_PLACE = re.compile(r"^Coordinates\(ICRS[^)]*\): *([\d. ]+?) +([-+][\d. ]+)", re.MULTILINE)
_MOTION = re.compile(r"^Proper motions: *(\S+) +(\S+)", re.MULTILINE)


def read_vizier(lines: list[str], options: Options) -> list[Table]:
    """Each table has #Column lines, a header, a row of units, a row of dashes and then its rows."""
    starts = [index for index, line in enumerate(lines) if _TABLE.match(line)] or [0]
    require_size(0, len(starts))
    tables = []
    for start, stop in pairwise([*starts, len(lines)]):
        while stop > start and _is_metadata(lines[stop - 1]):
            stop -= 1
        at = next((index for index in range(start, stop) if not _is_metadata(lines[index])), None)
        if at is None or not (table := _read_table(lines, at, stop, options)):
            continue
        for found in filter(None, map(_COLUMN.match, lines[start:at])):
            # Case counts: Gaia has both pmRA and PM, and many catalogues both B and b.
            for column in (column for column in table.columns if column.header == found[1]):
                column.description, column.ucd = found[2], "".join(_UCD.findall(found[2])[:1])
        named = _TABLE.match(lines[start])
        table.name = named[1] if named else ""
        table.format, table.is_catalogue = f"a VizieR export ({table.format})", True
        tables.append(table)
    return tables


def read_simbad_objects(text: str) -> Table | None:
    """The page that SIMBAD gives for a single object, or several such pages."""
    if "SIMBAD" not in text[:2_000] or not (objects := list(_OBJECT.finditer(text))):
        return None
    rows, line = [], 1 + text.count("\n", 0, objects[0].start())
    for found, following in zip(objects, [*objects[1:], None], strict=True):
        page = text[found.start() : following.start() if following else None]
        place, motion = _PLACE.search(page), _MOTION.search(page)
        rows.append(
            TextRow(
                line,
                [found[1], *(place.groups() if place else ("", "")), *(motion.groups() if motion else ())],
            )
        )
        line += page.count("\n")
    columns = columns_of(["Object", "RA", "Dec", "pmRA", "pmDec"], rows)
    return Table("a SIMBAD page", columns, [row.line for row in rows], ra_unit="deg")


def _is_metadata(line: str) -> bool:
    return is_comment(line.lstrip('"')) or not line.strip(" \t,;|")


def _read_table(lines: list[str], at: int, stop: int, options: Options) -> Table | None:
    separator = max(delimited.SEPARATORS, key=lines[at].count)
    if separator not in lines[at]:
        return spaced.read_with_header([""] * at + lines[at:stop], options)
    rules = [
        n
        for n in range(at + 1, min(at + 3, stop))
        if "-" in lines[n] and is_rule(re.sub('[,;"]', "", lines[n]))
    ]
    if rules != [at + 2]:
        return delimited.read_below(lines, at + 1, separator, stop)
    table = delimited.read_below([*lines[: at + 1], "", *lines[at + 2 : stop]], at + 1, separator)
    for column, unit in zip(table.columns, delimited.split(lines[at + 1], separator), strict=False):
        column.unit = unit.strip()
    return table
