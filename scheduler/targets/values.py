"""A target's fields from what a person or a program gives: text, numbers, or astropy's objects."""

import re
from collections.abc import Callable, Mapping
from datetime import datetime, timedelta
from numbers import Real
from typing import Any, get_origin

from catalog.errors import InputError, quoted
from catalog.lists.fields import DEFAULTS, GOAL_FIELDS, VISIT_FIELDS, parse_field, require_unit
from catalog.lists.interpret.spellings import field_and_unit
from catalog.lists.others import other_columns_of
from catalog.quantities import plain
from catalog.target import FIELDS
from catalog.target_fields import split_unit
from scheduler import times
from scheduler.config import Settings
from scheduler.night.twilight import coming_night

_BARE_NUMBERS = ("ra_deg", "dec_deg", "exposure_s")
"""As in lists, these are degrees and seconds under any name."""
_NAMES = ("follows", "precedes", "calibrations")


def parse_fields(settings: Settings, given: Mapping[str, Any], warn: Callable[[str], None]) -> dict[str, Any]:
    """Fields as `Target` takes them, where None asks for the default.

    `exposure` describes a whole visit, so it also clears frames and a range. `exposure_s` leaves them.
    A goal in frames replaces one in time, and the reverse.
    """

    def instant(when: times.When) -> datetime:
        return times.parse_when(when, site, lambda: coming_night(site, settings.limits, times.now()))

    site = settings.site
    cleared: dict[str, Any] = {}
    values: dict[str, Any] = {}
    for key, value in given.items():
        field, size = field_and_unit(key)
        if field == "coordinates" and hasattr(value, "icrs"):
            from catalog.lists.formats.objects import position_of  # astropy

            values |= position_of(value)
            continue
        if field not in FIELDS:
            raise InputError(f"{key} is only a column of lists. `dawdle targets show NAME` lists the fields.")
        if field == "exposure_s" and key != field:
            cleared |= {name: DEFAULTS[name] for name in VISIT_FIELDS}
        if field in GOAL_FIELDS and (value is not None or size is None):
            cleared |= dict.fromkeys(GOAL_FIELDS)
        if value is None and field != "name":
            values[field] = DEFAULTS.get(field)
        elif value is None or isinstance(value, str):
            try:
                if size is None:
                    require_unit(field, value or "")
                values |= parse_field(field, value or "", size or 1.0, instant=instant, site=site)
            except InputError as error:
                raise InputError(str(error) if field in ("ra_deg", "dec_deg") else f"{key} {error}") from None
            if (
                field == "ra_deg"
                and re.fullmatch(r"\+?\d{1,2}(?:[.,]\d*)?", str(value))
                and 0 < values[field] < 24
            ):
                warn(
                    f"Warning: the RA {value} was read as degrees. "
                    f"Write {value}h for hours, or {value}d to be sure."
                )
        elif field == "time_windows":
            values[field] = tuple(tuple(map(instant, _pair(key, each))) for each in _typed(key, field, value))
        elif field == "phases":
            values |= parse_field(field, " to ".join(map(str, _pair(key, _typed(key, field, value)))))
        elif field == "other_columns":
            try:
                values[field] = other_columns_of(value)
            except InputError as error:
                raise InputError(f"{key} {error}") from None
        elif field in _NAMES and isinstance(value, list | tuple):
            values |= parse_field(field, "; ".join(map(str, value))) if value else {field: None}
        elif size and size != 1 and isinstance(value, Real):
            values[field] = _typed(field, field, value) * size
        else:
            values[field] = _typed(key, field, value)
    return cleared | values


def _pair(key: str, value: Any) -> tuple[Any, Any]:
    if not isinstance(value, tuple) or len(value) != 2:
        raise InputError(f"{key} has {quoted(str(value))}; give a start and an end")
    return value


def _typed(key: str, field: str, value: Any) -> Any:
    """A bare number under a name such as `transit` or `period` would be in a unit that nobody has said."""
    if field == "magnitude" and str(getattr(value, "unit", "")).startswith("mag"):
        value = value.value
    kind, converted = FIELDS[field].kind, plain(field, value)
    if kind in (float, int) and isinstance(converted, float | int) and not isinstance(converted, bool):
        if (
            key != field
            and field not in _BARE_NUMBERS
            and split_unit(field)[1]
            and not hasattr(value, "unit")
            and not isinstance(value, timedelta)
        ):
            raise InputError(f"{key} has no unit; give a Quantity, or write {field}={value}")
        return converted if kind is int and converted % 1 else kind(converted)
    if not isinstance(converted, get_origin(kind) or kind):
        raise InputError(f"{key} is {quoted(str(value))}; give it as text, or as a {kind.__name__}")
    return converted
