"""Whether a target's fields fit together. Each check refuses with the cure."""

import math
from datetime import datetime
from operator import attrgetter
from typing import TYPE_CHECKING

from catalog.errors import InputError, require_between
from catalog.moving.fields import MOTION, check_motion

if TYPE_CHECKING:
    from catalog.target import Target

MAX_EXPOSURE_S = 10_000_000
MAX_COUNT = 100_000
MAX_PROPER_MOTION_MAS_YR = 100_000
MAX_TIME_WINDOWS = 1000

_motion, _NO_MOTION = attrgetter(*MOTION), (None,) * len(MOTION)


def check_position(target: "Target") -> None:
    if target.ra_deg is None or target.dec_deg is None or _motion(target) != _NO_MOTION:
        check_motion(target)
        return
    require_between("ra", target.ra_deg, 0, 360)
    require_between("dec", target.dec_deg, -90, 90)
    for key, rate in (("pm_ra_mas_yr", target.pm_ra_mas_yr), ("pm_dec_mas_yr", target.pm_dec_mas_yr)):
        if not abs(rate) <= MAX_PROPER_MOTION_MAS_YR:
            raise InputError(
                f"{key} is {rate:.10g}; give milliarcseconds a year, up to {MAX_PROPER_MOTION_MAS_YR} "
                "either way (the fastest star moves 10400)"
            )


def check_exposure(target: "Target") -> None:
    least_s, most_s = target.exposure_s, target.max_exposure_s
    if least_s is not None and not (0 < least_s <= MAX_EXPOSURE_S or least_s == math.inf):
        raise InputError(
            f"exposure_s is {least_s:g}; give a time above zero and up to {MAX_EXPOSURE_S} s, or 'open'"
        )
    if target.frames > 1 and least_s == math.inf:
        raise InputError("an open exposure has no number of frames; give one frame's length, or drop frames")
    if most_s is None:
        return
    if least_s is None or least_s == math.inf:
        raise InputError("max_exposure_s is the top of a range; give the shortest useful time as exposure_s")
    if not least_s <= most_s <= MAX_EXPOSURE_S:
        raise InputError(
            f"max_exposure_s is {most_s:g}; give a time from exposure_s ({least_s:g}) to {MAX_EXPOSURE_S} s"
        )
    if target.frames > 1:
        raise InputError("a range of durations is for a single exposure; drop frames or max_exposure_s")


def check_goal(target: "Target") -> None:
    if not target.is_goal:
        if target.min_frames > 1:
            raise InputError("min_frames is the least visit to a goal; give goal_frames, or use frames")
        return
    if target.goal_frames is not None and target.goal_s is not None:
        raise InputError("a goal is either goal_frames or goal_s; give just one")
    if target.exposure_s == math.inf or target.fills_transit or (target.goal_s and not target.exposure_s):
        raise InputError("a goal is made of frames; give one frame's length as exposure_s")
    if target.frames > 1 or target.visits > 1 or target.max_exposure_s:
        raise InputError(
            "the plan divides a goal into visits; drop frames, visits and max_exposure_s, "
            "and give the least visit as min_frames"
        )
    if target.serves:
        raise InputError("a row that follows or precedes another is observed with it; drop its goal")
    if target.frames_owed() > MAX_COUNT:
        raise InputError(f"the goal is over {MAX_COUNT} frames; check goal_s and exposure_s")


def check_times(target: "Target") -> None:
    first, last = target.not_before, target.not_after
    if first or last:
        _check_span("not_before", first, "not_after", last)
    if not target.time_windows:
        return
    if len(target.time_windows) > MAX_TIME_WINDOWS:
        raise InputError(
            f"there are {len(target.time_windows)} time windows; give at most {MAX_TIME_WINDOWS}, "
            "or give a period if they repeat"
        )
    for number, (start, end) in enumerate(target.time_windows, start=1):
        _check_span(f"the start of time window {number}", start, f"the end of time window {number}", end)
    if all((first and end <= first) or (last and start >= last) for start, end in target.time_windows):
        raise InputError(
            "no time window lies between not_before and not_after; drop those, or check the dates"
        )


def _check_span(start_key: str, start: datetime | None, end_key: str, end: datetime | None) -> None:
    for key, instant in ((start_key, start), (end_key, end)):
        if instant is not None and instant.utcoffset() is None:
            raise InputError(f"{key} has no time zone; give it one, such as UTC")
    if start and end and end <= start:
        raise InputError(
            f"{end_key} ({end.isoformat()}) is not later than {start_key} ({start.isoformat()}); "
            "swap them, or check the dates"
        )


def check_ephemeris(target: "Target") -> None:
    period_d, epoch_bjd, phases, transit_s = (
        target.period_d,
        target.epoch_bjd,
        target.phases,
        target.transit_s,
    )
    if period_d is None and epoch_bjd is None and phases is None and transit_s is None:
        return
    if period_d is None or epoch_bjd is None:
        raise InputError("an ephemeris needs both period_d and epoch_bjd; give the one that is missing")
    if not 2_300_000 <= epoch_bjd <= 2_600_000:
        raise InputError(
            f"epoch_bjd is {epoch_bjd:.12g}; give a full Julian date such as 2460000.5 "
            "(add 2457000 to a TESS date, 2454833 to a Kepler date, or 2400000.5 to a modified one)"
        )
    if phases is not None and transit_s is not None:
        raise InputError("a periodic window is either phases or transit_s; give just one")
    if phases is not None and not (-1 <= phases[0] <= 1 and 0 < phases[1] - phases[0] < 1):
        raise InputError(
            f"phases are {phases[0]:g} to {phases[1]:g}; give a phase from -1 to 1 and a later one, "
            "less than a cycle apart: 0.9 to 1.1 spans phase 0"
        )
    if transit_s is not None and not 0 < transit_s < period_d * 86400:
        raise InputError(
            f"transit_s is {transit_s:g}; give seconds, above zero and under the period of {period_d:g} days"
        )
