"""Dates in other spellings than ISO 8601, and dates that stand for a whole night."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta

from catalog.errors import InputError, quoted, require_between
from catalog.lists.options import DateOrder
from catalog.site import Site
from catalog.values import parse_time

_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {
    spelling: number
    for number, name in enumerate(_MONTH_NAMES.split(), start=1)
    for spelling in (name, name[:3], name[:4])
}
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ", re.IGNORECASE)
_DAY, _MONTH, _GAP = r"(?P<day>\d\d?)(?:st|nd|rd|th)?", r"(?P<month>[a-z]{3,9})", r"[-/., ]{0,2}"
_YEAR = r"(?P<year>\d{4})"
_IN_WORDS = [
    re.compile(_GAP.join(parts) + r"(?![\d:])", re.IGNORECASE)
    for parts in ((_DAY, _MONTH, _YEAR), (_MONTH, _DAY + r"(?!\d)", _YEAR), (_YEAR, _MONTH, _DAY))
]
_YEAR_LAST = re.compile(r"(?<![\d:./-])(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)(?![\d:])")
_AM_PM = re.compile(r"(?<![\d:])(0?[1-9]|1[0-2])(:\d\d(?::[\d.]+)?)? ?([ap])\.?m\.?", re.IGNORECASE)
_DATE_ALONE = re.compile(r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d{8}")
_LONGEST_DATE = 80


def order_shown(texts: Iterable[str]) -> DateOrder | None:
    """Whether the day or the month comes first, if a number over 12 shows it."""
    dates = [found for text in texts for found in _YEAR_LAST.finditer(text)]
    day_first = next((found[0] for found in dates if int(found[1]) > 12 >= int(found[3])), None)
    month_first = next((found[0] for found in dates if int(found[3]) > 12 >= int(found[1])), None)
    if day_first and month_first:
        raise InputError(
            f"{quoted(day_first)} has the day first, but {quoted(month_first)} the month; "
            "write all dates alike, best like 2026-03-26"
        )
    return "dmy" if day_first else "mdy" if month_first else None


def year_first(text: str, order: DateOrder | None = None, short_years: bool = False) -> str:
    """The time with its date as in ISO 8601. Text that holds no other known spelling is left as it is."""
    if len(text) > _LONGEST_DATE:
        return text
    plain = _WEEKDAY.sub("", " ".join(text.split()))
    if found := _YEAR_LAST.match(plain):
        year, month, day = _in_figures(found, order or order_shown([found[0]]), short_years)
    else:
        found = next(filter(None, (pattern.match(plain) for pattern in _IN_WORDS)), None)
        if not found or found["month"].lower() not in _MONTHS:
            return _AM_PM.sub(_of_24_hours, plain)
        year, month, day = int(found["year"]), _MONTHS[found["month"].lower()], int(found["day"])
    clock = re.sub(r"^[,T ]+(?:at )?", " ", plain[found.end() :])
    return f"{year:04}-{month:02}-{day:02}{_AM_PM.sub(_of_24_hours, clock)}"


def from_julian_date(jd: float) -> datetime:
    """To the millisecond, since a float holds little more."""
    require_between("the Julian date", jd, 2_300_000, 2_600_000)
    return datetime(2000, 1, 1, 12, tzinfo=UTC) + timedelta(seconds=round((jd - 2_451_545) * 86_400, 3))


def end_of_night(text: str, site: Site | None) -> datetime | None:
    """For an ISO date alone, the local noon after that evening. With no site, noon is that of UTC."""
    if not _DATE_ALONE.fullmatch(text):
        return None
    midnight = parse_time(text)
    return site.night_span(midnight.date())[1] if site else midnight + timedelta(hours=36)


def _in_figures(found: re.Match[str], order: DateOrder | None, short_years: bool) -> tuple[int, int, int]:
    first, second, year = map(int, found.group(1, 3, 4))
    # Wherever dates are written with dots, the day comes first.
    order = order or ("dmy" if found[2] == "." or first == second else None)
    if order is None or (year < 100 and not short_years):
        raise InputError(
            f"{quoted(found[0])} could be more than one date; write it like 2026-03-26, "
            "or import it with --date-order dmy or mdy"
        )
    day, month = (first, second) if order == "dmy" else (second, first)
    return year + 2000 * (year < 100), month, day


def _of_24_hours(found: re.Match[str]) -> str:
    return f"{int(found[1]) % 12 + 12 * (found[3].lower() == 'p'):02}{found[2] or ':00'}"
