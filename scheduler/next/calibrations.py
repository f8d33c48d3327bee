"""Calibrations in the answer: before an exposure on the acquired target, and with no position at twilight."""

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple
from weakref import WeakKeyDictionary

from scheduler.next import in_progress
from scheduler.next.current_plan import CurrentPlan
from scheduler.next.feasibility import ROUNDING_S
from scheduler.next.owed import mid_visit
from scheduler.next.step import CalibrationStep, NextStep
from scheduler.night.calibrations import LastMade, TwilightSlot, due_on, turns
from scheduler.night.events import EventKind
from scheduler.night.state import Calibrated, LastStep, NightState
from solver.night.policy import Exposure

JUST_MADE_S = 60.0
"""One who says `on` is taken to have acquired the target just now, yet may have just calibrated on it."""

_TURNS: WeakKeyDictionary[CurrentPlan, list[TwilightSlot]] = WeakKeyDictionary()


class LikelyCalibration(NamedTuple):
    """A calibration in the likely timeline, at its mean duration."""

    name: str
    start_s: float
    end_s: float
    target_id: int | None
    """None if it has no position."""


def with_calibration(plan: CurrentPlan, asked: NightState, step: NextStep) -> NextStep:
    """The step, or the calibration that comes before it. `asked` is the state as the log has it."""
    state, choice = step.state, step.choice
    if state.closures or not state.trusts_log or step.under_way or step.break_off:
        return step
    if isinstance(choice, Exposure):
        if asked.last_step is None or asked.last_step.kind is EventKind.EXPOSING:
            return step
        return step._replace(calibration=_on_target(plan, state, asked.last_step, choice))
    found = _next_turn(plan, state.now_s, state.calibrated)
    if found is None or (choice and (choice.start_s < found.start_s or mid_visit(plan, state))):
        return step
    return step._replace(choice=None, calibration=found)


def likely_calibrations(plan: CurrentPlan, state: NightState | None = None) -> list[LikelyCalibration]:
    """Those along the stored timeline, in order of time. `state` is the log's when the night was solved."""
    if not plan.settings.calibrations:
        return []
    calibrated, likely = dict(state.calibrated if state else {}), []
    made, now_s = _made(plan, calibrated), plan.solved.start.known.until_s
    for before, visit in pairwise([None, *plan.solved.timeline]):
        assert visit is not None
        target = plan.candidate(visit.target_id).target
        in_block = before is not None and _carries_on(plan, before.target_id, visit.target_id)
        due = [each for each, _ in due_on(plan.settings.calibrations, target, visit.start_s, made, in_block)]
        end_s = max(before.end_s if before else -math.inf, visit.start_s - sum(each.mean_s for each in due))
        for each in due:
            start_s, end_s = end_s, end_s + each.mean_s
            likely.append(LikelyCalibration(each.name, start_s, end_s, visit.target_id))
            made[each.name] = LastMade(end_s, target.filter)
    while found := _next_turn(plan, now_s, calibrated):
        likely.append(LikelyCalibration(found.name, found.start_s, found.end_s, None))
        now_s, calibrated[found.name] = found.end_s, Calibrated(found.start_s, None)
    return sorted(likely, key=lambda each: each.start_s)


def _carries_on(plan: CurrentPlan, before_id: int, target_id: int) -> bool:
    """Whether these two are neighbours in a block, in this order."""
    return any(
        before_id in first.choices and target_id in second.choices
        for anchor in plan.links.anchors.get(target_id, ())
        for first, second in pairwise(plan.links.parts[anchor])
    )


def _on_target(
    plan: CurrentPlan, state: NightState, last_step: LastStep, exposure: Exposure
) -> CalibrationStep | None:
    if state.pause:  # the visit has had its calibrations, before the flip
        return None
    origin = plan.candidate(last_step.target_id)
    just_made, made = _just_made(state, last_step), _made(plan, state.calibrated)
    waiting = [each for each in plan.settings.calibrations if each.name not in just_made]
    due = due_on(waiting, origin.target, exposure.start_s, made)
    periodic = any(cause == "period" for _, cause in due)
    if periodic and mid_visit(plan, state):
        due = [(each, cause) for each, cause in due if cause != "period"]
    elif periodic and last_step.since_s < state.now_s:
        # Few report the start of an exposure, and one that is running must not be overtaken by the clock.
        advised = in_progress.exposure(plan, state, last_step, origin)
        if advised and state.now_s < advised.end_s:
            due = due_on(waiting, origin.target, min(advised.start_s, exposure.start_s), made)
    if not due:
        return None
    first, cause = due[0]
    start_s = max(state.now_s, exposure.start_s - sum(each.longest_s for each, _ in due))
    return CalibrationStep(first.name, start_s, start_s + first.mean_s, on_target=True, cause=cause)


def _just_made(state: NightState, last_step: LastStep) -> set[str]:
    """Those made since this acquisition. None of them is asked for again, so there can be no loop."""
    if not state.calibrated:
        return set()
    latest = max(state.calibrated.values(), key=lambda each: each.time_s)
    grace_s = JUST_MADE_S if last_step.since_s == state.now_s else 0.0
    if latest.time_s < last_step.since_s - grace_s:
        return set()
    ended_s = max((ends_s[-1] for ends_s in state.progress.ends_s.values()), default=-math.inf)
    return {
        name
        for name, each in state.calibrated.items()
        if each.target_id == latest.target_id and each.time_s >= ended_s
    }


def _made(plan: CurrentPlan, calibrated: Mapping[str, Calibrated]) -> dict[str, LastMade]:
    return {
        name: LastMade(time_s, None if key is None else plan.candidate(key).target.filter)
        for name, (time_s, key) in calibrated.items()
    }


def _next_turn(
    plan: CurrentPlan, now_s: float, calibrated: Mapping[str, Calibrated]
) -> CalibrationStep | None:
    """The first with no position that is still to be made, and still fits."""
    dawn_s = plan.solved.dark_s[-1][1] if plan.solved.dark_s else -math.inf
    for turn in _turns(plan):
        each = turn.calibration
        if each.name in calibrated and calibrated[each.name].time_s >= turn.since_s:
            continue
        # Once the night is over there is no reason to put it off.
        start_s = max(now_s, turn.opens_s, min(turn.kept_s[0], dawn_s))
        block_s = plan.block_at_s(start_s)
        if block_s and start_s + each.mean_s <= min(turn.closes_s, block_s[1]) + ROUNDING_S:
            return CalibrationStep(each.name, start_s, start_s + each.mean_s, on_target=False)
    return None


def _turns(plan: CurrentPlan) -> list[TwilightSlot]:
    if plan not in _TURNS:
        _TURNS[plan] = turns(plan.settings, plan.solved.night)
    return _TURNS[plan]
