"""The Minor Planet Center's one-line orbits: MPCORB.DAT and its extracts, and CometEls.txt."""

import gzip
import math
import re
import string
import zlib
from contextlib import suppress
from datetime import date
from pathlib import Path

from catalog.errors import InputError, quoted
from catalog.lists.formats.moving.found import SIGNS_WITHIN, MovingTargets, plain
from catalog.lists.table import Table

MAX_ORBITS = 20_000
_LINE_BYTES = 203
_GAUSS_DEG_D = math.degrees(0.01720209895)
_ORDINAL_TO_JD = 1_721_424.5
_DIGITS = string.digits + string.ascii_uppercase + string.ascii_lowercase
_NUMBER = r"[ \t]+(\d+\.\d+)"
_ASTEROID = re.compile(
    rf"[ \t]*([\w~]{{5,7}})[ \t][-\d. \t]{{0,20}}([I-K]\d\d[1-9A-C][1-9A-V]){_NUMBER * 7}(?=\s|$)", re.ASCII
)
_COMET = re.compile(
    rf"[ \t]*(\d{{4}}[PCDXIA](?: *[a-z]{{1,2}})?|(?:\d{{4}})?[PCDXIA]\w{{7}})[ \t]+(\d{{3,4}})[ \t]+(\d\d?)"
    rf"{_NUMBER * 6}(?=\s|$)(?:[ \t]+(\d{{4}})(\d\d)(\d\d))?",
    re.ASCII,
)
_COMET_NAME = re.compile(r"(?:\d+[PDI]\b|[PCDXIA]/).*?(?=\s\s|\t|\sMP[CE]|$)")
# The name stands between four hexadecimal flags and the date of the last observation.
_ASTEROID_NAME = re.compile(r"\s[\dA-F]{4}\s+((?:\(\d+\)|[\dA]\d{3} [A-Z]).{0,27}?)(?:\s+\d{8})?\s*$")
_TOO_MANY = (
    f"more than the limit of {MAX_ORBITS:,} orbits; copy the lines of the objects that you want into a "
    'file of their own, as with `grep -E "Ceres|Pallas" MPCORB.DAT > mine.txt`'
)


def read(text: str) -> Table | None:
    if not _has_orbits(text):
        return None
    lines = plain(text).split("\n")
    if sum(1 for line in lines if line.strip()) > MAX_ORBITS + 100:  # with room for the preamble
        raise InputError(_TOO_MANY)
    first = next(at for at, line in enumerate(lines) if _ASTEROID.match(line) or _COMET.match(line))
    found = MovingTargets()
    for at, line in enumerate(lines):
        # Above the first orbit, prose is the preamble. A run of numbers is a damaged orbit.
        if not line.strip("- \t") or line.lstrip().startswith("#"):
            continue
        if at < first and len(re.findall(r"\d\.\d{4}", line)) < 3:
            continue
        with found.reading(at + 1):
            found.add_orbit(at + 1, *_orbit(line))
    return found.table("the Minor Planet Center's orbits")


def refuse_whole_catalogue(path: Path) -> None:
    """MPCORB.DAT has over a million lines. Say what to do with it, without reading it all."""
    with suppress(OSError, EOFError, zlib.error):  # the reader proper reports these
        if not path.is_file() or path.stat().st_size < MAX_ORBITS * _LINE_BYTES / 10:
            return
        with path.open("rb") as raw:
            file = gzip.GzipFile(fileobj=raw) if raw.peek(2).startswith(b"\x1f\x8b") else raw
            has_orbits = _has_orbits(file.read(SIGNS_WITHIN).decode("latin-1"))
            if has_orbits and file.read(2 * MAX_ORBITS * _LINE_BYTES).count(b"\n") > 1.5 * MAX_ORBITS:
                raise InputError(_TOO_MANY)


def unpacked(packed: str) -> str:
    """`00433` is (433), `A0345` is (100345), and `K24A00A` is 2024 AA. Anything else is left as it is."""
    if re.fullmatch(r"[\dA-Za-z]\d{4}", packed):
        return f"({_DIGITS.index(packed[0]) * 10_000 + int(packed[1:])})"
    if re.fullmatch(r"~[\dA-Za-z]{4}", packed):
        return f"({620_000 + sum(_DIGITS.index(c) * 62**n for n, c in enumerate(packed[:0:-1]))})"
    if found := re.fullmatch(r"([I-K])(\d\d)([A-Y])([\dA-Za-z])(\d)([A-Z])", packed):
        century, year, half_month, tens, units, letter = found.groups()
        cycle = _DIGITS.index(tens) * 10 + int(units)
        return f"{_DIGITS.index(century)}{year} {half_month}{letter}{cycle or ''}"
    if found := re.fullmatch(r"(PL|T[123])S(\d{4})", packed):
        return f"{found[2]} {'-'.join(found[1])}"
    return packed


def _has_orbits(text: str) -> bool:
    return any(_ASTEROID.match(s) or _COMET.match(s) for s in plain(text[:SIGNS_WITHIN]).split("\n")[:200])


def _orbit(line: str) -> tuple[str, tuple[float, ...]]:
    if found := _ASTEROID.match(line):
        anomaly_deg, perihelion_deg, node_deg, inclination_deg, e, motion_deg_d, a = map(
            float, found.groups()[2:]
        )
        century, _, _, month, day = map(_DIGITS.index, found[2])
        epoch_jd = _julian_date(century * 100 + int(found[2][1:3]), month, day)
        # The daily motion has too few digits to use, but shows a line that was cut short or mistyped.
        if not (a and abs(_GAUSS_DEG_D / a**1.5 - motion_deg_d) < 1e-7 + 1e-5 * motion_deg_d):
            raise InputError("the daily motion does not fit the semi-major axis; copy the line again")
        since_d = ((anomaly_deg + 180) % 360 - 180) * a**1.5 / _GAUSS_DEG_D
        named = _ASTEROID_NAME.search(line[found.end() :])
        name = " ".join(named[1].split()) if named else unpacked(found[1])
        return name, (a * (1 - e), e, inclination_deg, node_deg, perihelion_deg, epoch_jd - since_d, epoch_jd)
    if (found := _COMET.match(line)) and (named := _COMET_NAME.search(line, found.end())):
        day_of_month, q, e, perihelion_deg, node_deg, inclination_deg = map(float, found.groups()[3:9])
        perihelion_jd = _julian_date(int(found[2]), int(found[3]), 1) + day_of_month - 1
        # An orbit with no epoch was fitted without the planets, around its perihelion.
        epoch_jd = _julian_date(*map(int, found.groups()[9:])) if found[10] else perihelion_jd
        return named[0], (q, e, inclination_deg, node_deg, perihelion_deg, perihelion_jd, epoch_jd)
    raise InputError(f"{quoted(line.strip())} is not a whole orbit; copy the line again, or begin it with #")


def _julian_date(year: int, month: int, day: int) -> float:
    try:
        return date(year, month, day).toordinal() + _ORDINAL_TO_JD
    except ValueError:
        raise InputError(f"{year}-{month:02}-{day:02} is not a date; copy the line again") from None
