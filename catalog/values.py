"""Coordinates, numbers, durations and times, as people write them."""

import math
import re
from datetime import UTC, datetime

from catalog.errors import InputError, quoted
from catalog.site import require_calendar

_PLAIN = str.maketrans(
    dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014", "-")
    | dict.fromkeys("\u00b0\u00ba\u02da*\u1d48", "d")
    | dict.fromkeys("\u2032\u2019\u2018\u00b4`", "'")
    | dict.fromkeys("\u2033\u201d\u201c", '"')
    | {"\u02b0": "h", "\u1d50": "m", "\u02e2": "s"}
)
_UNSIGNED = r"(?:\d+(?:\.\d*)?|\.\d+)"
_NUMBER = re.compile(rf"[+-]?{_UNSIGNED}(?:e[+-]?\d+)?")
_THOUSANDS = re.compile(r"(?<![\d.,])[1-9]\d{0,2},\d{3}(?!\d)")
_ANGLE = re.compile(
    rf"""(?P<sign>[+-]?)\ ?(?P<whole>{_UNSIGNED})
    (?:\ ?(?P<unit>hours?|hrs?|h|degrees?|deg|d))?
    (?:(?:\ ?:\ ?|\ |(?<=[a-z]))(?P<minutes>{_UNSIGNED})(?:\ ?(?:min|m|'))?
       (?:(?:\ ?:\ ?|\ |(?<=[a-z']))(?P<seconds>{_UNSIGNED})(?:\ ?(?:sec|s|''|"+))?)?
    )?""",
    re.VERBOSE,
)
_DURATION = re.compile(
    rf"(?:({_UNSIGNED}) ?(?:days?|d) ?)?"
    rf"(?:({_UNSIGNED}) ?(?:hours?|hrs?|h) ?)?"
    rf"(?:({_UNSIGNED}) ?(?:minutes?|mins?|m) ?)?"
    rf"(?:({_UNSIGNED}) ?(?:seconds?|secs?|s))?"
)
_CLOCK_DURATION = re.compile(r"()(\d+):([0-5]\d):([0-5]\d(?:\.\d*)?)")
_SHORT_CLOCK = re.compile(r"(\d+):([0-5]\d(?:\.\d*)?)")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:[ T](\d\d?)(?=:))?")
_DECIMAL_DEGREES = re.compile(r"[+-]?\d{1,3}\.\d*")
_COMPASS = re.compile(r"([NS]) ?(\d.*)|(\d[^mM]*?) ?([NS])")
_AM_PM = re.compile(r"(\d\d?)(:\d\d:[\d.]+) ?([ap])m")
_PACKED = re.compile(r"([+-]?\d\d)(\d\d)(\d\d(?:\.\d*)?)")
_LONGEST_VALUE = 80
_LARGEST_COUNT = 10**9
_BLANKS = {"", "-", "--", "---", "\u2013", "\u2014", "~", "n/a", "#n/a", "na", "nan", "none", "null"}
_FLAGS = dict.fromkeys(["true", "t", "yes", "y", "1", "1.0", "on"], True) | dict.fromkeys(
    ["false", "f", "no", "n", "0", "0.0", "off"], False
)


def is_blank(text: str) -> bool:
    """Whether this is one of the ways to write that there is no value."""
    return text.lower() in _BLANKS


def parse_number(text: str) -> float:
    """A finite number, with a decimal point or comma. `1,800` could be either, and is refused."""
    plain = _without_ambiguous_comma(text)
    if not _NUMBER.fullmatch(plain) or not math.isfinite(number := float(plain)):
        raise InputError(f"{quoted(text)} is not a number; write it like 2 or 0.5")
    return number


def parse_count(text: str) -> int:
    number = parse_number(text)
    if not (number.is_integer() and 0 <= number <= _LARGEST_COUNT):
        raise InputError(f"{quoted(text)} is not a count; write a whole number, like 3")
    return int(number)


def parse_flag(text: str) -> bool:
    if text.lower() not in _FLAGS:
        raise InputError(f"{quoted(text)} is neither true nor false; write one of those")
    return _FLAGS[text.lower()]


def parse_year(text: str) -> float:
    """An epoch or equinox, such as `2015.5` or `J2000`."""
    found = re.fullmatch(r"[jb]? ?(\d{4}(?:\.\d*)?)", _plain(text).replace(",", "."))
    if not found or not 1800 <= float(found[1]) <= 2200:
        raise InputError(f"{quoted(text)} is not a year; write it like 2000 or J2015.5")
    return float(found[1])


def parse_ra_deg(text: str, *, unit_deg: float = 1.0, sexagesimal_deg: bool = False) -> float:
    """A right ascension. Unless it names its unit, sexagesimal is hours and a decimal counts `unit_deg`."""
    angle = _parse_angle(text)
    if angle is None:
        raise InputError(f"ra {quoted(text)} is not an angle; write degrees (83.82) or hours (05:35:17)")
    value, unit, sexagesimal = angle
    if unit:
        value *= 15 if unit == "h" else 1
    else:
        value *= (1 if sexagesimal_deg else 15) if sexagesimal else unit_deg
    if not 0 <= value <= 360:
        raise InputError(
            f"ra {quoted(text)} is out of range; give 0 to 360 degrees, or 00:00:00 to 24:00:00 in hours"
        )
    return value % 360


