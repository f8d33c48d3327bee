"""Pages of the Minor Planet Center's ephemeris service, with a table for each object."""

import re

from catalog.errors import InputError, quoted
from catalog.lists.formats.moving.found import SIGNS_WITHIN, MovingTargets, page_lines, plain
from catalog.lists.formats.moving.mpc_orbits import unpacked
from catalog.lists.table import Table
from catalog.moving.table import GEOCENTRE, Ephemeris, Sighting
from catalog.values import parse_dec_deg, parse_ra_deg, parse_time

_HEADER = re.compile(r"Date[ \t]+UT\b[ \t*]+R\.A\.[ \t]+\(J2000\)[ \t]+Decl\.(?P<delta>[ \t]+Delta)?")
_DATE = re.compile(r"\s*(\d{4})\s+(\d\d)\s+(\d\d)\s")
_ROW = re.compile(
    rf"{_DATE.pattern}\s*(\d\d)(\d\d)?(\d\d)?\s+(\d\d\s+\d\d\s+\d\d\.\d+)\s+([-+]\d\d\s+\d\d\s+\d\d(?:\.\d+)?)"
    r"(?:\s+(\d+\.\d+))?(?!\S)"
)
_NAME = re.compile(r"\(\d+\).*|\d{4} (?:[A-Z]{2}\d*|[PT]-[L123])|\d+[PDI](?:-[A-Z]+)?/.+|[PCDXA]/\d{4} .+")
_PACKED = re.compile(r"(?=\S*\d)([\w~]{5,8})(?:\s+\[H=.*)?")
_OBSERVER = re.compile(r"Ephemerides are for\s+(the geocenter|observatory code \w+)")
_EARTH_RADIUS_ARCSEC_AU = 8.794
_NOTABLE_ARCSEC = 2.0


def read(text: str) -> Table | None:
    if not _HEADER.search(plain(text[:SIGNS_WITHIN])):
        return None
    lines, found = page_lines(text), MovingTargets()
    heads = [at for at, line in enumerate(lines) if _HEADER.search(line)]
    above, observer = 0, ""
    for head, stop in zip(heads, [*heads[1:], len(lines)], strict=True):
        said = _OBSERVER.findall(" ".join(" ".join(lines[above:head]).split()))
        observer = said[-1] if said else observer
        with found.reading(head + 1):
            _read_object(found, _name(lines[above:head]), lines, range(head, stop), observer)
        above = head
    return found.table("an ephemeris from the Minor Planet Center")


def _name(above: list[str]) -> str:
    lines = [" ".join(line.split()) for line in reversed(above)]
    if name := next(filter(_NAME.fullmatch, lines), None):
        return name
    if packed := next(filter(None, map(_PACKED.fullmatch, lines)), None):
        return unpacked(packed[1])
    raise InputError("no object is named above this table; put its designation on the line above")


def _read_object(found: MovingTargets, name: str, lines: list[str], span: range, observer: str) -> None:
    header = _HEADER.search(lines[span[0]])
    rows, parallax_error_arcsec = [], 0.0
    for at in (at for at in span if re.match(r"\s*\d{4}\s+\d", lines[at])):
        with found.reading(at + 1):
            if not (row := _ROW.match(lines[at])) or (header and header["delta"] and not row[9]):
                raise InputError(
                    f"{quoted(lines[at].strip())} is not a whole row; copy the page again, with positions "
                    "in full sexagesimal"
                )
            time = parse_time("{}-{}-{}T{}:{}:{}".format(*row.groups("00")))
            distance_au = float(row[9]) if header and header["delta"] else None
            rows.append(Sighting(time, parse_ra_deg(row[7]), parse_dec_deg(row[8]), distance_au))
            if distance_au:
                rounding_au = 0.5 * 10.0 ** -len(row[9].partition(".")[2])
                error_arcsec = _EARTH_RADIUS_ARCSEC_AU * rounding_au / distance_au**2
                parallax_error_arcsec = max(parallax_error_arcsec, error_arcsec)
    geocentric = observer in ("the geocenter", "observatory code 500")
    found.add_ephemeris(span[0] + 1, name, Ephemeris.of(rows, GEOCENTRE if geocentric else None))
    if not geocentric:
        nearest_au = min(row.distance_au or 0 for row in rows)
        bound = f', it is up to {2 * _EARTH_RADIUS_ARCSEC_AU / nearest_au:.0f}" out' if nearest_au else ""
        found.notes.append(
            f"Warning: the ephemeris of {name} is for {observer or 'a place that it does not name'}, which "
            f"was taken to be this site. If it is not{bound}; ask for your own code, or the geocentre."
        )
    elif parallax_error_arcsec > _NOTABLE_ARCSEC:
        found.notes.append(
            f"Warning: {name} is too near for the rounded distances of a geocentric ephemeris, which may put "
            f'it up to {parallax_error_arcsec:,.0f}" out at this site; ask for one for your own site.'
        )
