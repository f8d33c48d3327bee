"""Orbits and ephemerides, as JPL's Horizons and the Minor Planet Center give them."""

from catalog.lists.formats.moving import horizons, mpc_ephemeris, mpc_orbits
from catalog.lists.table import Table


def read_moving(text: str) -> Table | None:
    """The table of moving targets, if the text is in one of these formats."""
    return horizons.read(text) or mpc_ephemeris.read(text) or mpc_orbits.read(text)
