"""The reason for a decision, in plain words.

A reason names no command, since the console shows it beside buttons. The terminal adds a hint that does.
"""

import math
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

from scheduler.next import feasibility
from scheduler.next.candidate import Candidate
from scheduler.next.census import census
from scheduler.next.current_plan import CurrentPlan
from scheduler.next.feasibility import limit_in_wait_s
from scheduler.next.follow_policy import Slew
from scheduler.next.geometry import Geometry
from scheduler.next.highlight import highlight
from scheduler.next.in_progress import cut_short
from scheduler.next.owed import owed, span_at
from scheduler.next.step import CalibrationStep, Ending, NextStep
from scheduler.next.windows import Limit
from scheduler.night.events import Cause, Event, EventKind
from scheduler.night.solved import InterruptDecision
from scheduler.night.state import NightState
from scheduler.night.twilight import is_dark
from scheduler.times import duration_in_words
from solver.night.policy import Exposure

LONG_WAIT_S = 600.0
NOTICEABLE = 0.01
SAME_NIGHT = timedelta(hours=12)
OPEN_HINT = "Run `dawdle open` when it is open."
RELEASE_HINT = "`dawdle targets release NAME` lets a held target back in."


def reason(plan: CurrentPlan, step: NextStep, exposed_from_s: float, geometry: Geometry) -> str:
    """What becomes of a running exposure, why this step, the verdict on a new target, and what is stale.

    `geometry` is that of the step's target, at `exposed_from_s`.
    """
    state, verdict, origin = step.state, step.interruption, plan.origin(step.state)
    if state.closures:
        return closed(state.closures, plan.solved.clock.instant(state.now_s))
    text = "" if verdict and verdict.worth else _step(plan, step, origin, exposed_from_s, geometry)
    if origin and verdict:
        text = f"{text} {_interruption(plan, origin.target.name, verdict)}".lstrip()
    if origin and step.ending is Ending.FORBIDDEN:
        why = origin.obstacle or "was begun outside its window"
        text = f"Stop exposing: {origin.target.name} {why}. {text}"
    elif origin and state.last_step and step.ending is Ending.UNREPORTED:
        name, end = origin.target.name, plan.solved.clock.utc(state.last_step.since_s)
        text = f"The exposure of {name} should have ended at {end}; report it done or failed. {text}"
    if plan.links.parts and (still_owed := _still_owed(plan, step)):
        text = f"{text} {still_owed}"
    return f"{text} {step.stale}." if step.stale else text


def hints(plan: CurrentPlan, step: NextStep) -> tuple[str, ...]:
    """The commands that the reason calls for."""
    if step.state.closures:
        return (OPEN_HINT,)
    if not plan.targets:
        return ("Add some with `dawdle targets import FILE`.",)
    return ("Run `dawdle solve` for the best plan.",) if step.stale else ()


def closed(closures: Sequence[Event], now: datetime) -> str:
    def when(instant: datetime) -> str:
        form = "%H:%M" if abs(instant - now) < SAME_NIGHT else "%Y-%m-%d %H:%M"
        return f"{instant.astimezone(UTC):{form}} UTC"

    causes = " and ".join(
        f"for {'a fault' if closure.cause is Cause.FAULT else 'weather'} since {when(closure.at)}"
        + (f" ({closure.note})" if closure.note else "")
        for closure in closures
    )
    until = max((closure.until for closure in closures if closure.until), default=None)
    expected = f" It {'is' if until > now else 'was'} expected to open at {when(until)}." if until else ""
    return f"The dome is closed {causes}.{expected}"


def _step(
    plan: CurrentPlan, step: NextStep, origin: Candidate | None, exposed_from_s: float, geometry: Geometry
) -> str:
    state, choice = step.state, step.choice
    if step.calibration:
        return _calibrate(plan, state, origin, step.calibration)
    if choice is None:
        return _handed_over(plan, state) if step.handed_over else _park(plan, state)
    if step.under_way or isinstance(choice, Exposure):
        assert origin is not None
        if isinstance(choice, Exposure) and not step.under_way:
            return _observe(plan, state, origin, choice) + _pause_ahead(plan, state, origin, choice)
        return _under_way(plan, state, origin, choice)
    text = (
        _going_on(plan, state, origin, choice)
        or _wait(plan, state, choice.candidate, choice.start_s)
        or highlight(plan, state, choice.candidate, exposed_from_s, geometry)
    )
    if origin and (limit_s := limit_in_wait_s(origin, state.now_s, choice.start_s)):
        when = plan.solved.clock.utc(limit_s)
        text += f" Stop tracking by {when}, when {origin.target.name} is at a pointing limit."
    return text


