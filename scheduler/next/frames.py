"""The frames of an exposure: those that an answer gives, and those that a bare `done` reports."""

import math
from typing import NamedTuple

from scheduler.next import in_progress, owed
from scheduler.next.candidate import Candidate
from scheduler.next.current_plan import CurrentPlan
from scheduler.next.follow_policy import Slew
from scheduler.next.step import NextStep
from scheduler.night.state import ON_TARGET, NightState
from scheduler.night.visibility import Division

EARLY_REPORT_S = 5.0
"""A frame counts if it would have been read out this soon after the report, since clocks differ."""


class Taken(NamedTuple):
    """What an exposure has had, and whether its visit goes on after a flip."""

    frames: int
    exposed_s: float
    paused: bool


def length_s(plan: CurrentPlan, step: NextStep, candidate: Candidate) -> float | None:
    """Of the step's exposure, or None if that is decided only on arrival."""
    choice = step.choice
    if choice is None or isinstance(choice, Slew):
        fixed = candidate.longest_s == candidate.shortest_s and candidate.division is not Division.GOAL
        if step.state.pause:
            rest = owed.owed_step(plan, step.state) if candidate.frame_s else None
            return rest.exposure.end_s - rest.exposure.start_s if rest else None
        return candidate.longest_s if fixed else None
    least_s = 0.0 if in_progress.is_divided(plan, candidate) else candidate.shortest_s
    return min(max(choice.end_s - choice.start_s, least_s), candidate.longest_s)


def frames_of(plan: CurrentPlan, step: NextStep) -> tuple[int | None, float | None]:
    """How many frames the step's exposure has and how long each is, as far as that is known."""
    candidate = step.choice.candidate if isinstance(step.choice, Slew) else plan.origin(step.state)
    if candidate is None or step.choice is None or candidate.open_ended:
        return None, None
    whole_s, readout_s = length_s(plan, step, candidate), plan.settings.telescope.readout_s
    if candidate.frame_s:
        frames = max(1, round(whole_s / candidate.frame_s)) if whole_s else None
        return frames, plan.settings.exposure_s(candidate.target)
    frames = candidate.target.frames
    return frames, whole_s and round(whole_s / frames - readout_s, 6)


def taken(plan: CurrentPlan, state: NightState, target_id: int) -> Taken | None:
    """What a `done` at this time means. None if it is the whole visit, or for a goal, if nothing tells.

    It is the frames that the answer gave, as far as there has been time for them.
    """
    candidate, last_step, now_s = plan.candidate(target_id), state.last_step, state.now_s
    is_goal, span = candidate.division is Division.GOAL, None
    if not (is_goal or candidate.spans) or (state.pause and state.pause.target_id == target_id):
        return None
    if last_step and last_step.target_id == target_id and last_step.kind in ON_TARGET:
        advised = in_progress.exposure(plan, state, last_step, candidate)
    else:
        advised = owed.planned_pause(plan, candidate, now_s) if owed.span_at(candidate, now_s) else None
    if advised is None:
        return None
    if not is_goal:
        span = owed.span_at(candidate, advised.end_s)
        if (
            span is None
            or advised.end_s > span.turn_s + 1
            or advised.end_s - advised.start_s > candidate.shortest_s - 1
        ):
            return None
        # A transit may be over before the mount is back, and then nothing is left of it.
        back_s = span.resumes_s + plan.settings.telescope.longest_move_s(0)
        if candidate.division is Division.TRANSIT:
            exposed_s = max(1.0, min(advised.end_s, now_s) - advised.start_s)
            return Taken(1, exposed_s, True) if back_s < span.closes_s else None
    grace_s = min(candidate.frame_s / 2, plan.settings.telescope.readout_s + EARLY_REPORT_S)
    had_s = min(advised.end_s + 1e-3, now_s + grace_s) - advised.start_s
    frames = max(1, math.floor(had_s / candidate.frame_s))
    whole = frames == round((advised.end_s - advised.start_s) / candidate.frame_s)
    return Taken(frames, frames * plan.settings.exposure_s(candidate.target), span is not None and whole)
