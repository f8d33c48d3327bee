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

    An `exposure_s` of None is the site's default, and `math.inf` is for as long as is useful. A visit's
    whole exposure lies between `not_before` and `not_after`, inside one of `time_windows` if there are any,
    and inside the periodic window if there is one.
    """

    name: str
    ra_deg: float
    dec_deg: float
    priority: float = 1.0
    exposure_s: float | None = None
    not_before: datetime | None = None
    not_after: datetime | None = None
    enabled: bool = True

    pm_ra_mas_yr: float = 0.0
    """Times cos(dec), as in Gaia."""
    pm_dec_mas_yr: float = 0.0
    epoch_year: float = 2000.0
    """When the target was at `ra_deg` and `dec_deg`."""

    frames: int = 1
    """A visit is this many frames of `exposure_s`, each followed by the camera's readout."""
    max_exposure_s: float | None = None
    """If given, a visit is one exposure of any length from `exposure_s` to this."""
    filter: str | None = None

    max_airmass: float | None = None
    min_moon_separation_deg: float | None = None
    """Each of these two replaces the site's limit for this target."""
    moon_sensitive: bool = True
    """Whether moonlight lowers its quality, at a site that scores moonlight."""

    time_windows: tuple[tuple[datetime, datetime], ...] = ()
    period_d: float | None = None
    epoch_bjd: float | None = None
    """Phase 0, or mid-transit, as a barycentric Julian date in TDB."""
    phases: tuple[float, float] | None = None
    """The periodic window, from one phase to a later one; (0.9, 1.1) spans phase 0."""
    transit_s: float | None = None
    """Or the periodic window is this long and centred on phase 0. Without an `exposure_s`, a visit fills it."""

    visits: int = 1
    """In all, over any number of nights. An open-ended target is never finished."""
    gap_s: float = 0.0
    """The least time from the end of one visit to the start of the next, which may be days."""
    visits_per_night: int | None = None
    gap_nights: int = 0
    """The least difference between the dates of two nights with a visit; 1 allows every night, as 0 does."""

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
