"""Times as they are typed, shown and sent."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from typing import TYPE_CHECKING, TypeAlias, Union

from catalog.errors import InputError, quoted
from catalog.quantities import aware
from catalog.site import Site, require_calendar
from catalog.values import parse_time

if TYPE_CHECKING:
    from astropy.time import Time

_CLOCK = re.compile(r"([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d))? ?(?:utc?|z)?", re.IGNORECASE)
_OFFSET = re.compile(r":\d\d(?:\.\d+)? ?(?:z|utc?|gmt|[+-]\d\d(?::?\d\d)?)$", re.IGNORECASE)
_NIGHT_WORDS = {"tonight": 0, "tomorrow": 1, "yesterday": -1, "last": -1}
_shift = timedelta()

CLOCK_SKEW = timedelta(minutes=10)
"""An entry that is less than this ahead of our clock has already happened, by a clock that is fast."""
_PRESENT = timedelta(minutes=1)  # from reading the clock to answering, on the slowest of cold starts


When: TypeAlias = Union[str, datetime, "Time"]
"""A time as anyone may give it. Without a zone it is UTC."""
WhichNight: TypeAlias = Union[str, date, "Time"]


class StatedTime(datetime):
    """A time that the asker wrote down. It hides the log after it, however near the clock it is."""


def now() -> datetime:
    return datetime.now(UTC) + _shift


def heard_until(at: datetime) -> datetime:
    """How far the log counts for a question about this time: further, if the question is about now."""
    if isinstance(at, StatedTime) or abs(at - now()) > _PRESENT:
        return at
    return at + CLOCK_SKEW - timedelta.resolution


@contextmanager
def shifted_clock(shift: timedelta) -> Iterator[None]:
    """Sets the whole process's clock on, so that the demo can show a night by day."""
    global _shift
    _shift += shift
    try:
        yield
    finally:
        _shift -= shift


def stamp(instant: datetime | None) -> str | None:
    """For JSON: UTC with a Z, to the microsecond."""
    if instant is None:
        return None
    return instant.astimezone(UTC).isoformat(timespec="microseconds").replace("+00:00", "Z")


def parse_night(text: str, tonight: Callable[[], date]) -> date:
    """A date, or a word that counts in nights from `tonight`, so that midnight does not change it."""
    if (nights_on := _NIGHT_WORDS.get(re.sub(r"[ _-]+night$", "", text.strip().lower()))) is not None:
        return tonight() + timedelta(days=nights_on)
    try:
        night = date.fromisoformat(text.strip())
    except ValueError:
        raise InputError(
            f"{quoted(text)} is not a date; give the evening's, like 2026-03-26, or tonight, tomorrow or last"
        ) from None
    require_calendar(night)
    return night


def parse_when(text: When, site: Site, current_night: Callable[[], date]) -> datetime:
    """An ISO 8601 time, or a time of day in the current night. Either is UTC unless it ends in `local`."""
    if not isinstance(text, str):
        return aware(text)
    plain, local = re.subn(r" *local$", "", text.strip(), flags=re.IGNORECASE)
    if local and _OFFSET.search(plain):
        raise InputError(f"{quoted(text)} names two time zones; keep one")
    zone = site.zone if local else UTC
    if found := _CLOCK.fullmatch(plain):
        hour, minute, second = (int(part or 0) for part in found.groups())
        start, end = site.night_span(current_night())
        first = start.astimezone(zone).date()
        readings = [datetime.combine(first + timedelta(days), time(hour, minute, second)) for days in (0, 1)]
        instants = [instant for r in readings for instant in _instants(r, zone) if start <= instant < end]
    else:
        try:
            written = parse_time(plain)
        except InputError as error:
            raise InputError(f"{error}, or for this night like 03:15 (UTC) or '23:30 local'") from None
        instants = _instants(written.replace(tzinfo=None), zone)
    if len(instants) != 1:
        happens = "comes twice" if instants else "does not come"
        raise InputError(f"{quoted(text)} {happens} on the night the clocks change; give a full UTC time")
    return instants[0]


def time_reported(site: Site, at: When | None) -> datetime | None:
    """The time of a report, whose night lasts until noon. None is now, which lets a retry be recognised."""
    return None if at is None else parse_when(at, site, lambda: site.night_of(now()))


def _instants(reading: datetime, zone: tzinfo) -> list[datetime]:
    """When the zone's clocks show this reading: once, or around a clock change twice or never."""
    candidates = {reading.replace(tzinfo=zone, fold=fold).astimezone(UTC) for fold in (0, 1)}
    return [instant for instant in candidates if instant.astimezone(zone).replace(tzinfo=None) == reading]


def duration_in_words(seconds: float) -> str:
    """Such as `45 s`, `20 min` or `1 h 47 min`."""
    if seconds < 119.5:
        return f"{seconds:.3g} s" if seconds < 10 else f"{seconds:.0f} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return " ".join(f"{count} {unit}" for count, unit in ((hours, "h"), (minutes, "min")) if count)