def _calibrate(plan: CurrentPlan, state: NightState, origin: Candidate | None, step: CalibrationStep) -> str:
    name, utc = step.name, plan.solved.clock.utc
    when = f"at {utc(step.start_s)}" if step.start_s - state.now_s >= 1 else "now"
    each = next(each for each in plan.settings.calibrations if each.name == name)
    if each.sun_altitude_deg:
        low_deg, high_deg = each.sun_altitude_deg
        sun = f"while the Sun is between {low_deg:g} and {high_deg:g} degrees"
        return f"{'Park, and begin' if origin else 'Begin'} {name} {when}, {sun}."
    assert origin is not None
    target, last = origin.target, state.calibrated.get(name)
    if step.cause == "asked":
        why = "each visit to it needs that"
    elif last is None:
        why = "there has been none tonight"
    elif step.cause == "filter":
        why = f"the filter has changed{f' to {target.filter}' if target.filter else ''} since the last"
    else:
        why = f"it is due every {duration_in_words(each.every_s)}, and the last was at {utc(last.time_s)}"
    return f"{target.name} is acquired. Begin {name} {when}, before exposing: {why}."


def _handed_over(plan: CurrentPlan, state: NightState) -> str:
    utc, block_s = plan.solved.clock.utc, plan.block_at_s(state.now_s)
    later_s = [start_s for start_s, _ in plan.ours_s if start_s > state.now_s]
    again = f"The telescope is ours from {utc(later_s[0])}." if later_s else ""
    if block_s:
        return f"Nothing more fits before the hand-over at {utc(block_s[1])}. {again}".rstrip()
    if again or not plan.ours_s:
        return again or f"No time is allocated to us on the night of {plan.solved.night}."
    return f"Our time ended at {utc(plan.ours_s[-1][1])}."


def _under_way(plan: CurrentPlan, state: NightState, origin: Candidate, choice: Slew | Exposure) -> str:
    name, utc = origin.target.name, plan.solved.clock.utc
    if isinstance(choice, Exposure):
        cut = f", but is usable only until {utc(choice.end_s)}: stop then, and report a part"
        return f"{name} has been exposing since {utc(choice.start_s)}{cut * cut_short(origin, choice)}."
    if state.last_step and state.last_step.kind is EventKind.SLEWING:
        return f"The slew to {name} is under way. Report when it is acquired."
    return f"The mount has arrived at {name}. Acquire it, and report when that is done."


def _interruption(plan: CurrentPlan, current: str, verdict: InterruptDecision) -> str:
    new = plan.candidate(verdict.target_id).target.name
    now, later = f"{verdict.break_off_score:.2f}", f"{verdict.finish_score:.2f}"
    if verdict.worth:
        return (
            f"Break off {current} for {new}: the rest of the night then earns {now}, against {later} if "
            f"{current} is finished first. Report what {current} got as a part, if any."
        )
    return (
        f"{new} is not worth breaking off for: the rest of the night earns {later} if {current} is finished "
        f"first, against {now}."
    )


def _going_on(plan: CurrentPlan, state: NightState, origin: Candidate | None, slew: Slew) -> str:
    """Why a move follows from the last: past a flip, within a block or within a field. Otherwise ""."""
    key, target = slew.candidate.target_id, slew.candidate.target
    name, waits = target.name, slew.start_s - state.now_s >= 1
    if state.pause and state.pause.target_id == key:
        when = f" at {plan.solved.clock.utc(slew.start_s)}" * waits
        return f"{name} has paused for {_turn(plan)}. Acquire it again{when}, and finish the visit."
    why = ""
    if plan.links.parts and (link := next((e for e in owed(plan, state) if e.target_id == key), None)):
        by = f", and must begin by {plan.solved.clock.utc(link.by_s)}" if link.by_s < math.inf else ""
        verb = "is still owed" if _follows_failure(state, key) else "goes"
        why = f"{name} {verb} with {plan.candidate(link.serves_id).target.name}{by}."
    if slew.acquires or origin is None:
        return why
    stay = "Stay on the field"
    if target.filter and target.filter != origin.target.filter:
        stay += f", and change the filter to {target.filter}"
    why = why or _wait(plan, state, slew.candidate, slew.start_s) or f"{name} is next."
    return f"{why} {stay}: it needs no new acquisition."


def _still_owed(plan: CurrentPlan, step: NextStep) -> str:
    """A sentence on each link that a failure has left open, or "". One that was missed is named once."""
    state, last_step, sentences = step.state, step.state.last_step, []
    # `_going_on` has spoken of the target that the answer leaves for.
    told = step.choice.candidate.target_id if isinstance(step.choice, Slew) and not step.under_way else None
    for key, linked, by_s, missed in owed(plan, state):
        name, other = (plan.candidate(each).target.name for each in (key, linked))
        if not missed and key != told and _follows_failure(state, key):
            by = f", by {plan.solved.clock.utc(by_s)}" if by_s < math.inf else ""
            sentences.append(f"{name} is still owed with {other}{by}.")
        elif missed and (last_step is None or last_step.target_id in (key, linked)):
            sentences.append(f"{name} is still owed with {other}, and can no longer be observed in time.")
    return " ".join(sentences)


def _follows_failure(state: NightState, target_id: int) -> bool:
    last_step = state.last_step
    return target_id in state.retry_s or (last_step is not None and last_step.kind is EventKind.FAILED)


