"""Coordinates that share one cell, or are spread over several."""

import re
from collections.abc import Callable, Sequence
from functools import partial

from catalog.lists.interpret.spellings import recognise
from catalog.lists.table import Column, Table
from catalog.values import is_blank

_PART = r"(?:ra|de|dec|decl)?(?:{})\d*|"
_MINUTES = re.compile(_PART.format("m|mm|min|mins|minutes?|arcmin|am"))
_SECONDS = re.compile(_PART.format("s|ss|sec|secs|seconds?|arcsec|as"))
_SIGN = re.compile(r"(?:de|dec|decl)[ _]?(?:-|\+/-|sign|sgn)\d*|sign|\+/-")
_SIXTIETHS = re.compile(r"-?[0-6]?\d(?:[.,]\d*)?")
_MINUS = ("-", "\u2212", "\u2013")


def regroup(table: Table) -> None:
    """Leave one column for RA and one for Dec."""
    fields = {column: m.field for column in table.columns if (m := recognise(column.header))}
    for column, field in fields.items():
        if field in ("ra_deg", "dec_deg") and column in table.columns and not column.field:
            _join_parts(table, column, field)
    if "ra_deg" not in fields.values():
        for column in [column for column, field in fields.items() if field == "coordinates"]:
            meaning = recognise(column.header)
            if meaning and not re.search("gal|ecl", column.header.lower()):
                split_column(table, column, ("ra_deg", "dec_deg"), meaning.equinox)
                break


def split_column(table: Table, column: Column, fields: tuple[str, str], equinox: str = "") -> None:
    def half(index: int) -> list[str]:
        return [_halves(cell)[index] for cell in column.cells]

    at = table.columns.index(column)
    table.columns[at : at + 1] = [
        Column(column.header, partial(half, index), equinox=equinox, field=field)
        for index, field in enumerate(fields)
    ]


def joined(parts: Sequence[Column], sign: Column | None = None) -> Callable[[], list[str]]:
    """Sexagesimal cells. A spreadsheet cannot hold -0, so a minus on any part counts."""

    def cell(sign: str, *numbers: str) -> str:
        minus = sign.upper() == "S" or any(text.startswith(_MINUS) for text in (sign, *numbers))
        digits = " ".join(number.lstrip("+" + "".join(_MINUS)) or "?" for number in numbers).rstrip("? ")
        return "-" * minus + digits + (" 0" if digits.isdigit() else "") if digits else ""

    return lambda: list(
        map(cell, sign.cells if sign else [""] * len(parts[0].cells), *(p.cells for p in parts))
    )


def _join_parts(table: Table, whole: Column, field: str) -> None:
    at = table.columns.index(whole)
    parts = [whole]
    for column, pattern in zip(table.columns[at + 1 :], (_MINUTES, _SECONDS), strict=False):
        if not pattern.fullmatch(re.sub(r"[\W_]", "", column.header.lower())):
            break
        if not _mostly(_SIXTIETHS, column) or not _mostly(re.compile(r"\D?\d+(?:\.0)?"), parts[-1]):
            break
        parts.append(column)
    # A blank or plain "m" after the Dec may be a magnitude, unless the RA is in parts too.
    sure = (
        field == "ra_deg"
        or "de" in parts[-1].header.lower()
        or any(c.field == "ra_deg" for c in table.columns)
    )
    if len(parts) > 1 and sure:
        signs = (column for column in table.columns if _SIGN.fullmatch(column.header.lower()))
        sign = next(signs, None) if field == "dec_deg" else None
        meaning = recognise(whole.header)
        equinox = (meaning and meaning.equinox) or whole.equinox
        header = " ".join(part.header for part in (sign, *parts) if part).strip()
        table.columns[at] = Column(header, joined(parts, sign), equinox=equinox, field=field)
        table.columns = [column for column in table.columns if column not in (sign, *parts)]


def _mostly(pattern: re.Pattern[str], column: Column) -> bool:
    cells = [cell for cell in column.cells[:200] if not is_blank(cell)]
    return sum(bool(pattern.fullmatch(cell)) for cell in cells) > len(cells) / 2


def _halves(cell: str) -> tuple[str, str]:
    if found := re.fullmatch(r"(.*?[^\s,;eE])[\s,;]*([-+\u2212].*)", cell[:200]):
        return found[1], found[2]
    words = re.sub(r"[,;]\s", " ", cell).split()
    middle = len(words) // 2 if len(words) % 2 == 0 else len(words)
    return " ".join(words[:middle]), " ".join(words[middle:])
