"""Why a target cannot be observed, in plain words that follow its name."""

import math
from datetime import UTC

import numpy as np

from catalog.intervals import Floats, Intervals, Spans
from catalog.path import Places
from catalog.sky import MARGIN_DEG, Sky
from catalog.target import Target
from catalog.visibility.any_night import most_on_any_night_s
from catalog.visibility.periodic import next_window_s

BEYOND_HOUR_ANGLES = "is outside the hour-angle limits whenever it is high enough in the dark"
BEHIND_HORIZON = "is behind the local horizon whenever it is otherwise in reach in the dark"
CALIBRATING = "is usable only in the time that is kept for calibrations"

GOAL_FRAME_S = 300
"""The frame that is suggested for a goal, in place of one long exposure."""
_SAME_TIME_S = 1e-7  # below the microsecond to which times are given, and above rounding error


def no_dark_time(sky: Sky, target: Target) -> str:
    own_deg = target.max_sun_altitude_deg
    return (
        f"no dark time: the Sun gets no lower than {sky.lowest_sun_deg:.1f} degrees, "
        f"and {'the' if own_deg is None else 'its own'} limit is {sky.limits.sun_altitude_for_deg(own_deg):g}"
    )


def no_position(doubt: str) -> str:
    return f"has no position that can be trusted in the dark: {doubt}"


def partly_no_position(reason: str, doubt: str) -> str:
    return f"{reason}, as far as its position is known: {doubt}"


def too_low(sky: Sky, target: Target, places: Places, index: int) -> str:
    dec_deg = (
        places.at(index, np.linspace(0, sky.duration_s, 289))[1] if target.moves else places.dec_deg[index]
    )
    limits, best_deg = sky.limits, 90 - abs(sky.site.latitude_deg - dec_deg).min()
    lowest_deg = limits.lowest_exposure_for_deg(target.max_airmass)
    if best_deg <= 0:
        return "never rises"
    if best_deg > lowest_deg + 2 * MARGIN_DEG:
        if (own_deg := target.max_sun_altitude_deg) is None:
            return "is high enough only in daylight or twilight"
        return f"is high enough only while the Sun is above its own limit of {own_deg:g} degrees"
    limit = f"the limit is {limits.min_altitude_deg:g}"
    if lowest_deg > limits.min_altitude_deg:
        whose = "its own" if target.max_airmass else "the"
        max_airmass = target.max_airmass or limits.max_airmass
        limit = f"{whose} airmass limit of {max_airmass:g} needs {lowest_deg:.1f}"
    return f"never gets high enough: it reaches {math.floor(best_deg * 10) / 10:.1f} degrees, and {limit}"


def too_high(sky: Sky, target: Target) -> str:
    own = f" and within its own airmass limit of {target.max_airmass:g}" if target.max_airmass else ""
    return f"is above the ceiling of {sky.limits.max_altitude_deg:g} degrees whenever it is dark{own}"


def changing_sides(sky: Sky) -> str:
    return f"is at {_side_change(sky)} whenever it is usable"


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


def outside_time_windows(sky: Sky, target: Target, dusk_s: float) -> str:
    spans_s = sorted((sky.seconds(start), sky.seconds(end)) for start, end in target.time_windows)
    coming_s = next((span_s for span_s in spans_s if span_s[1] > dusk_s), None)
    if coming_s is None:
        return (
            f"has no time window left: the last ended at {_utc(sky, max(end_s for _, end_s in spans_s))} UTC"
        )
    return f"is outside its time windows whenever it is usable; the next is {_span(sky, *coming_s)}"


def out_of_phase(sky: Sky, target: Target, dusk_s: float) -> str:
    missed = "has no transit while it is usable"
    if target.phases:
        missed = f"is outside phases {target.phases[0]:g} to {target.phases[1]:g} whenever it is usable"
    return f"{missed}; the next is {_span(sky, *next_window_s(sky, target, dusk_s))}"


def near_moon(sky: Sky, target: Target, separation_deg: float) -> str:
    own_deg = target.min_moon_separation_deg
    whose = "the" if own_deg is None else "its own"
    return (
        f"is too near the Moon: {math.floor(separation_deg * 10) / 10:.1f} degrees away, "
        f"and {whose} limit is {sky.limits.moon_separation_for_deg(own_deg):g}"
    )


