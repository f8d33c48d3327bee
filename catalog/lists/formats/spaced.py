"""Text whose columns are set apart by spaces, which may also stand inside names and coordinates."""

import re
from collections.abc import Callable, Iterator
from itertools import islice, pairwise
from typing import NamedTuple, TypeVar

from catalog.lists.formats import delimited, headerless
from catalog.lists.formats.grid import HEADER_WITHIN_LINES, below_header, is_comment, is_header, is_rule
from catalog.lists.interpret.spellings import recognise
from catalog.lists.options import Options
from catalog.lists.result import BadRow
from catalog.lists.table import Column, Table, TextRow, columns_of, require_size, some_lines

Parsed = TypeVar("Parsed")

_SECONDS = r"\d\d?(?:\.\d*)?"
_MARKED = r"[\d.]+[:hd\u00b0\u00ba][\d.:hdms'\"\u2032\u2033]*"
_DECIMAL = r"\d*\.\d+|\d+\."
# A decimal point ends a coordinate early. Wider gaps are between columns: "M 13    16 41.7" is no RA.
_SHORT = rf"{_MARKED}|{_DECIMAL}|\d\d?\s\s?\d\d?(?:\.\d*|\s\s?{_SECONDS})"
_FULL = rf"{_MARKED}|\d\d?\s{{1,4}}\d\d?\s+{_SECONDS}"
_PACKED = r"\d{6}(?:\.\d*)?(?!\s+[-+]?\d{6}\S*\s+[-+]?\d{6})"  # of three, the first ends a name
# A name may hold spaces, but must not take in the coordinates and leave later numbers in their place.
_NUMBER_WORD = rf"(?<=\S)\s++[-+]?(?:{_MARKED}|{_DECIMAL})"
_SPAN_OF_TIME = re.compile(r"\d\d?:\d\d(?::00)? -\s\d\d?:\d\d(?::00)?")
_LONGEST_LINE = 2_000
_COORDINATES = re.compile(r"\d[\s:h.]+\d.*\d[\s:d.]+\d|\d{6}\S*\s+[-+]?\d{6}")
# Two numbers side by side, of which the second is signed or both have parts, are no title's.
_DAMAGED_ROW = re.compile(
    r"\s\d\S*\s+[-+\u2212]\d|\s\d+[.:h]\S+\s+\d+[.:d]|\s\d{5,}\S*\s+\d{5,}|\d\s+[-+]\d+:\d"
)


class Line(NamedTuple):
    """One line, split into a name, a position and the rest."""

    name: str
    ra: str
    dec: str
    rest: str


def line_parser(
    after: str, *, needs_sign: bool = False, short_forms: bool = False
) -> Callable[[str], Line | None]:
    """Finds a name and two coordinates, which are followed by the pattern `after`."""
    sign = r"[-+]\s?" if needs_sign else r"(?:[-+]\s?)?"
    forms = [
        (rf"\S(?:(?!{_NUMBER_WORD}{_NUMBER_WORD}\s).){{0,120}}?", _FULL),
        # M 13 10.5 is not M at 13 h 10.5 min.
        *[(rf"(?!{headerless.CATALOGUE}\s)\S+", _SHORT)] * short_forms,
        (rf"\S(?:(?!{_NUMBER_WORD}\s).){{0,120}}?", f"{_MARKED}|{_DECIMAL}"),
        (rf"\S(?:(?!{_NUMBER_WORD}\s).){{0,120}}?", _PACKED),
    ]
    end = rf"(?=\s+(?:{after})|\s*$(?:{after}))"
    patterns = [
        re.compile(rf"\s*+({name})(?<=\S)\s++({form})\s++({sign}(?:{form})){end}(.*)") for name, form in forms
    ]

    def parse(line: str) -> Line | None:
        plain = line[:_LONGEST_LINE].replace("\u2212", "-").replace("\u2013", "-")
        found = next(filter(None, (pattern.match(plain) for pattern in patterns)), None)
        return Line(found[1], found[2], found[3], found[4].strip()) if found else None

    return parse


_LOOSE = (line_parser("", needs_sign=True), line_parser("$|#"), line_parser(""))


def parse_loose(line: str) -> Line | None:
    found = next(filter(None, (parser(line) for parser in _LOOSE)), None)
    return None if found and _SPAN_OF_TIME.fullmatch(f"{found.ra} {found.dec}") else found


def content(lines: list[str]) -> Iterator[tuple[int, str]]:
    """Numbered lines, without comments, rules and blanks."""
    return (
        (n, line) for n, line in enumerate(lines, start=1) if not (is_comment(line) or is_rule(line.strip()))
    )


