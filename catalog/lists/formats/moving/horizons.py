"""What JPL's Horizons prints: observer tables, tables of elements, and an object's data alone.

The elements above a table are those of the orbit's solution, often years old, and are used only if there is
no table.
"""

import json
import re
from contextlib import suppress
from datetime import UTC, datetime

from catalog.errors import InputError, quoted
from catalog.lists.dates import from_julian_date, year_first
from catalog.lists.formats.moving.found import SIGNS_WITHIN, MovingTargets, page_lines, plain
from catalog.lists.table import Table
from catalog.moving.table import GEOCENTRE, Ephemeris, Observer, Sighting
from catalog.values import parse_dec_deg, parse_number, parse_ra_deg, parse_time

_SIGN = re.compile(r"(?:^|\\n)[ \t]*+(?:\$\$SOE|Target body name:|JPL/HORIZONS\s)", re.MULTILINE)
_START = re.compile(r"\s*(?:JPL/HORIZONS\s|Target body name:)")
_ELEMENTS = ("QR", "EC", "IN", "OM", "W", "TP", "EPOCH")  # in the order of a target's
_VALUE = re.compile(r"\b([A-Za-z]+)\s*=\s*([-+]?\d*\.\d*(?:E[-+]\d+)?)(?!\S)")
_ASTROMETRIC = re.compile(r"R\.A\._*\((?:ICRF|J2000)[^)]*\)\S*")
_TIME = re.compile(r"\s*(\d{4}-[A-Za-z]{3}-\d\d\s+\d\d:\d\d(?::\d\d(?:\.\d+)?)?)?[\s,]*(2\d{6}\.\d+)?")
_PLACE = re.compile(
    r"(?<!\S)(?:(\d\d\s+\d\d\s+\d\d\.\d+)\s+([-+]\d\d\s+\d\d\s+\d\d\.\d+)|(\d{1,3}\.\d+)\s+([-+]?\d\d?\.\d+))(?!\S)"
)
_AU_KM = 149_597_870.7
_MOST_AU = 2000  # a larger distance is in kilometres


def read(text: str) -> Table | None:
    if not _SIGN.search(plain(text[:SIGNS_WITHIN])):
        return None
    with suppress(ValueError, KeyError, TypeError, RecursionError):  # the API wraps its text in JSON
        text = str(json.loads(text)["result"])
    lines, found = [line.rstrip() for line in page_lines(text)], MovingTargets()
    if not (starts := _starts(lines)):
        raise InputError(
            "this output of Horizons has lost its header, which names the object; save all of it"
        )
    for start, stop in zip(starts, [*starts[1:], len(lines)], strict=True):
        with found.reading(start + 1):
            _read_object(found, lines[start:stop], start + 1)
    return found.table("the output of JPL Horizons")


def _starts(lines: list[str]) -> list[int]:
    """Where each object begins: at its data if those are given, and otherwise at its table's header."""
    starts, has_data = [], False
    for at, line in enumerate(lines):
        if _START.match(line):
            is_data = "JPL/HORIZONS" in line
            starts += [at] * (is_data or not has_data)
            has_data = is_data
    return starts


def _read_object(found: MovingTargets, lines: list[str], first_line: int) -> None:
    marks = [line.strip() for line in lines]
    begin = marks.index("$$SOE") if "$$SOE" in marks else len(lines)
    header = "\n".join(lines[:begin])
    name = _name(header)
    if begin == len(lines):
        if _stated(header, "Target body name") or "helio. ecliptic" not in header:
            raise InputError(f"there is no table for {quoted(name)}; save all of the output, down to $$EOE")
        found.add_orbit(first_line, name, _elements(dict(reversed(_VALUE.findall(header.upper())))))
        return
    if "$$EOE" not in marks[begin:]:
        raise InputError(f"the table of {quoted(name)} is cut short; save all of the output, down to $$EOE")
    body = dict(enumerate(lines[begin + 1 : marks.index("$$EOE", begin)], start=first_line + begin + 1))
    # Rules, and remarks on rows that were left out, hold no digits.
    body = {number: line for number, line in body.items() if re.search(r"\d", line)}
    titles = next((line for line in reversed(lines[:begin]) if re.match(r"\s*(?:Date_|JDTDB)", line)), "")
    if "osculating elements" in _stated(header, "Output type"):
        found.add_orbit(first_line, name, _nearest_elements(header, titles, list(body.values())))
        return
    if not _ASTROMETRIC.search(titles):
        raise InputError(
            f"the table of {quoted(name)} has no astrometric RA and Dec; ask Horizons for an observer table "
            "with quantities 1 and 20 in the ICRF, or for osculating elements"
        )
    if not re.match(r"\s*Date_+(?:\(UT\)|JDUT)", titles):
        raise InputError(f"the times of {quoted(name)} are not in UT; ask Horizons for UT, with no time zone")
    observer, rows = _observer(header), []
    for number, line in body.items():
        with found.reading(number):
            rows.append(_sighting(titles, line))
    found.add_ephemeris(first_line, name, Ephemeris.of(rows, observer))