def _pause_ahead(plan: CurrentPlan, state: NightState, candidate: Candidate, exposure: Exposure) -> str:
    """A sentence to append, if this exposure is only as much of its visit as comes before a flip."""
    is_part = not state.pause and exposure.end_s - exposure.start_s < candidate.shortest_s - 1
    if not (is_part and span_at(candidate, exposure.end_s)):
        return ""
    return f" The visit pauses then for {_turn(plan)}: report done, and ask again."


def _turn(plan: CurrentPlan) -> str:
    return "the cable wrap" if plan.settings.limits.flip_hour_angle_h is None else "the meridian flip"


def _wait(plan: CurrentPlan, state: NightState, candidate: Candidate, start_s: float) -> str:
    """Why the move begins later, or "" if it begins now."""
    name, wait_s = candidate.target.name, start_s - state.now_s
    if wait_s < 1:
        return ""
    opens_s = next((opens_s for opens_s, closes_s in candidate.windows_s if closes_s > start_s), -math.inf)
    if opens_s > start_s and any(opens_s == dusk_s for dusk_s, _ in plan.solved.dark_s):
        dark = "dark" if candidate.target.max_sun_altitude_deg is None else "dark enough"
        return f"It is {dark} from {plan.solved.clock.utc(opens_s)}, and {name} comes first."
    if any(opens_s > closes_s > state.now_s >= since_s for since_s, closes_s in candidate.windows_s):
        window = plan.window(candidate, state.now_s)
        later = (
            f"until after {_turn(plan)}" if window and window.limit is Limit.FLIP else "for a later window"
        )
        why = f"Wait: {name} is best left {later}, from {plan.solved.clock.utc(opens_s)}"
    elif opens_s > start_s:
        why = f"Wait: {name} is usable from {plan.solved.clock.utc(opens_s)}"
    elif opens_s > state.now_s:
        gain = _gain(plan, candidate, opens_s, start_s)
        why = f"Wait: {name} is usable from {plan.solved.clock.utc(opens_s)}, and {gain}"
    elif state.now_s < state.retry_s.get(candidate.target_id, -math.inf):
        why = f"Wait: {name} failed, and is tried again at {plan.solved.clock.utc(start_s)}"
    elif (from_s := candidate.due(state).from_s) > state.now_s:
        why = f"Wait: {name} is next, and rests between visits until {plan.solved.clock.utc(from_s)}"
    else:
        why = f"Wait: {name} is next, and {_gain(plan, candidate, state.now_s, start_s)}"
    others = census(plan, state, but=candidate) if wait_s >= LONG_WAIT_S else ""
    return f"{why}; {others}." if others else f"{why}."


def _observe(plan: CurrentPlan, state: NightState, candidate: Candidate, exposure: Exposure) -> str:
    name, now_s = candidate.target.name, state.now_s
    opens_s, closes_s = next(window for window in candidate.windows_s if window[1] >= exposure.start_s)
    if exposure.start_s - now_s < 1:
        return f"{name} is acquired, and usable until {plan.solved.clock.utc(closes_s)}."
    if exposure.start_s - opens_s < 1:
        return f"Wait: {name} is acquired, and usable from {plan.solved.clock.utc(opens_s)}."
    if exposure.start_s - candidate.due(state).from_s < 1:
        until = plan.solved.clock.utc(exposure.start_s)
        return f"Wait: {name} is acquired, and rests between visits until {until}."
    return f"Wait: {name} is acquired, and {_gain(plan, candidate, now_s, exposure.start_s)}."


def _gain(plan: CurrentPlan, candidate: Candidate, soonest_s: float, later_s: float) -> str:
    """What putting a visit off is for, as words that follow the target's name."""
    length_s, when = candidate.shortest_s or LONG_WAIT_S, plan.solved.clock.utc(later_s)
    # An exposure that is partly outside a window would seem to earn less than it can.
    fits = [feasibility.first_exposure(candidate, time_s) for time_s in (soonest_s, later_s)]
    soonest_s, later_s = (fit.start_s if fit and not candidate.target.serves else later_s for fit in fits)
    now, later = (candidate.good_hours(start_s, start_s + length_s) for start_s in (soonest_s, later_s))
    if later > now * (1 + NOTICEABLE) > 0:
        return f"earns {later / now - 1:.0%} more from {when}, when it is better placed"
    return f"is best placed from {when}, and no other visit needs that time"


def _park(plan: CurrentPlan, state: NightState) -> str:
    solved = plan.solved
    if not solved.dark_s:
        limit_deg = solved.limits.sun_altitude_deg
        return f"There is no dark time tonight: the Sun never gets down to {limit_deg:g} degrees."
    dawn_s = solved.dark_s[-1][1]
    dark = (
        ""
        if is_dark(solved.site, solved.limits.sun_altitude_deg, solved.clock.instant(dawn_s))
        else "usable twilight"
    )
    if state.now_s >= dawn_s:
        return f"The night is over: {dark or 'dark time'} ended at {solved.clock.utc(dawn_s)}."
    if not plan.targets:
        return "There are no targets."
    ours_s = plan.ours_s[-1][1]
    end = (
        f"{'our time' if ours_s < dawn_s else dark or 'dark'} ends at {solved.clock.utc(min(ours_s, dawn_s))}"
    )
    return f"Nothing more is worth doing before {end}: {census(plan, state)}."
