"""A new target that is given only a name."""

from collections.abc import Callable
from typing import Any

from catalog.messier import messier_number
from catalog.moving.bodies import body_called
from catalog.moving.fields import is_placed
from scheduler.shipped import messier_positions


def placed_by_name(values: dict[str, Any], warn: Callable[[str], None]) -> dict[str, Any]:
    """Its fields. With no position of any kind, one named after a planet or a Messier object is that."""
    if is_placed(values):
        return values
    if (number := messier_number(values["name"])) is None:
        return values | {"body": body_called(values["name"])}
    warn(f"The position of {values['name']} is that of Messier {number}, from Dawdle's own list.")
    ra_deg, dec_deg = messier_positions()[number]
    return values | {"ra_deg": ra_deg, "dec_deg": dec_deg}
