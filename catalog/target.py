"""A place on the sky, and what is asked of it."""

import math
import re
from dataclasses import dataclass
from datetime import datetime

from catalog.errors import InputError, quoted, require_between

MAX_NAME_LENGTH = 120
MAX_PRIORITY = 1e9

# Control codes, line separators, direction overrides and lone surrogates: all of them garble a terminal.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


@dataclass(frozen=True, slots=True)
class Target:
    """A target in ICRS degrees.

    An `exposure_s` of None is the site's default, and `math.inf` is for as long as is useful.
    The whole exposure lies between `not_before` and `not_after`.
    """

    name: str
    ra_deg: float
    dec_deg: float
    priority: float = 1.0
    exposure_s: float | None = None
    not_before: datetime | None = None
    not_after: datetime | None = None
    enabled: bool = True

    def __post_init__(self) -> None:
        check_name(self.name)
        require_between("ra", self.ra_deg, 0, 360)
        require_between("dec", self.dec_deg, -90, 90)
        require_between("priority", self.priority, 0, MAX_PRIORITY)
        if self.exposure_s is not None and (math.isnan(self.exposure_s) or self.exposure_s <= 0):
            raise InputError(f"exposure_s is {self.exposure_s:g}; give a time above zero, or 'open'")
        for key, instant in (("not_before", self.not_before), ("not_after", self.not_after)):
            if instant is not None and instant.utcoffset() is None:
                raise InputError(f"{key} has no time zone; give it one, such as UTC")
        if self.not_before and self.not_after and self.not_after <= self.not_before:
            raise InputError(
                f"not_after ({self.not_after.isoformat()}) is not later than not_before "
                f"({self.not_before.isoformat()}); swap them, or check the dates"
            )


def name_key(name: str) -> str:
    """What two spellings of one name share: `M 31` and `m31` are the same target."""
    return "".join(name.casefold().split())


def check_name(name: str) -> None:
    """Refuse a name that is empty, too long or unprintable."""
    if not name.strip():
        raise InputError("the name is empty; give one")
    if len(name) > MAX_NAME_LENGTH:
        raise InputError(f"the name {quoted(name)} is too long; use at most {MAX_NAME_LENGTH} characters")
    if _UNPRINTABLE.search(name):
        raise InputError(f"the name {quoted(name)} holds a control character; remove it")
