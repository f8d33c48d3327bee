"""Why a target cannot be observed, in plain words that follow its name."""

import math
from datetime import UTC

import numpy as np

from catalog.intervals import Floats, Intervals, Spans
from catalog.sky import MARGIN_DEG, Sky
from catalog.target import Target

BEYOND_HOUR_ANGLES = "is outside the hour-angle limits whenever it is high enough in the dark"

_SAME_TIME_S = 1e-7  # below the microsecond to which times are given, and above rounding error


def no_dark_time(sky: Sky) -> str:
    lowest_deg = sky.sun_altitude_deg(np.arange(0, sky.duration_s, 60.0)).min()
    return (
        f"no dark time: the Sun gets no lower than {lowest_deg:.1f} degrees, "
        f"and the limit is {sky.limits.sun_altitude_deg:g}"
    )


def too_low(sky: Sky, dec_deg: float) -> str:
    limits, best_deg = sky.limits, 90 - abs(sky.site.latitude_deg - dec_deg)
    if best_deg <= 0:
        return "never rises"
    if best_deg > limits.lowest_exposure_deg + 2 * MARGIN_DEG:
        return "is high enough only in daylight or twilight"
    limit = f"the altitude limit of {limits.min_altitude_deg:g} degrees"
    if limits.lowest_exposure_deg > limits.min_altitude_deg:
        limit = f"the airmass limit of {limits.max_airmass:g} ({limits.lowest_exposure_deg:.1f} degrees)"
    return f"stays below {limit}: its best altitude is {math.floor(best_deg * 10) / 10:.1f} degrees"


def too_high(sky: Sky) -> str:
    return f"is above the ceiling of {sky.limits.max_altitude_deg:g} degrees whenever it is dark"


def wrong_time(sky: Sky, target: Target) -> str:
    bounds = " ".join(
        f"{word} {instant.astimezone(UTC):%Y-%m-%d %H:%M}"
        for word, instant in (("from", target.not_before), ("until", target.not_after))
        if instant
    )
    too_early = target.not_before and sky.seconds(target.not_before) >= sky.duration_s
    too_late = target.not_after and sky.seconds(target.not_after) <= 0
    when = "all of this night" if too_early or too_late else "whenever it is usable"
    return f"is outside its time window ({bounds} UTC) {when}"


def near_moon(sky: Sky, separation_deg: float) -> str:
    return (
        f"is too near the Moon: {math.floor(separation_deg * 10) / 10:.1f} degrees away, "
        f"and the limit is {sky.limits.min_moon_separation_deg:g}"
    )


def widest_moon_separation_deg(sky: Sky, ra_deg: Floats, dec_deg: Floats, times: Intervals) -> Floats:
    """Each target's distance from the Moon at the best edge of its intervals."""
    edges_s = np.array([times.start_s, times.end_s])
    separation_deg = sky.moon_separation_deg(ra_deg[times.owner], dec_deg[times.owner], edges_s)
    widest_deg = np.zeros(times.count)
    np.maximum.at(widest_deg, times.owner, separation_deg.max(axis=0))
    return widest_deg


def too_short(exposure_s: float, windows_s: Spans) -> str | None:
    """A complaint if there are windows, but none holds the exposure."""
    longest_s = max((end_s - start_s for start_s, end_s in windows_s), default=math.inf) + _SAME_TIME_S
    if exposure_s <= longest_s or math.isinf(exposure_s):
        return None
    unit, unit_s = ("min", 60) if longest_s >= 120 else ("s", 1)
    # Rounded apart, so that the two figures never look equal.
    needs, has = math.ceil(exposure_s / unit_s), math.floor(longest_s / unit_s)
    return f"needs {needs} {unit}, but its longest window is {has} {unit}"
