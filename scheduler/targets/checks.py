"""What a target may name of the configuration."""

from collections.abc import Mapping
from typing import Any

from catalog.errors import InputError, quoted
from catalog.lists.table import some
from scheduler.config import Settings
from scheduler.config.season import require_programme

CONFIGURED = ("programme", "calibrations")


def require_configured(settings: Settings, fields: Mapping[str, Any]) -> None:
    """Refuse a programme or a calibration that these fields name, and that the configuration lacks."""
    require_programme(settings.programmes, fields.get("programme"))
    usable = {each.name: each.sun_altitude_deg is None for each in settings.calibrations}
    for name in (fields.get("calibrations") or "").split():
        if name not in usable:
            others = some([quoted(other) for other in usable if usable[other]])
            raise InputError(
                f"There is no calibration {quoted(name)}. Add it under [calibrations] in the configuration"
                + (f", or choose from {others}." if others else ".")
            )
        if not usable[name]:
            raise InputError(
                f"The calibration {quoted(name)} goes by the Sun's altitude, and is not done on a target. "
                "Take it out of the target's calibrations."
            )
