"""Units, as headers and metadata spell them."""

import math
import re

from catalog.lists.fields import DAY_S, TIMES
from catalog.target import FIELDS
from catalog.target_fields import split_unit

_DEGREES = "deg degs degree degrees d dd"
_HOURS = "h hr hrs hour hours"
_SEXAGESIMAL = "str sex sexa sexagesimal"


def _sized(spellings: dict[str, float]) -> dict[str, float]:
    return {word: size for words, size in spellings.items() for word in words.split()}


_ANGLES = _sized({f"{_DEGREES} {_SEXAGESIMAL} dms": 1.0, "rad radian radians": 180 / math.pi})
_SECONDS = _sized(
    {"ms msec": 1e-3, "s sec secs second seconds": 1.0, "m min mins minute minutes": 60.0}
    | {_HOURS: 3600.0, "ks": 1e3, "d day days": DAY_S}
)
CLOCKS = _sized({"hms": 3600.0, "mmss": 60.0})
# Seconds of time measure the change of RA itself, so they still need the factor cos(dec).
TIME_RATES = _sized({"syr secyr": 15_000.0, "msyr": 15.0, "scyr seccyr scentury": 150.0})
_RATES = _sized(
    {"masyr mas": 1.0, "arcsecyr asyr arcsec": 1e3, "degyr": 3.6e6, "arcseccyr arcseccentury": 10.0}
)
_BY_UNIT: dict[str | None, dict[str, float]] = {
    "deg": _ANGLES,
    "s": _SECONDS | CLOCKS,
    "d": {word: seconds / DAY_S for word, seconds in _SECONDS.items()} | {"yr": 365.25},
    "mas / yr": _RATES,
    "arcsec": _sized({"arcsec arcsecs arcsecond arcseconds as asec": 1.0, "mas": 1e-3}),
}
_SIZES = {
    **{
        name: _BY_UNIT[unit]
        for name in (*FIELDS, "min_altitude_deg")
        if (unit := split_unit(name)[1]) in _BY_UNIT
    },
    **dict.fromkeys(TIMES, _sized({"ut utc iso": 1.0})),
    "ra_deg": _ANGLES | _sized({f"{_HOURS} hourangle": 15.0, "hms": 1.0}),
    "pm_ra_mas_yr": _RATES | TIME_RATES,
    "position_angle_deg": _ANGLES | _sized({"east eofn degeofn": 1.0}),
    "gap_nights": _sized({"d day days night nights": 1.0}),
}
# A header that ends like this is meant as the field, so ignoring it would be a misreading.
UNREADABLE = {"jnow", "now", "app", "apparent", "ofdate", "local", "lst", "jd", "mjd"}

_ORIGINS = {"btjd": 2_457_000.0, "tjd": 2_457_000.0, "bkjd": 2_454_833.0, "mjd": 2_400_000.5}
_ORIGINS |= {"bmjd": 2_400_000.5, "mbjd": 2_400_000.5, "hmjd": 2_400_000.5, "rjd": 2_400_000.0}


def plain_unit(text: str) -> str:
    """One spelling for `mas/yr` and `mas yr-1`, or for `hh:mm:ss.s` and `"h:m:s"`."""
    text = re.sub("[\u00b0\u00ba]", "deg", text.lower()).replace('"/', "arcsec/")
    text = re.sub(r"\b(?:decimal|in|per)\b|[\W_]", "", text)
    text = re.sub(r"(?<=[scg])(?:years?|yr|y|a)1?$", "yr", text) if text != "deg" else text
    return re.sub(r"^(?:([hd])\1*|deg)m+s*$", lambda found: (found[1] or "d") + "ms", text)


def has_units(field: str) -> bool:
    return field in _SIZES


def size_of(field: str, unit: str) -> float | None:
    """A plain unit in the field's own, or None if it cannot be read."""
    return _SIZES[field].get(unit) if unit and field in _SIZES else 1.0


def date_origin(text: str) -> float | None:
    """What to add to a Julian date that is described like `BJD-2457000` or `MJD`."""
    text = re.sub(r"(?<=\d)[, ](?=\d{3})", "", text.lower())
    if found := re.search(r"(?:jd|tdb|utc|[-+\u2212])[\W_]*(24\d{5}(?:\.\d+)?)(?![\d./])", text):
        return float(found[1])
    return next((_ORIGINS[word] for word in re.findall("[a-z]+", text) if word in _ORIGINS), None)