def parse_dec_deg(text: str, *, unit_deg: float = 1.0) -> float:
    """A declination in decimal or sexagesimal degrees. `-00:17:57` keeps its sign."""
    # A final small s is seconds, so only a capital is south.
    compass = _COMPASS.fullmatch(text.strip())
    signed = "-" * ("S" in compass.group(1, 4)) + (compass[2] or compass[3]) if compass else text
    angle = _parse_angle(signed)
    if angle is None or angle[1] == "h":
        raise InputError(f"dec {quoted(text)} is not an angle in degrees; write it like -5.39 or -05:23:28")
    value, unit, sexagesimal = angle
    value *= 1 if unit or sexagesimal else unit_deg
    if not -90 <= value <= 90:
        raise InputError(f"dec {quoted(text)} is out of range; give -90 to 90 degrees")
    return value


def parse_duration_s(text: str, *, unit_s: float = 1.0, zero: bool = False) -> float:
    """A duration such as `20m`, `1h30m` or `00:20:00`; `open` is infinite.

    A bare number counts `unit_s`, and so does `2:25` if that unit is hours or minutes.
    """
    plain = _without_ambiguous_comma(text)
    if plain == "open" and not zero:
        return math.inf
    seconds = -1.0
    if _NUMBER.fullmatch(plain):
        seconds = float(plain) * unit_s
    elif clock := _SHORT_CLOCK.fullmatch(plain):
        if unit_s not in (60, 3600):
            raise InputError(
                f"{quoted(text)} may be hours or minutes; write {clock[1]}h{clock[2]}m or "
                f"{clock[1]}m{clock[2]}s, or import it with --unit FIELD=hours"
            )
        seconds = int(clock[1]) * unit_s + float(clock[2]) * (unit_s / 60)
    elif plain and (parts := _DURATION.fullmatch(plain) or _CLOCK_DURATION.fullmatch(plain)):
        seconds = sum(
            float(part or 0) * s for part, s in zip(parts.groups(), (86_400, 3600, 60, 1), strict=True)
        )
    if not (0 < seconds < math.inf or (zero and seconds == 0)):
        raise InputError(
            f"{quoted(text)} is not a duration above zero; write it like 600 (seconds), 20m, 1h30m or open"
        )
    return seconds


def parse_time(text: str) -> datetime:
    """An ISO 8601 time, in UTC. One without a zone is UTC already."""
    plain = re.sub(r" ?(?:UTC?|GMT)$", "", _plain(text).upper())
    if start := _YEAR_FIRST.match(plain):  # spreadsheets drop leading zeros and change the separator
        year, month, day, hour = start.groups()
        plain = f"{year}-{month:0>2}-{day:0>2}" + (f"T{hour:0>2}" if hour else "") + plain[start.end() :]
    try:
        # Python would read a Julian date, or a day with a fraction, as some other time.
        if not re.match(r"\d{4}-?\d\d-?\d\d(?:$|[T ]\d\d(?![.,]))", plain):
            raise ValueError(plain)
        instant = datetime.fromisoformat(plain)
    except ValueError:
        raise InputError(
            f"{quoted(text)} is not an ISO 8601 time; write it year first, like 2026-03-26T21:30:00Z"
        ) from None
    require_calendar(instant)
    return instant.astimezone(UTC) if instant.tzinfo else instant.replace(tzinfo=UTC)


def _plain(text: str) -> str:
    if len(text) > _LONGEST_VALUE:
        raise InputError(f"{quoted(text)} is too long to be a value; check the separators and quotes")
    return " ".join(text.lower().translate(_PLAIN).split())


def _without_ambiguous_comma(text: str) -> str:
    plain = _plain(text)
    if found := _THOUSANDS.search(plain):
        whole, decimal = found[0].replace(",", ""), float(found[0].replace(",", "."))
        raise InputError(f"{quoted(text)} is ambiguous; write {whole} or {decimal:g}")
    return plain.replace(",", ".")


def _parse_angle(text: str) -> tuple[float, str, bool] | None:
    """The value, its unit ("h", "d", or "" if it names none), and whether it was sexagesimal."""
    if len(text) <= _LONGEST_VALUE and _DECIMAL_DEGREES.fullmatch(text):  # the usual case, made quick
        return float(text), "", False
    plain = _plain(text).replace(",", ".").removeprefix("'")
    if packed := _PACKED.fullmatch(plain):  # 053517.3
        plain = ":".join(packed.groups())
    if _NUMBER.fullmatch(plain):
        return float(plain), "", False
    plain = re.sub(r"""(?<=\d)([s"])(\.\d+)$""", r"\2\1", plain)  # as printed in journals: 17s.3
    if clock := _AM_PM.fullmatch(plain):  # a spreadsheet took it for a time
        plain = f"{int(clock[1]) % 12 + 12 * (clock[3] == 'p')}{clock[2]}"
    found = _ANGLE.fullmatch(plain)
    if not found:
        return None
    parts = [part for part in found.group("whole", "minutes", "seconds") if part]
    if any(not float(part).is_integer() for part in parts[:-1]) or any(float(p) > 60 for p in parts[1:]):
        return None
    value = sum(float(part) / 60**place for place, part in enumerate(parts))
    return -value if found["sign"] == "-" else value, (found["unit"] or "")[:1], len(parts) > 1
