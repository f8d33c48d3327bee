"""Between astropy's objects and plain values. Astropy is loaded only by a caller that already uses it."""

import math
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from typing import Any

from catalog.errors import InputError
from catalog.target_fields import split_unit


def aware(instant: Any) -> datetime:
    """A `datetime` or a `Time` in UTC. One without a zone is taken to be in UTC already."""
    if getattr(instant, "isscalar", False) and hasattr(instant, "utc"):
        instant = instant.utc.datetime
        if hasattr(instant, "mask") and not instant.mask:  # as from a column that has gaps
            instant = instant.unmasked.item()
    if not isinstance(instant, datetime):
        raise InputError(f"{instant!r} is not one time; give a string, a datetime or an astropy Time")
    return instant.replace(tzinfo=UTC) if instant.utcoffset() is None else instant.astimezone(UTC)


def plain(name: str, value: Any) -> Any:
    """A value in Python's own types, with each `Quantity` in the unit that the name ends in."""
    if hasattr(value, "to_value") and not hasattr(value, "utc"):  # a Quantity or a TimeDelta
        unit = split_unit(name)[1] or ""
        try:
            value = value.to_value("hourangle" if unit == "h" and value.unit.is_equivalent("deg") else unit)
        except ValueError:
            raise InputError(f"{name} is {value}; give it in {unit or 'no unit'}, or a like unit") from None
    if hasattr(value, "utc"):
        if name.endswith("_bjd"):
            return float(value.tdb.jd)
        return aware(value) if value.isscalar else tuple(plain(name, each) for each in value)
    if hasattr(value, "total_seconds") and split_unit(name)[1] == "s":
        return value.total_seconds()
    if isinstance(value, datetime):
        return aware(value)
    if isinstance(value, Mapping):
        return {key: plain("" if key == "sigma" else name, each) for key, each in value.items()}
    value = value.tolist() if hasattr(value, "tolist") else value
    return tuple(plain(name, each) for each in value) if isinstance(value, list | tuple) else value


def table_of(rows: Sequence[Mapping[str, Any]]) -> Any:
    """An astropy `QTable` of rows that have the same keys. None is masked."""
    import numpy as np
    from astropy.table import MaskedColumn, QTable
    from astropy.time import Time

    table = QTable()
    for key in dict.fromkeys(key for row in rows for key in row):
        values = [row.get(key) for row in rows]
        unit, missing = split_unit(key)[1], [value is None for value in values]
        sample = next((value for value in values if value is not None), math.nan if unit else "")
        filled = [sample if value is None else value for value in values]
        if isinstance(sample, datetime):
            times = Time(filled)
            times.format, times.precision = "iso", 0
            if any(missing):
                times[np.array(missing)] = np.ma.masked
            table[key] = times
        elif unit:
            numbers = [math.inf if value == "open" else value for value in filled]
            table[key] = MaskedColumn(numbers, mask=missing, unit=unit, dtype=float)
        elif isinstance(sample, str | float | int):
            table[key] = MaskedColumn(filled, mask=missing)
        else:
            table[key] = np.fromiter((dict(v) if isinstance(v, Mapping) else v for v in values), dtype=object)
        if not any(missing) and not isinstance(sample, datetime):
            table[key] = getattr(table[key], "unmasked", table[key])
    return table
