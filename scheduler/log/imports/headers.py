"""Exposures from the headers of FITS files, with one in each file."""

import os
import re
import warnings
from collections.abc import Iterator
from pathlib import Path

from astropy.io import fits

from catalog.errors import InputError
from catalog.lists.table import MAX_ROWS
from catalog.site import Site
from catalog.values import is_blank
from scheduler.log.imports.columns import Hints, layout_of
from scheduler.log.imports.records import Interpreter, Reading

FITS_NAME = re.compile(r".*\.(?:(?:fits?|fts)(?:\.(?:gz|bz2|xz))?|fz)", re.IGNORECASE)
# Others that look alike mean something else: DATE is when the file was written. Of two times, the first wins.
_KEYWORDS = """
    DATE-BEG DATE-OBS DATE_OBS UTSTART TIME-OBS UTC-OBS UT-OBS MJD-BEG MJD-OBS EXPSTART JD-OBS
    DATE-AVG MJD-AVG DATE-END MJD-END UTC UT MJD JD DATE-LOC TIMESYS
    EXPTIME EXPOSURE EXP_TIME ITIME ELAPTIME OBJECT OBJNAME TARGNAME FILTER FILTER1
    OBJCTRA OBJCTDEC OBJRA OBJDEC TARGRA TARGDEC RA_TARG DEC_TARG RA DEC TELRA TELDEC CRVAL1 CRVAL2 EQUINOX
    IMAGETYP OBSTYPE FRAMETYP FRAME EXPNUM FRAMENO FRAMENUM OBSNUM NCOMBINE STACKCNT
"""
_LACKING = {"time": "DATE-OBS with a time of day", "length": "EXPTIME"}
_HOURS = re.compile(r"\b(?:hours?|hrs?)\b|\[h\]", re.IGNORECASE)


def read_headers(source: Path, hints: Hints, site: Site) -> Reading:
    """Of one file, or of every one in a folder and below it. A bad file does not stop the rest."""
    reading = Reading("FITS headers")
    for path in _files(source, reading) if source.is_dir() else [source]:
        try:
            cards, units = _cards(path, hints)
            if (layout := layout_of(cards, hints)).lacks in _LACKING:
                raise InputError(f"it has no {_LACKING[layout.lacks]}; pass --column {layout.lacks}=KEYWORD")
            cells = {key: cards[keyword] for key, keyword in layout.headers.items()}
            Interpreter(layout, hints, site, units).add(reading, cells)
        except InputError as error:
            reading.bad.append(f"{path.relative_to(source) if path != source else path.name}: {error}")
    return reading


def holds_table(path: Path) -> bool:
    """Whether a FITS file is a table and no more: it has no image, and no exposure time of its own."""
    try:
        first, *others = _headers(path)
    except InputError:
        return False
    is_table = any("TFIELDS" in header for header in others)
    return is_table and "EXPTIME" not in first


def _files(folder: Path, reading: Reading) -> list[Path]:
    def unlisted(error: OSError) -> None:
        reading.bad.append(f"{error.filename}: it cannot be listed ({error.strerror}); check its permissions")

    found, others = [], 0
    for parent, folders, names in os.walk(folder, onerror=unlisted):
        folders[:] = [name for name in folders if not name.startswith(".")]
        shown = [Path(parent, name) for name in names if not name.startswith(".")]
        found += (frames := [path for path in shown if FITS_NAME.fullmatch(path.name)])
        others += len(shown) - len(frames)
        if len(found) > MAX_ROWS:
            raise InputError(f"more than the limit of {MAX_ROWS:,} files; import its folders one by one")
    if not (found or reading.bad):
        raise InputError(
            "there is no FITS file in it; name a folder of .fits, .fit or .fts files, or a table"
        )
    if others:
        reading.notes.append(f"Files passed over, since their names are not those of FITS files: {others:,}.")
    return sorted(found)


def _headers(path: Path) -> list[fits.Header]:
    """The first and, if it has no image, the next, where a compressed or mosaic image keeps its cards."""
    if not path.is_file():
        raise InputError("it is not an ordinary file; check any link")
    try:
        with warnings.catch_warnings(action="ignore"), path.open("rb") as file, fits.open(file) as units:
            headers = [units[0].header]
            return headers if headers[0].get("NAXIS") else [unit.header for unit in units[:2]]
    except PermissionError as error:
        raise InputError(f"it cannot be read ({error.strerror}); check its permissions") from None
    except Exception:  # astropy and the decompressors each fail in many ways
        raise InputError("it is not FITS, or is damaged; copy it again") from None


def _cards(path: Path, hints: Hints) -> tuple[dict[str, str], dict[str, str]]:
    """The text of each keyword that has any, and the units that comments give."""
    wanted = [*_KEYWORDS.split(), *(keyword.upper() for keyword in hints.columns.values() if keyword)]
    headers, cards, units = _headers(path), dict[str, str](), {}
    with warnings.catch_warnings(action="ignore"):
        for keyword, text, comment in _values(headers, [*wanted, "CTYPE1"]):
            cards[keyword] = text
            if "RA" in keyword and _HOURS.search(comment):
                units[keyword] = "hours"
    if not cards.pop("CTYPE1", "").startswith("RA"):
        cards.pop("CRVAL1", None)
    if not re.search("[1-9]", cards.get("OBJCTRA", "") + cards.get("OBJCTDEC", "")):
        cards.pop("OBJCTRA", None)  # no target was chosen, but the mount may know where it was
    return cards, units


def _values(headers: list[fits.Header], keywords: list[str]) -> Iterator[tuple[str, str, str]]:
    for keyword in keywords:
        if card := next((header.cards[keyword] for header in headers if keyword in header), None):
            card.verify("silentfix+ignore")
            text = "" if isinstance(card.value, fits.Undefined) else str(card.value).strip()
            if not is_blank(text):
                yield keyword, text, card.comment
