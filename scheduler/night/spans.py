"""A series of frames, or a transit, that pauses for a meridian flip or an unwrap and then goes on."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from catalog.target import Target
from scheduler.clock import NightClock
from scheduler.config import Settings
from scheduler.night.visibility import Division
from scheduler.telescope import Telescope
from scheduler.telescope.track import MARGIN_S, Track, flip_delay_s
from solver.arrays import Interval

ROUNDING_S = 1e-6


class Span(NamedTuple):
    """A window that reaches across a turn of the mount."""

    opens_s: float
    closes_s: float
    """A visit that would end by then, with its pause, ends in the true window whatever happens."""
    turn_s: float
    resumes_s: float
    """The mount must stop at `turn_s`, and can be back on the target at this time."""
    pause_s: float
    """What that adds to the visit. A transit ends when it would have."""


def division_of(settings: Settings, target: Target) -> tuple[Division, float]:
    """How its visits may be divided, and the length of a frame with its readout."""
    if target.fills_transit:
        return Division.TRANSIT, 0.0
    if not (target.is_goal or target.frames > 1):
        return Division.WHOLE, 0.0
    frame_s = settings.exposure_s(target) + settings.telescope.readout_s
    return Division.GOAL if target.is_goal else Division.SERIES, frame_s


def spans_of(
    telescope: Telescope,
    clock: NightClock,
    track: Track,
    windows_s: Sequence[Interval],
    length_s: float,
    division: float,
    frame_s: float,
) -> list[Span]:
    """One for each pair of windows that only a turn divides, if a visit of this length can bridge them."""
    if division < Division.SERIES:
        return []
    spans, delay_s = [], flip_delay_s(telescope)
    spread = telescope.slew_factors.values[-1] - telescope.slew_factors.values[0]
    slowest_s = spread * telescope.longest_slew_s + telescope.longest_move_s(0)
    for (first_s, turn_s), (resumes_s, last_s) in pairwise(windows_s):
        before, after = (track.pointing(clock, time_s) for time_s in (turn_s - MARGIN_S, resumes_s))
        if resumes_s - turn_s > 2 * delay_s or not telescope.mount.turns_between(before, after):
            continue
        if division == Division.TRANSIT:
            span = Span(first_s, last_s, turn_s, resumes_s, 0.0)
        else:
            # Up to a frame's time is lost before the turn, and the target is acquired again after it.
            pause_s = resumes_s - turn_s
            closes_s = min(turn_s - frame_s + length_s + pause_s, last_s - slowest_s - frame_s)
            span = Span(max(first_s, turn_s - length_s + 1), closes_s, turn_s, resumes_s, pause_s)
        if span.closes_s - span.opens_s >= length_s + span.pause_s - ROUNDING_S:
            spans.append(span)
    return spans
