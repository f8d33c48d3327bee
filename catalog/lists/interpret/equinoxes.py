"""Positions on other equinoxes, brought to ICRS."""

import re
import warnings
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from catalog.errors import InputError, quoted
from catalog.values import parse_year

J2000 = "J2000"
# As words, these put positions elsewhere. B1950+08 is a pulsar, though.
OTHER_FRAME = re.compile(
    r"(?=[1a-fj(;])(?:"  # passes quickly over most of a text
    r"\b(?:B ?19[05]0|B1875|J(?:19[057][05]|20(?!00)\d\d(?=\.\d\b))|19[05]0\.0|FK4|JNow)\b(?![-+]\d)"
    r"|\bequinox\W{0,4}(?:(?:is|of) )?(?:[BJ]?(?!2000)\d{4}|date)|\(1950\)|\b1950 (?:coord|posit)"
    r"|\bCSys ?= ?(?!ICRS|FK5)|^Date ?= ?(?!2000)\d{4}(?![-/\d])|; ?Date ?= ?(?!2000)\d{4}(?![-/\d])"
    r"|\bapparent (?:place|position|coord))",
    re.IGNORECASE,
)
STATED_MOTION = re.compile(
    r"(?=[pm])\b(?:pm ?=|(?:pm|mu)_?(?:ra|dec?)\w* ?[=:]|proper motions? ?[=:])[-+ (,.0]*[1-9]", re.IGNORECASE
)
_MOST_FRAMES = 100
_MAS_PER_DEG = 3.6e6


def parse_equinox(text: str) -> str:
    """Such as `B1950` or `J2000`. A bare year up to 1950 is Besselian, on FK4."""
    plain = text.strip().upper()
    if re.fullmatch(r"APP\w*|J?NOW|DATE|0(?:\.0*)?", plain):
        raise InputError(f"{quoted(text)} is an apparent place, which has no fixed position; give J2000")
    plain = {"ICRS": J2000, "FK5": J2000, "FK4": "B1950"}.get(plain, plain)
    year = parse_year(plain)
    return f"{plain[0] if plain[0] in 'BJ' else 'B' if year <= 1950 else 'J'}{year:.10g}"


def to_icrs(rows: Sequence[dict[str, Any]]) -> list[str]:
    """Convert the rows in place, using up their "equinox". Returns the equinoxes that needed it."""
    groups: defaultdict[tuple[str, float], list[dict[str, Any]]] = defaultdict(list)
    for row in rows:
        if (equinox := row.pop("equinox", J2000)) != J2000:
            if "ra_deg" not in row:
                if "perihelion_au" in row:
                    raise InputError(
                        f"elements must be on the ecliptic of J2000, not {equinox}; convert them"
                    )
                continue
            groups[equinox, row.setdefault("epoch_year", float(equinox[1:]))].append(row)
    if len(groups) > _MOST_FRAMES:
        raise InputError(
            f"more than the limit of {_MOST_FRAMES} equinoxes and epochs; convert the list to J2000"
        )
    for (equinox, epoch_year), group in groups.items():
        with warnings.catch_warnings(action="ignore"):  # about leap seconds long ago, which do not matter
            _convert(group, equinox, epoch_year)
    return sorted({equinox for equinox, _ in groups})


def _convert(rows: list[dict[str, Any]], equinox: str, epoch_year: float) -> None:
    import astropy.units as u
    import numpy as np
    from astropy.coordinates import FK4, FK5, SkyCoord
    from astropy.time import Time

    def frame(year: float) -> object:
        if equinox.startswith("J"):
            return FK5(equinox=Time(equinox, scale="tt"))
        return FK4(equinox=Time(equinox, scale="tt"), obstime=Time(year, format="byear", scale="tt"))

    keys = ("ra_deg", "dec_deg", "pm_ra_mas_yr", "pm_dec_mas_yr")
    ra, dec, east, north = (np.array([row.get(key, 0.0) for row in rows]) * u.deg for key in keys)
    start = SkyCoord(ra, dec, frame=frame(epoch_year))
    # FK4 turns slowly against ICRS, so the motion is taken from two places a year apart.
    moved = start.spherical_offsets_by(east / _MAS_PER_DEG, north / _MAS_PER_DEG)
    place, later = SkyCoord(start.icrs.frame), SkyCoord(moved.ra, moved.dec, frame=frame(epoch_year + 1)).icrs
    rates = (offset.deg * _MAS_PER_DEG for offset in place.spherical_offsets_to(later.frame))
    for row, *values in zip(rows, place.ra.deg, place.dec.deg, *rates, strict=True):
        moves = any(row.get(key) for key in keys[2:])
        row.update(zip(keys if moves else keys[:2], map(float, values), strict=False))