def _stated(header: str, key: str) -> str:
    found = re.search(rf"^\s*{key}\s*:([^{{\n]*)", header, re.MULTILINE)
    return found[1].strip() if found else ""


def _name(header: str) -> str:
    """As the Minor Planet Center writes it, so that either source updates the same target."""
    data = re.search(r"JPL/HORIZONS(.*?)(?:\d{4}-\w{3}-\d\d .*)?$", header, re.MULTILINE)
    name = " ".join((_stated(header, "Target body name") or (data[1] if data else "")).split())
    for pattern, form in (
        (r"(\d+) \((.+)\)", r"(\1) \2"),  # 152830 (1999 VD57)
        (r"(\d+) ([^(]+?)(?: \(.*\))?", r"(\1) \2"),  # 1 Ceres (A801 AA)
        (r"(.+) \(([PCDXA]/.+)\)", r"\2 (\1)"),  # Hale-Bopp (C/1995 O1)
        (r"(.+?) \(-?\d+\)", r"\1"),  # Mars (499)
        (r"\((.+)\)", r"\1"),  # (2024 AA)
    ):
        if found := re.fullmatch(pattern, name):
            return found.expand(form)
    return name


def _observer(header: str) -> Observer:
    if not (centre := _stated(header, "Center body name")).startswith("Earth (399)"):
        raise InputError(f"the table is as seen from {quoted(centre)}; ask for your site, or the geocentre")
    if _stated(header, "Center-site name").upper() in ("GEOCENTRIC", "BODY CENTER"):
        return GEOCENTRE
    if len(numbers := _stated(header, "Center geodetic").split(",")) != 3:
        raise InputError(
            "the line 'Center geodetic', which gives the site, is damaged; save the output again"
        )
    longitude_deg, latitude_deg, elevation_km = (float(parse_number(each.lower())) for each in numbers)
    return latitude_deg, longitude_deg, 1000 * elevation_km


def _sighting(titles: str, line: str) -> Sighting:
    time, heading = _TIME.match(line), _ASTROMETRIC.search(titles)
    if "," in titles:
        cells = dict(zip(map(str.strip, titles.split(",")), map(str.strip, line.split(",")), strict=False))
        angles = [
            cell for title, cell in cells.items() if re.match(r"(?:R\.A\.|DEC)_*\((?:ICRF|J2000)", title)
        ]
        place, distance = _PLACE.fullmatch(" ".join(angles)), cells.get("delta")
    else:
        # Each value stands under its title. The first needs no alignment, as only flags come before it.
        is_first = heading and not re.sub(r"Date_\S+", "", titles[: heading.start()]).strip()
        place = _PLACE.search(line, time.end() if time else 0) if is_first else None
        if heading and not is_first:
            place = _PLACE.fullmatch(line[heading.start() - 1 : heading.end() + 1].strip())
        title = re.search(r"(?<!\S)delta(?!\S)", titles)
        words = re.finditer(r"(?<!\S)\d+\.\d{8,}(?:E[-+]\d+)?(?!\S)", line)
        distance = title and next((w[0] for w in words if abs(w.end() - title.end()) <= 1), None)
    if not (time and any(time.groups()) and place):
        raise InputError(f"{quoted(line.strip())} is not a whole row; save the output again")
    ra, dec = filter(None, place.groups())
    distance_au = parse_number(distance) if distance else None
    return Sighting(
        from_julian_date(float(time[2])) if time[2] else parse_time(year_first(time[1])),
        parse_ra_deg(ra),
        parse_dec_deg(dec),
        distance_au / _AU_KM if distance_au and distance_au > _MOST_AU else distance_au,
    )


def _nearest_elements(header: str, titles: str, lines: list[str]) -> list[float]:
    """Of a table of elements, those that are nearest to today."""
    frame = _stated(header, "Reference frame") + _stated(header, "Coordinate systm")
    if not _stated(header, "Center body name").startswith("Sun (10)") or not re.search(
        "Ecliptic of J2000|J2000.*Ecliptic", frame
    ):
        raise InputError(
            "the elements are not about the Sun on the J2000 ecliptic; ask Horizons for the centre 500@10 "
            "and the ecliptic plane"
        )
    if "," in titles:
        keys = [title.strip().upper().replace("JDTDB", "EPOCH") for title in titles.split(",")]
        records = [dict(zip(keys, line.split(","), strict=False)) for line in lines]
    else:
        text = re.sub(r"^\s*(\d+\.\d+) = A\.D\..*", r"|EPOCH= \1", "\n".join(lines), flags=re.MULTILINE)
        records = [dict(_VALUE.findall(record.upper())) for record in text.split("|")[1:]]
    now = datetime.now(UTC)
    q, *others = min(map(_elements, records or [{}]), key=lambda each: abs(from_julian_date(each[-1]) - now))
    return [q / _AU_KM if _stated(header, "Output units").startswith("KM") else q, *others]


def _elements(values: dict[str, str]) -> list[float]:
    if missing := [key for key in _ELEMENTS if key not in values]:
        raise InputError(f"the elements lack {', '.join(missing)}; save all of the output")
    return [parse_number(values[key]) for key in _ELEMENTS]
