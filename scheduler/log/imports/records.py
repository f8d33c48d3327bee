"""From the text of one row, or of one FITS header, to an exposure."""

import math
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta, tzinfo

import erfa

from catalog.errors import InputError, quoted
from catalog.lists.dates import year_first
from catalog.lists.interpret.units import date_origin
from catalog.site import Site
from catalog.values import parse_dec_deg, parse_duration_s, parse_number, parse_ra_deg, parse_time, parse_year
from scheduler.log.entries import as_note
from scheduler.log.imports.columns import Hints, Layout, is_clock_alone, squeezed, unit_of
from scheduler.store.exposures import PastExposure

LONGEST_S = 86400
LARGEST_FRAME = 2**63 - 1
_MJD_ZERO, _MJD_ORIGIN = datetime(1858, 11, 17, tzinfo=UTC), 2_400_000.5
_MJDS = (33282, 88069)
"""1950 to 2100."""
_LEAST_UNNAMED_MJD = 51544
"""A smaller number may be a spreadsheet's count of days since 1900."""
_AHEAD_OF_TAI_S = {"TAI": 0.0, "TT": 32.184, "TDB": 32.184, "GPS": -19.0}
_SHARES_BEFORE = {"start": 0.0, "middle": 0.5, "end": 1.0}
_ZONED = re.compile(r":.*(?:Z|UTC?|GMT|[+-]\d\d(?::?\d\d)?)$", re.IGNORECASE)
# Whole words only: the Dark Shark is a nebula.
_NOT_SKY = re.compile(
    r"(?:master|dome|sky|twilight|twi|lamp|auto)?"
    r"(?:bias|zero|dark|flat|arc|lamp|comp|thar|focus|cal|calib|calibration|pointing|test)+"
    r"(?:s|frame|field|wizard)?"
)


@dataclass
class Reading:
    """What was read from a source."""

    format: str
    exposures: list[PastExposure] = field(default_factory=list)
    bad: list[str] = field(default_factory=list)
    """Each row or file that could not be read, with the cause."""
    columns: Counter[tuple[str, str]] = field(default_factory=Counter)
    """How often each field came from each header."""
    times: Counter[str] = field(default_factory=Counter)
    """How often times were taken in each way."""
    notes: list[str] = field(default_factory=list)