def sample(lines: list[str]) -> list[str]:
    """The first lines that could be rows."""
    rows = (line for _, line in content(lines[:HEADER_WITHIN_LINES]) if _COORDINATES.search(line[:200]))
    return list(islice(rows, headerless.SAMPLE_ROWS))


def parse_lines(
    table: Table, lines: list[str], parse: Callable[[str], Parsed | None], example: str
) -> list[tuple[int, Parsed]]:
    """Lines of words above the first row are titles. Others that do not parse are the table's bad rows."""
    numbered = list(content(lines))
    require_size(len(numbered))
    rows: list[tuple[int, Parsed]] = []
    titles: dict[str, int] = {}
    for number, line in numbered:
        if parsed := parse(line):
            rows.append((number, parsed))
        elif line in titles or not (rows or _resembles_row(line[:200])):
            titles.setdefault(line, number)
        else:
            table.bad_rows.append(
                BadRow(number, f"the position cannot be read; write the line like {example}")
            )
    if titles:
        table.notes.append(f"Skipped as titles: {some_lines(list(titles.values()))}.")
    table.lines = [number for number, _ in rows]
    return rows


def _resembles_row(line: str) -> bool:
    undated = re.sub(r"\d{4}\S*", "", line)
    return bool(
        _COORDINATES.search(undated) or _DAMAGED_ROW.search(line) or headerless.LONE_NAME.fullmatch(line)
    )


def read_with_header(lines: list[str], options: Options) -> Table | None:
    for number, line in enumerate(lines[:HEADER_WITHIN_LINES], start=1):
        if not is_header(words := _header_words(line), options):
            continue
        below = lines[number : number + HEADER_WITHIN_LINES]
        rule = next((s for s in below[:2] if is_rule(s) and len(s.split()) > 2), None)
        if rule:
            return _read_aligned(lines, number, rule)
        fields = [meaning and meaning.field for meaning in map(recognise, words)]
        counts = [len(delimited.split(row, " ")) for row in sample(below)]
        # Under a plain "RA Dec", spaced sexagesimal takes six words, whatever the counts say.
        side_by_side = ("ra_deg", "dec_deg") in pairwise(fields)
        in_parts = side_by_side and any((s := parse_loose(row)) and " " in s.ra for row in sample(below))
        if counts and counts.count(len(words)) > 0.8 * len(counts) and not in_parts:
            heading = " ".join(f'"{word}"' for word in words)
            return delimited.read_below([*lines[: number - 1], heading, *lines[number:]], number, " ")
        if fields[1:3] == ["ra_deg", "dec_deg"] and (table := read_loose(lines, words)):
            table.header_line = number
            return table
    return None


def read_loose(lines: list[str], headers: list[str] | None = None) -> Table | None:
    """A name, RA and Dec on each line, and then any other columns."""

    opening = sample(lines)
    found = list(filter(None, map(parse_loose, opening)))
    if not found or len(found) < len(opening) / 2:
        return None
    if not headers:
        headerless.refuse_other_frames(lines)
        headerless.find_coordinates(
            [TextRow(0, [*line[:3], *line.rest.split()]) for line in found]
        )  # may refuse
    table = Table("space-separated text" + " with no header" * (not headers), [], [])
    parsed = parse_lines(table, lines, parse_loose, "M42 05:35:17 -05:23:28")
    rows = [
        TextRow(number, [line.name.strip('"'), line.ra, line.dec, *line.rest.partition("#")[0].split()])
        for number, line in parsed
    ]
    width = max((len(row.cells) for row in rows), default=3)
    headers = headers or ["name", "ra", "dec"]
    table.columns = columns_of([*headers, *(f"column {n + 1}" for n in range(len(headers), width))], rows)
    table.columns[0].field = "name"
    if any(comments := [line.rest.partition("#")[2].strip() for _, line in parsed]):
        table.columns.append(Column("comment", lambda: comments))
    return table


def _header_words(line: str) -> list[str]:
    """A unit in brackets stays with the word before it."""
    return re.findall(r'[^\s"(\[]+(?:\s?[(\[][^()\[\]"]*[)\]])*', line[:_LONGEST_LINE].strip().lstrip("#"))


def _read_aligned(lines: list[str], header_line: int, rule: str) -> Table:
    """Columns as wide as the runs of dashes in the rule."""
    starts = [0, *(run.start() for run in re.finditer(r"(?<=\s)\S", rule.strip().rjust(len(rule.rstrip()))))]
    spans = list(zip(starts, [*starts[1:], None], strict=True))
    header, *rows = (
        TextRow(number, [line[start:stop] for start, stop in spans])
        for number, line in enumerate(lines, start=1)
        if number == header_line or (number > header_line and not is_comment(line))
    )
    return below_header("text in aligned columns", header, rows)
