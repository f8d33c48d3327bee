"""Targets that a program holds: astropy's tables and coordinates, and astroplan's `FixedTarget`."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from astropy import table as astropy_table
from astropy.coordinates import SkyCoord

from catalog.errors import InputError
from catalog.lists.formats.typed import from_astropy
from catalog.lists.table import Table
from catalog.messier import messier_number
from catalog.moving.bodies import body_called


def read_objects(source: Any, names: Iterable[str] | None = None) -> Table:
    """An astropy table, a `SkyCoord` of any shape, or some coordinates, `FixedTarget`s or known names."""
    table = astropy_table.Table(source, copy=False) if hasattr(source, "colnames") else _tabulated(source)
    if names is not None:
        names = [names] if isinstance(names, str) else [str(name) for name in names]
        if len(names) != len(table):
            raise InputError(f"there are {len(names)} names for {len(table)} targets; give one for each")
        table["name"] = names
    return from_astropy(table, "a table")


def position_of(place: Any) -> dict[str, float]:
    """The fields of a target that one `SkyCoord` gives."""
    if not place.isscalar:
        raise InputError("there are several coordinates for one target; give one, or import them as a list")
    return {column.field: float(column.cells[0]) for column in read_objects(place).columns}


def _tabulated(source: Any) -> Any:
    if isinstance(source, SkyCoord):
        return astropy_table.Table({"coord": source.reshape(-1)})
    items = list(source) if isinstance(source, Iterable) else [source]
    places = [getattr(item, "coord", item) for item in items]
    bodies = [body_called(item) if isinstance(item, str) else None for item in items]
    names = [
        body or (item if isinstance(item, str) and messier_number(item) else None)
        for item, body in zip(items, bodies, strict=True)
    ]
    if not all(
        name or (isinstance(p, SkyCoord) and p.isscalar) for p, name in zip(places, names, strict=True)
    ):
        raise InputError(
            "give a file's name, an astropy Table, SkyCoords or astroplan's FixedTargets, "
            "or the names of planets or Messier objects"
        )
    # One at a time, since they may be in different frames.
    rows = [{} if name else position_of(place) for place, name in zip(places, names, strict=True)]
    fields = dict.fromkeys(field for row in rows for field in row)
    table = astropy_table.Table(
        {f: np.ma.masked_invalid([row.get(f, np.nan) for row in rows]) for f in fields}
    )
    if any(names) or any(getattr(item, "name", None) for item in items if not isinstance(item, SkyCoord)):
        table["name"] = [
            name or (item is not place and item.name) or f"Target {number}"
            for number, (item, place, name) in enumerate(zip(items, places, names, strict=True), start=1)
        ]
    if any(bodies):
        table["body"] = [body or "" for body in bodies]
    return table
