"""How a field of a target is described, so that lists, the database, the API and fingerprints all know it."""

from dataclasses import MISSING, fields
from datetime import datetime
from types import NoneType, UnionType
from typing import Any, Literal, NamedTuple, get_args

Spans = tuple[tuple[datetime, datetime], ...]
Pair = tuple[float, float]
_UNITS = {"_deg": "deg", "_s": "s", "_d": "d", "_mas_yr": "mas / yr", "_m": "m", "_h": "h"}
_UNITS |= {"_deg_s": "deg / s", "_deg_s2": "deg / s2", "_arcsec": "arcsec", "_arcsec_s": "arcsec / s"}


class Spec(NamedTuple):
    """What a field's name, type and default do not say."""

    headers: str = ""
    """Its spellings in lists, best first, in lower case with no punctuation. A unit may follow a colon."""
    within: tuple[float, float] | None = None
    """The least and the greatest number, or length of text."""
    decides: Literal["visits", "worth", "nothing"] = "visits"
    """What an edit changes for a stored plan: the visits allowed, only their number and worth, or nothing.

    Choose "nothing" for a field that is only passed on to the observer. An edit to it leaves plans current.
    """
    about: str = ""
    loose: bool = False
    """Whether lists may have these headers over something else, which must not stop them being read."""


class TargetField(NamedTuple):
    """All that is known of a field. `kind` is its type, apart from None."""

    name: str
    kind: Any
    optional: bool
    default: Any
    spec: Spec

    @property
    def required(self) -> bool:
        return self.default is MISSING

    @property
    def is_text(self) -> bool:
        """Whether a list holds it as text."""
        return self.kind not in (float, int, bool)


def fields_of(record: type) -> dict[str, TargetField]:
    """The fields of a dataclass, each of which is `Annotated` with a `Spec`."""
    found = {}
    for each in fields(record):
        hint, spec = get_args(each.type)
        kinds = get_args(hint) if isinstance(hint, UnionType) else (hint,)
        found[each.name] = TargetField(each.name, kinds[0], NoneType in kinds, each.default, spec)
    return found


def split_unit(name: str) -> tuple[str, str | None]:
    """A name without its unit, and that unit as astropy spells it: `gap_s` gives `gap` and `s`."""
    ending = max(
        (ending for ending in _UNITS if name.endswith(ending) and "_per_" not in name), key=len, default=""
    )
    return name.removesuffix(ending), _UNITS.get(ending)
