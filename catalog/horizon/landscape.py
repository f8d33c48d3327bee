"""Stellarium's landscape.ini, which says what the numbers in a polygonal horizon mean."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

from catalog.errors import InputError, quoted, require_between
from catalog.text import read_text
from catalog.values import parse_number

_SETTING = re.compile(r"^[ \t]*(polygonal_\w+)[ \t]*=([^;\n]*)", re.MULTILINE | re.IGNORECASE)
_MODE = re.compile(r"az(deg|rad|grad)_(alt|zd)\1")
_UNITS_DEG = {"deg": 1.0, "rad": math.degrees(1), "grad": 0.9}


@dataclass(frozen=True)
class Landscape:
    """The defaults are Stellarium's: azimuth and altitude, in degrees."""

    points_file: str = ""
    unit_deg: float = 1.0
    zenith_distances: bool = False
    rotation_deg: float = 0.0


def read_landscape(path: Path) -> Landscape:
    # Not configparser, which refuses the free text that real landscapes hold in their other keys.
    settings = {key.lower(): value.strip().strip('"') for key, value in _SETTING.findall(read_text(path))}
    mode = settings.get("polygonal_horizon_list_mode") or "azDeg_altDeg"
    if not (found := _MODE.fullmatch(mode.lower())):
        raise InputError(
            f"{path}: polygonal_horizon_list_mode is {quoted(mode)}; give azDeg_altDeg or azDeg_zdDeg, "
            "or one of those with Rad or Grad for each Deg"
        )
    try:
        rotation_deg = parse_number(settings.get("polygonal_angle_rotatez") or "0")
        require_between("it", rotation_deg, -360, 360)
    except InputError as error:
        raise InputError(f"{path}: polygonal_angle_rotatez: {error}") from None
    points_file = settings.get("polygonal_horizon_list", "")
    return Landscape(points_file, _UNITS_DEG[found[1]], found[2] == "zd", rotation_deg)
