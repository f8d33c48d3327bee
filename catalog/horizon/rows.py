"""The pairs of numbers in a horizon file, however it was saved. No line of data is ever skipped."""

import json
import re
from typing import NamedTuple

from catalog.errors import InputError, quoted
from catalog.horizon.profile import MAX_POINTS

_NUMBER = re.compile(r"[+-]?(?:\d{1,20}(?:[.,]\d*)?|[.,]\d+)(?:[eE][+-]?\d{1,2})?")
_PLAIN = str.maketrans(
    dict.fromkeys("\u2212\u2013", "-") | dict.fromkeys("\u00a0\u202f", " ") | dict.fromkeys("\u00b0\u00ba")
)
_COMMA_OUTSIDE_QUOTES = re.compile(r',(?=(?:[^"]*"[^"]*")*[^"]*$)')
_UNIT = re.compile(r"[(\[][^)\]]*[)\]]")
_AZIMUTH = re.compile(r"az(?:i|imuth?)?(?:[ _]?deg\w*)?|bearing")
_ALTITUDE = re.compile(r"(?:alt|altitude|el|elev|elevation)(?:[ _]?deg\w*)?")
_ZENITH_DISTANCE = re.compile(r"\bzenith[ _](?:dist|angle)|\bzd\b", re.IGNORECASE)
_LONGEST_LINE = 1000


class HorizonRow(NamedTuple):
    """A point in the file's own units, and where it stands in the file."""

    place: str
    azimuth: float
    altitude: float


def json_rows(text: str) -> list[HorizonRow]:
    """MountWizzard's form, which puts the altitude first."""
    cure = "write pairs of altitude and azimuth, like [[20, 0], [35, 90]]"
    try:
        pairs = json.loads(text, parse_int=float)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: this is not valid JSON; {cure}") from None
    except RecursionError:
        raise InputError(f"the brackets are nested too deeply; {cure}") from None
    _require_few(len(pairs))
    rows = []
    for number, pair in enumerate(pairs, start=1):
        match pair:
            case [float(altitude), float(azimuth)]:
                rows.append(HorizonRow(f"pair {number}", azimuth, altitude))
            case _:
                raise InputError(f"pair {number} is not two numbers; {cure}")
    return rows


def text_rows(text: str) -> list[HorizonRow]:
    """Azimuth and altitude are the first two columns, unless a heading names others."""
    rows: list[HorizonRow] = []
    named: tuple[int, int] | None = None
    usual_count = 0
    for number, whole_line in enumerate(text.split("\n"), start=1):
        line, _, comment = whole_line[:_LONGEST_LINE].translate(_PLAIN).partition("#")
        cells = _cells(line)
        if not any(cells):
            if not rows and (commented := _named_columns(_cells(comment))) in ((0, 1), (1, 0)):
                named = commented
            continue
        numbers = [bool(_NUMBER.fullmatch(cell)) for cell in cells]
        if not rows and not any(numbers) and not any(_NUMBER.match(cell) for cell in cells[:2]):
            if _ZENITH_DISTANCE.search(line):
                raise InputError(
                    f"line {number}: these are zenith distances; give altitudes, from the horizontal"
                )
            named = _named_columns(cells) or named
            continue

        place, columns = f"line {number}", named or (0, 1)
        if len(whole_line) > _LONGEST_LINE or not all(i < len(cells) and numbers[i] for i in columns):
            raise InputError(
                f"{place}: {quoted(whole_line)} is not an azimuth and an altitude; "
                "write two numbers, like '135 22.5', or put # before the line"
            )
        count, usual_count = sum(numbers), usual_count or sum(numbers)
        if count > 2 and not named and re.fullmatch(r"[-+\d,]+", line.strip()):
            raise InputError(
                f"{place}: in {quoted(line)} a comma may be a decimal mark or a separator; use decimal points"
            )
        if count != usual_count:
            raise InputError(
                f"{place}: {quoted(line)} has {count} numbers, but {rows[0].place} has {usual_count}; "
                "write one azimuth and one altitude on each line"
            )
        azimuth, altitude = (float(cells[i].replace(",", ".")) for i in columns)
        rows.append(HorizonRow(place, azimuth, altitude))
        _require_few(len(rows))
    return rows


def _cells(line: str) -> list[str]:
    """A comma is a decimal mark wherever something else parts the columns."""
    line = _UNIT.sub("", line) if re.match(r"\W*[^\W\d]", line) else line
    line = line.strip().rstrip(",; \t")
    if line.count('"') == 2 and line[0] == line[-1] == '"':  # a spreadsheet took the line for one cell
        line = line[1:-1]
    if mark := re.search("[;|]", line):
        cells = line.split(mark[0])
    elif re.search(r"(?<!,)\t", line):
        cells = re.split(r"\t+", line)
    elif "," in line and (re.search(r',[\s"a-zA-Z]|[\s"],', line) or " " not in line):
        cells = _COMMA_OUTSIDE_QUOTES.split(line)
    else:
        cells = line.split()
    return [cell.strip().strip("\"'").strip() for cell in cells]


def _named_columns(cells: list[str]) -> tuple[int, int] | None:
    names = [cell.casefold() for cell in cells]
    azimuths = [i for i, name in enumerate(names) if _AZIMUTH.fullmatch(name)]
    altitudes = [i for i, name in enumerate(names) if _ALTITUDE.fullmatch(name)]
    return (azimuths[0], altitudes[0]) if azimuths and altitudes else None


def _require_few(count: int) -> None:
    if count > MAX_POINTS - 2:  # two more may be added at north
        raise InputError(f"there are more than {MAX_POINTS - 2} points; thin them out")
