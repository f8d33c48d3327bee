"""A horizon as (azimuth, altitude) points in degrees, joined by straight lines and closed through north."""

from bisect import bisect_left, bisect_right
from itertools import pairwise
from operator import itemgetter

from catalog.errors import InputError, require_between

Point = tuple[float, float]
Horizon = tuple[Point, ...]

MAX_POINTS = 10_000


def altitude_at(horizon: Horizon, azimuth_deg: float) -> float:
    """The horizon's altitude: the top of a wall at the wall itself, and 0 if there are no points."""
    if not horizon:
        return 0.0
    azimuth_deg %= 360
    first = bisect_left(horizon, azimuth_deg, key=itemgetter(0))
    beyond = bisect_right(horizon, azimuth_deg, key=itemgetter(0))
    if first < beyond:
        return max(altitude_deg for _, altitude_deg in horizon[first:beyond])
    left_az, left_alt = horizon[first - 1] if first else (horizon[-1][0] - 360, horizon[-1][1])
    right_az, right_alt = horizon[first] if first < len(horizon) else (horizon[0][0] + 360, horizon[0][1])
    return left_alt + (right_alt - left_alt) * (azimuth_deg - left_az) / ((right_az - left_az) or 1)


def check_horizon(horizon: Horizon) -> None:
    """Refuse points that are out of range or out of order, or too many."""
    if len(horizon) > MAX_POINTS:
        raise InputError(f"the horizon has {len(horizon)} points; thin it to {MAX_POINTS} or fewer")
    for azimuth_deg, altitude_deg in horizon:
        require_between("an azimuth of the horizon", azimuth_deg, 0, 360)
        require_between(f"the horizon's altitude at azimuth {azimuth_deg:g}", altitude_deg, -90, 90)
    for (before_deg, _), (after_deg, _) in pairwise(horizon):
        if after_deg < before_deg:
            raise InputError(
                f"the horizon has azimuth {after_deg:g} after {before_deg:g}; sort it by azimuth"
            )