class Interpreter:
    """Reads records that share one layout. `units` are those that the file states, by header."""

    def __init__(self, layout: Layout, hints: Hints, site: Site, units: Mapping[str, str]) -> None:
        self._headers, self._moment, self._hints = layout.headers, layout.moment, hints
        self.units = {
            key: unit_of(key, header, hints, units.get(header, ""))
            for key, header in layout.headers.items()
            if key in ("length", "ra", "dec")
        }
        is_local = "loc" in layout.headers["time"].lower()
        self._zone: tzinfo = hints.zone or (site.zone if is_local else UTC)

    def add(self, reading: Reading, cells: Mapping[str, str]) -> None:
        """`cells` has the text of each field, which may be empty."""
        if cells.get("count") and parse_number(cells["count"]) > 1:
            raise InputError(
                f"{self._headers['count']} says that it stands for several exposures; give each by itself"
            )
        instant, form = self._instant("time", cells)
        length_s = self._length_s(cells, instant)
        name, kind = cells.get("name", ""), cells.get("type", "")
        on_sky = length_s > 0 and not any(_NOT_SKY.fullmatch(squeezed(text)) for text in (kind, name))
        ra_deg, dec_deg = self._position(cells) if on_sky else (None, None)
        reading.exposures.append(
            PastExposure(
                start=instant - timedelta(seconds=length_s * _SHARES_BEFORE[self._moment]),
                length_s=length_s,
                name=as_note(name) or None,
                ra_deg=ra_deg,
                dec_deg=dec_deg,
                filter=as_note(cells.get("filter", "")) or None,
                frame=_frame(cells.get("frame", "")),
                on_sky=on_sky,
            )
        )
        reading.times[f"the {self._moment} of each exposure, {form}"] += 1
        reading.columns.update(self._headers.items())

    def _instant(self, key: str, cells: Mapping[str, str]) -> tuple[datetime, str]:
        """The time in UTC, and words for its form."""
        header, text = self._headers[key], cells[key]
        if not text:
            raise InputError(f"{header} is empty; give the time")
        if re.fullmatch(r"[\d.,]+(?:[eE]\+?\d+)?", text):
            instant, form = _from_number(header, text)
        else:
            text = f"{cells.get('date', '')} {text}" if is_clock_alone(text) else text
            if ":" not in text and not re.search(r"T\d{6}", text):
                raise InputError(f"{header} is {quoted(text)}, with no time of day; add it")
            instant = parse_time(year_first(text, self._hints.date_order, bool(self._hints.date_order)))
            if _ZONED.search(text):
                form = "in the zone that each names"
            else:
                instant, form = _in_zone(instant, self._zone, text), f"in {self._zone}"
        if (scale := cells.get("scale", "").upper()) in _AHEAD_OF_TAI_S:
            leap_s = float(erfa.ufunc.dat(instant.year, instant.month, instant.day, 0.0)[0])
            return instant - timedelta(seconds=leap_s + _AHEAD_OF_TAI_S[scale]), f"in {scale}"
        return instant, form

    def _length_s(self, cells: Mapping[str, str], instant: datetime) -> float:
        if "length" in cells:
            length_s = parse_duration_s(cells["length"], unit_s=self.units["length"] or 1.0, zero=True)
        else:
            length_s = (self._instant("end", cells)[0] - instant).total_seconds()
            length_s += 86400 * (length_s < 0 and is_clock_alone(cells["end"]))  # past midnight
        if not 0 <= length_s <= LONGEST_S:
            raise InputError(f"the exposure lasts {length_s:g} s; give from 0 to {LONGEST_S} s")
        return length_s

    def _position(self, cells: Mapping[str, str]) -> tuple[float | None, float | None]:
        if not (cells.get("ra") or cells.get("dec")):
            return None, None
        ra_deg = parse_ra_deg(cells["ra"], unit_deg=self.units["ra"] or 1.0)
        dec_deg = parse_dec_deg(cells["dec"], unit_deg=self.units["dec"] or 1.0)
        if ra_deg == dec_deg == 0:  # what capture programs write when they do not know
            return None, None
        if cells.get("equinox") and (year := parse_year(cells["equinox"])) != 2000:
            # Precession alone is good to half an arcminute, which is enough to know a target by.
            of_date = erfa.s2c(math.radians(ra_deg), math.radians(dec_deg))
            ra, dec = erfa.c2s(erfa.pmat06(*erfa.epj2jd(year)).T @ of_date)
            return math.degrees(ra) % 360, math.degrees(dec)
        return ra_deg, dec_deg


def _from_number(header: str, text: str) -> tuple[datetime, str]:
    number, origin = parse_number(text), date_origin(header)
    if 1e9 <= number < 4e9:
        return datetime.fromtimestamp(number, UTC), "as Unix time"
    if number > _MJD_ORIGIN:
        origin = 0.0
    elif "mjd" in header.lower() or (
        origin is None and "jd" not in header.lower() and number > _LEAST_UNNAMED_MJD
    ):
        origin = _MJD_ORIGIN
    if origin is None or not _MJDS[0] < (mjd := number + (origin - _MJD_ORIGIN)) < _MJDS[1]:
        raise InputError(
            f"{header} is {quoted(text)}, which is not plainly a time; give a whole JD, an MJD under a "
            "header that says so, or a time like 2026-03-26T21:30:00"
        )
    return _MJD_ZERO + timedelta(days=mjd), "as MJD" if origin == _MJD_ORIGIN else "as JD"


def _in_zone(reading: datetime, zone: tzinfo, text: str) -> datetime:
    first, second = (reading.replace(tzinfo=zone, fold=fold).astimezone(UTC) for fold in (0, 1))
    if first != second:
        raise InputError(f"the clocks changed at {quoted(text)}; add its offset, such as +01:00")
    return first


def _frame(text: str) -> int | None:
    """The last number in it, so that `r0042.fits` follows `r0041.fits`."""
    numbers = re.findall(r"\d+", re.sub(r"[.,]0+$|(?<=\d)[,. \u00a0](?=\d{3}\b)", "", text[:80]))
    return int(numbers[-1]) if numbers and int(numbers[-1]) <= LARGEST_FRAME else None
