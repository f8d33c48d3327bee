"""The most telling thing that is true of the target which an answer leaves for.

The plan chose it by weighing the whole night, so no one fact is the cause, and none is given as one.
"""

import math

from catalog.target import Target
from scheduler.next.candidate import Candidate
from scheduler.next.current_plan import CurrentPlan
from scheduler.next.geometry import Geometry
from scheduler.next.windows import Limit, Window
from scheduler.night.conditions import SkyReadings
from scheduler.night.state import NightState
from scheduler.times import duration_in_words

PRESSING_S = 3600.0
"""A window's end is news if a visit leaves less of it than this."""
HIGHEST_H = 1 / 3
"""This near the meridian, a fixed target's airmass is within 1% of its best."""
SAME_FIELD_DEG, NEAR_DEG = 0.05, 5.0

_CLOSING = {
    Limit.ALTITUDE: "{name} sets in {left}, when it sinks below {lowest_deg:.0f} degrees.",
    Limit.TIME_WINDOW: "The time window of {name} closes in {left}, at {utc}.",
    Limit.HORIZON: "{name} goes behind the local horizon in {left}, at {utc}.",
    Limit.FLIP: "{name} reaches the meridian flip in {left}, at {utc}.",
    Limit.OTHER: "{name} is usable for another {left}, until {utc}.",
}
"""Dawn is left out, since it comes to every target."""


def highlight(
    plan: CurrentPlan, state: NightState, candidate: Candidate, start_s: float, geometry: Geometry
) -> str:
    """The first of these that holds, for a target whose exposure would begin at `start_s`."""
    target, airmass, hour_angle_h = candidate.target, geometry.airmass, geometry.hour_angle_h
    window = plan.window(candidate, start_s)
    if window is None or airmass is None or hour_angle_h is None:
        return f"{target.name} is next."
    return (
        _linked(plan, candidate)
        or _transit(plan, candidate, window)
        or _closing(plan, candidate, window, state.now_s, start_s)
        or _insisted_on(target, airmass)
        or _sky_allows(target, state.sky)
        or _highest(target, airmass, hour_angle_h)
        or _near(plan.origin(state), candidate, start_s)
        or _sinking(target, airmass, hour_angle_h, window)
        or f"{target.name} is rising, at airmass {airmass:.2f}."
        + _later_rival(plan, state, candidate, start_s, window)
    )


def _linked(plan: CurrentPlan, candidate: Candidate) -> str:
    anchors = plan.links.anchors.get(candidate.target_id, ())
    if len(anchors) != 1 or not candidate.target.serves:
        return ""
    return f"{candidate.target.name} goes with {plan.candidate(anchors[0]).target.name}."


def _transit(plan: CurrentPlan, candidate: Candidate, window: Window) -> str:
    """Only if the window is the whole of it, since one that another limit has cut hides its true times."""
    if (transit_s := candidate.target.transit_s) is None:
        return ""
    ingress_s = window.closes_s - transit_s
    if not any(abs(opens_s - ingress_s) < 1 for opens_s, _ in candidate.windows_s):
        return ""
    return f"{candidate.target.name} transits from {plan.solved.clock.utc(ingress_s)} to {window.closes_utc}."


def _closing(plan: CurrentPlan, candidate: Candidate, window: Window, now_s: float, start_s: float) -> str:
    if window.closes_s - start_s - candidate.shortest_s > PRESSING_S or window.limit is Limit.DAWN:
        return ""
    target, left = candidate.target, duration_in_words(window.closes_s - now_s)
    lowest_deg = plan.settings.limits.lowest_exposure_for_deg(target.max_airmass)
    return _CLOSING[window.limit].format(
        name=target.name, left=left, utc=window.closes_utc, lowest_deg=lowest_deg
    )


def _insisted_on(target: Target, airmass: float) -> str:
    if not (target.required or target.urgent):
        return ""
    return f"{target.name} is {'required' if target.required else 'urgent'}, and is at airmass {airmass:.2f}."


def _sky_allows(target: Target, sky: SkyReadings) -> str:
    seeing_arcsec, transparency = sky
    if seeing_arcsec and target.max_seeing_arcsec and seeing_arcsec <= target.max_seeing_arcsec:
        needs = f'which needs {target.max_seeing_arcsec:g}" or better'
        return f'The seeing of {seeing_arcsec:g}" is good enough for {target.name}, {needs}.'
    if transparency and target.min_transparency and transparency >= target.min_transparency:
        needs = f"which needs {target.min_transparency:g}"
        return f"The transparency of {transparency:g} is good enough for {target.name}, {needs}."
    return ""


def _highest(target: Target, airmass: float, hour_angle_h: float) -> str:
    if abs(hour_angle_h) > HIGHEST_H:
        return ""
    return f"{target.name} is at its highest now, at airmass {airmass:.2f}."


def _near(origin: Candidate | None, candidate: Candidate, time_s: float) -> str:
    if origin is None or not origin.track.reachable_s:  # its place may be a mere placeholder
        return ""
    ra_deg, dec_deg = candidate.track.of_date_deg(time_s)
    from_ra_deg, from_dec_deg = origin.track.of_date_deg(time_s)
    if abs(dec_deg - from_dec_deg) > NEAR_DEG:
        return ""
    dec, from_dec = math.radians(dec_deg), math.radians(from_dec_deg)
    across = math.cos(dec) * math.cos(from_dec) * math.cos(math.radians(ra_deg - from_ra_deg))
    apart_deg = math.degrees(math.acos(min(math.sin(dec) * math.sin(from_dec) + across, 1.0)))
    if not SAME_FIELD_DEG < apart_deg <= NEAR_DEG:
        return ""
    return f"{candidate.target.name} is only {apart_deg:.1f} degrees from {origin.target.name}."


def _sinking(target: Target, airmass: float, hour_angle_h: float, window: Window) -> str:
    if hour_angle_h < 0:
        return ""
    sets = f", and sets at {window.closes_utc}" if window.limit is Limit.ALTITUDE else ""
    return f"{target.name} is past its highest, at airmass {airmass:.2f}{sets}."


def _later_rival(
    plan: CurrentPlan, state: NightState, candidate: Candidate, start_s: float, window: Window
) -> str:
    """What the plan has when a rising target is at its best, since whoever sees it low asks why not wait."""
    rival = window.rival
    if rival is None or state.stale or plan.change or rival.target_id in state.progress.ends_s:
        return ""
    done_s = start_s + candidate.shortest_s
    if rival.target_id == candidate.target_id or done_s >= min(rival.start_s, window.best_s):
        return ""
    name = plan.candidate(rival.target_id).target.name
    return f" It is higher at {window.best_utc}, but the plan gives that time to {name}."
