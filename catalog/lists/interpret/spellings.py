"""What a header means."""

import re
from difflib import get_close_matches
from functools import lru_cache
from typing import NamedTuple

from catalog.errors import InputError, quoted
from catalog.lists.interpret.units import UNREADABLE, has_units, plain_unit, size_of
from catalog.moving.fields import MOTION
from catalog.target import FIELDS
from catalog.target_fields import split_unit

# As in `Spec.headers`. The last six are no fields of a target, and only lead to some.
_SPELLINGS = {
    **{name: field.spec.headers or split_unit(name)[0].replace("_", "") for name, field in FIELDS.items()},
    "equinox": "equinox equ",
    "disabled": "disabled inactive",
    "min_altitude_deg": "minaltitude minalt minimumaltitude minimumelevation minelevation",
    "time": "",
    "nights": "nintermax",
    "coordinates": "coordinates coords coord radec position coord1 coord2 coord3 coord4",
}
_STEMS = {
    word.partition(":")[0]: (field, rank, word.partition(":")[2])
    for field, words in _SPELLINGS.items()
    for rank, word in enumerate(words.split())
    if field not in MOTION  # a star's planet has an eccentricity too, so `motion.py` judges these together
}
# These are short for a field on the command line, but in a header they more often mean something else.
_NOT_HEADERS = {"transit", "moon", "window", "rad", "twilight"}
_FRAME = re.compile(r"(?<!\d)[bj]?(?:18|19|20)\d\d(?:\.\d+)?(?!\d)|j2k|icrs|fk[45]")
_JULIAN_DATE = re.compile(r"(?:[bhmrt]?|b[tkm])jd(?:tdb|utc)?\d*|d|days?")
_OF_AN_ERROR = re.compile(r"[(\[].*\b(?:err|error|unc|uncertainty|sigma)\b")  # Epoch (BJD) err
_LONGEST_HEADER = 100


class Meaning(NamedTuple):
    """A lower `rank` is a better claim. `equinox` is the one that a coordinate's header names, if any."""

    field: str
    rank: int
    unit: str
    equinox: str = ""


@lru_cache(maxsize=4096)
def recognise(header: str) -> Meaning | None:
    text = header.lower().strip("#% ")
    if len(text) > _LONGEST_HEADER or text in _NOT_HEADERS or _OF_AN_ERROR.search(text):
        return None
    meaning = _recognise(_FRAME.sub(" ", text))
    if meaning and meaning.field in ("ra_deg", "dec_deg", "coordinates"):
        return meaning._replace(equinox=_equinox(_FRAME.findall(text)))
    return _recognise(text)


def field_called(key: str) -> str:
    """The field that a user names in an option."""
    if key in _SPELLINGS:
        return key
    if (squeezed := re.sub(r"[\W_]", "", key.lower())) in _STEMS:
        return _STEMS[squeezed][0]
    nearest = get_close_matches(key.lower(), _SPELLINGS, n=1, cutoff=0.5)
    hint = f"Did you mean {nearest[0]}? " if nearest else ""
    raise InputError(f"There is no field {quoted(key)}. {hint}`dawdle targets show NAME` lists them all.")


def field_and_unit(key: str) -> tuple[str, float | None]:
    """The field that a user names, and the size of any unit that the name ends in, as `goal_h` does."""
    try:
        field = field_called(key)
    except InputError:
        meaning = recognise(key)
        if meaning and split_unit(meaning.field)[1] == "s" and (size := size_of(meaning.field, meaning.unit)):
            return meaning.field, size
        raise
    return field, 1.0 if key == field else None


def _recognise(text: str) -> Meaning | None:
    outside, *inside = re.split(r"[(\[]", text, maxsplit=1)
    words = re.findall(r"[^\W_]+", outside)
    splits = [("".join(words[:n]), "".join(words[n:])) for n in range(1, len(words) + 1)]
    whole = "".join(words)
    # Glued to its stem, one letter is a unit only in RAh and DEd: "exps" is not in seconds.
    splits += [(whole[:n], whole[n:]) for n in range(2, len(whole)) if len(whole) - n > 1 or n <= 3]
    for stem, ending in splits:
        if stem not in _STEMS:
            continue
        field, rank, implied = _STEMS[stem]
        unit = plain_unit(ending)
        if stem == "epoch" and _JULIAN_DATE.fullmatch(unit or plain_unit("".join(inside))):
            field = "epoch_bjd"
        if field == "epoch_bjd":
            if not unit or _JULIAN_DATE.fullmatch(unit):
                return Meaning(field, rank, implied)
        elif not unit or (has_units(field) and (unit in UNREADABLE or size_of(field, unit))):
            return Meaning(field, rank, unit or plain_unit("".join(inside)) or implied)
    return None


def _equinox(marks: list[str]) -> str:
    if "icrs" in marks or "j2k" in marks:
        return "J2000"
    years = [mark.upper() for mark in marks if not mark.startswith("fk")]
    return years[0] if years else "B1950" if "fk4" in marks else "J2000" if marks else ""
