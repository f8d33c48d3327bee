"""Horizon files, each read as the program that it was made for reads it."""

import math
import re
from collections.abc import Iterable
from itertools import groupby, pairwise
from operator import itemgetter
from pathlib import Path

from catalog.errors import InputError
from catalog.horizon.landscape import Landscape, read_landscape
from catalog.horizon.profile import Horizon, Point
from catalog.horizon.rows import HorizonRow, json_rows, text_rows
from catalog.text import read_text

_SURVEY_STEP_DEG = 1.0
_ROUNDING_DEG = 0.5  # 6.29 radians still means a full turn


def read_horizon(path: Path) -> Horizon:
    """The points of a N.I.N.A., Stellarium or MountWizzard file, or of the one that a landscape.ini names."""
    path, landscape = _with_landscape(path)
    text = read_text(path)
    is_json = bool(re.match(r"\s*\[\s*[\[\]]", text))
    try:
        rows = json_rows(text) if is_json else text_rows(text)
        points = [_in_degrees(row, landscape or Landscape()) for row in rows]
        _require_outline(points)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if landscape:
        return _rotated(_with_walls(points, after_deg=0), landscape.rotation_deg)
    if is_json or path.suffix.lower() == ".hrz":
        return _closed_at_north(sorted(dict(points).items()))
    return _with_walls(points, after_deg=_SURVEY_STEP_DEG)


def horizon_of(points: Iterable[Point]) -> Horizon:
    """From (azimuth, altitude) pairs in degrees, in any order. A repeated azimuth is a wall."""
    rows = [HorizonRow(f"point {number}", *point) for number, point in enumerate(points, start=1)]
    outline = [_in_degrees(row, Landscape()) for row in rows]
    _require_outline(outline)
    return _with_walls(outline, after_deg=0)


def _with_landscape(path: Path) -> tuple[Path, Landscape | None]:
    """The file of points, and the landscape.ini that is about it, if one is."""
    if path.suffix.lower() == ".ini":
        landscape = read_landscape(path)
        if not landscape.points_file:
            raise InputError(f"{path}: it has no polygonal_horizon_list; give a landscape with a polygon")
        return path.parent / landscape.points_file, landscape
    if (beside := path.parent / "landscape.ini").is_file():
        landscape = read_landscape(beside)
        unclaimed = not landscape.points_file and path.suffix.lower() != ".hrz"
        if unclaimed or Path(landscape.points_file).stem.casefold() == path.stem.casefold():
            return path, landscape
    return path, None


def _in_degrees(row: HorizonRow, landscape: Landscape) -> Point:
    azimuth_deg, altitude_deg = row.azimuth * landscape.unit_deg, row.altitude * landscape.unit_deg
    if landscape.zenith_distances:
        altitude_deg = 90 - altitude_deg
    if not -180 <= azimuth_deg <= 360 + _ROUNDING_DEG:
        raise InputError(f"{row.place}: the azimuth is {azimuth_deg:g} degrees; give 0 to 360, from north")
    if not -90 <= altitude_deg <= 90:
        raise InputError(
            f"{row.place}: the altitude is {altitude_deg:g} degrees; give -90 to 90, "
            "and check the order of the columns"
        )
    return (azimuth_deg if 0 <= azimuth_deg <= 360 else azimuth_deg % 360), altitude_deg


def _require_outline(points: list[Point]) -> None:
    azimuths_deg = {azimuth_deg for azimuth_deg, _ in points}
    if len(azimuths_deg) < 2:
        raise InputError("a horizon needs two azimuths or more; write lines like '135 22.5', azimuth first")
    if max(azimuths_deg) <= math.tau + 0.01:
        raise InputError(
            f"no azimuth is above {max(azimuths_deg):g}, so these look like radians; "
            "write degrees, or put Stellarium's landscape.ini beside the file"
        )


def _closed_at_north(points: list[Point]) -> Horizon:
    """N.I.N.A. does not interpolate through north: it copies the point that is nearest."""
    _, north_deg = min(points, key=lambda point: min(point[0], 360 - point[0]))
    return tuple(sorted(({0.0: north_deg, 360.0: north_deg} | dict(points)).items()))


def _with_walls(points: list[Point], after_deg: float) -> Horizon:
    """Sort an outline. A repeated azimuth is a wall, but within `after_deg` of the one before it is taken
    for a survey's second reading, which replaces the first."""
    steps = [after[0] - before[0] for before, after in pairwise(points)]
    if sum(step < 0 for step in steps) > sum(step > 0 for step in steps):
        points = points[::-1]
    kept: list[Point] = []
    for azimuth_deg, group in groupby(sorted(points, key=itemgetter(0)), key=itemgetter(0)):
        readings = list(group)
        kept += readings[-1:] if kept and azimuth_deg - kept[-1][0] <= after_deg else readings
    return tuple(kept)


def _rotated(horizon: Horizon, rotation_deg: float) -> Horizon:
    turned = [(azimuth_deg + rotation_deg % 360, altitude_deg) for azimuth_deg, altitude_deg in horizon]
    past_north = [
        (azimuth_deg - 360, altitude_deg) for azimuth_deg, altitude_deg in turned if azimuth_deg > 360
    ]
    # Rounded, so that the file's 0 and 360 land on exactly one azimuth.
    return tuple((round(az, 9), alt) for az, alt in past_north + turned[: len(turned) - len(past_north)])