def bright_moon(sky: Sky, target: Target) -> str:
    lit = float(sky.moon_illumination(sky.duration_s / 2))
    return (
        f"needs a Moon that is at most {target.max_moon_illumination:.0%} lit, and it is {lit:.0%} lit and "
        "up whenever the target is usable"
    )


def unallocated(allocated_s: Spans) -> str:
    return "is usable only outside our allocation" if allocated_s else "has no allocated time on this night"


def widest_moon_separation_deg(sky: Sky, places: Places, times: Intervals) -> Floats:
    """Each target's distance from the Moon at the best edge of its intervals."""
    edges_s = np.array([times.start_s, times.end_s])
    separation_deg = sky.moon_separation_deg(*places.at(times.owner, edges_s), edges_s)
    widest_deg = np.zeros(times.count)
    np.maximum.at(widest_deg, times.owner, separation_deg.max(axis=0))
    return widest_deg


def too_short(
    sky: Sky, target: Target, default_s: float, readout_s: float, windows_s: Spans, uncut_s: float
) -> str | None:
    """A complaint if no window holds a visit. Were there no flip or wrap, the longest would be `uncut_s`."""
    if not windows_s:
        return None
    if target.shutter_share(default_s, readout_s) == 0:
        return "has no time to expose: its readouts fill its transit"
    visit_s, _ = target.visit_s(default_s, readout_s)
    longest_s = max(end_s - start_s for start_s, end_s in windows_s) + _SAME_TIME_S
    if visit_s <= longest_s:
        return None
    unit, unit_s = ("min", 60) if longest_s >= 120 else ("s", 1)
    # Rounded apart, so that the two figures never look equal.
    needs, has = math.ceil(visit_s / unit_s), math.floor(longest_s / unit_s)
    spent_on = _spent_on(target, default_s, readout_s)
    words = f"needs {needs} {unit}{spent_on}, but its longest window is {has} {unit}"
    if visit_s <= uncut_s:
        words += f", cut short by {_side_change(sky)}"
    if target.fills_transit:
        words += f"; the next transit is {_span(sky, *next_window_s(sky, target, windows_s[-1][1]))}"
    elif visit_s > max(uncut_s, most_on_any_night_s(sky, target)):
        words += f". No night can hold that, so {_smaller_visits(target, default_s)}"
    return words


def _smaller_visits(target: Target, default_s: float) -> str:
    if target.is_goal:
        return "lower min_frames" if target.min_frames > 1 else "shorten exposure_s"
    if target.frames > 1:
        edits = [f"goal_frames={target.frames * target.visits}", "frames=1"]
    else:
        goal_s = (target.exposure_s or default_s) * target.visits
        edits = [f"goal_s={goal_s:.0f}", f"exposure_s={GOAL_FRAME_S}"]
    edits += ["max_exposure_s="] * bool(target.max_exposure_s) + ["visits=1"] * (target.visits > 1)
    return f"make it a goal: edit it with --set {' --set '.join(edits)}"


def _spent_on(target: Target, default_s: float, readout_s: float) -> str:
    if target.fills_transit:
        return " for the whole transit"
    frames = (
        f" for {target.frames} frames of {target.exposure_s or default_s:g} s" if target.frames > 1 else ""
    )
    return frames + (" with readout" if readout_s else "")


def _side_change(sky: Sky) -> str:
    return "the cable wrap" if sky.limits.flip_hour_angle_h is None else "the meridian flip"


def _span(sky: Sky, start_s: float, end_s: float) -> str:
    start, end = _utc(sky, start_s), _utc(sky, end_s)
    day, _, _ = start.partition(" ")
    return f"from {start} to {end.removeprefix(day).strip()} UTC"


def _utc(sky: Sky, t_s: float) -> str:
    # Not a datetime, whose calendar may end before a long period does.
    instant = np.datetime64(sky.start.replace(tzinfo=None), "s") + np.timedelta64(round(t_s), "s")
    return str(instant.astype("datetime64[m]")).replace("T", " ")
