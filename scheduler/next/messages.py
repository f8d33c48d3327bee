"""Why, in plain words."""

import math
from collections import Counter
from typing import NamedTuple

from scheduler.next.candidate import Candidate
from scheduler.next.current_plan import CurrentPlan
from scheduler.next.feasibility import first_exposure
from scheduler.next.words import clock_time
from scheduler.night.failures import HELD, held_ids
from scheduler.night.progress import finished
from scheduler.night.state import NightState
from solver.night.policy import Exposure

FAILURES = "The plan did not foresee a failed target"

LONG_WAIT_S = 600.0
MOST_NAMED = 6
NOTICEABLE = 0.01


class Verdict(NamedTuple):
    """What holds a target back: in words that follow its name, and in words that follow a count."""

    words: str
    group: str


def slew(plan: CurrentPlan, state: NightState, candidate: Candidate, start_s: float) -> str:
    name, wait_s = candidate.target.name, start_s - state.now_s
    if wait_s < 1:
        return f"Going to {name} now makes the most of the rest of the night."
    opens_s = next((opens_s for opens_s, closes_s in candidate.windows_s if closes_s > start_s), -math.inf)
    if opens_s > start_s and any(opens_s == dusk_s for dusk_s, _ in plan.solved.dark_s):
        return f"It is dark from {_clock(plan, opens_s)}, and {name} comes first."
    if any(opens_s > closes_s > state.now_s >= since_s for since_s, closes_s in candidate.windows_s):
        why = f"Wait: {name} is best left for a later window, from {_clock(plan, opens_s)}"
    elif opens_s > start_s:
        why = f"Wait: {name} is usable from {_clock(plan, opens_s)}"
    elif opens_s > state.now_s:
        gain = _gain(plan, candidate, opens_s, start_s)
        why = f"Wait: {name} is usable from {_clock(plan, opens_s)}, and {gain}"
    elif state.now_s < state.retry_s.get(candidate.target_id, -math.inf):
        why = f"Wait: {name} failed, and is tried again at {_clock(plan, start_s)}"
    elif (from_s := candidate.due(state).from_s) > state.now_s:
        why = f"Wait: {name} is next, and rests between visits until {_clock(plan, from_s)}"
    else:
        why = f"Wait: {name} is next, and {_gain(plan, candidate, state.now_s, start_s)}"
    others = _census(plan, state, but=candidate) if wait_s >= LONG_WAIT_S else ""
    return f"{why}; {others}." if others else f"{why}."


def observe(plan: CurrentPlan, state: NightState, candidate: Candidate, exposure: Exposure) -> str:
    name, now_s = candidate.target.name, state.now_s
    opens_s, closes_s = next(window for window in candidate.windows_s if window[1] >= exposure.start_s)
    if exposure.start_s - now_s < 1:
        return f"{name} is acquired, and usable until {_clock(plan, closes_s)}."
    if exposure.start_s - opens_s < 1:
        return f"Wait: {name} is acquired, and usable from {_clock(plan, opens_s)}."
    if exposure.start_s - candidate.due(state).from_s < 1:
        return f"Wait: {name} is acquired, and rests between visits until {_clock(plan, exposure.start_s)}."
    return f"Wait: {name} is acquired, and {_gain(plan, candidate, now_s, exposure.start_s)}."


def _gain(plan: CurrentPlan, candidate: Candidate, soonest_s: float, later_s: float) -> str:
    """What putting a visit off is for, as words that follow the target's name."""
    length_s, when = max(candidate.shortest_s, LONG_WAIT_S), _clock(plan, later_s)
    now, later = (candidate.good_hours(start_s, start_s + length_s) for start_s in (soonest_s, later_s))
    if later > now * (1 + NOTICEABLE) > 0:
        return f"earns {later / now - 1:.0%} more from {when}, when it is better placed"
    return f"is best placed from {when}, and no other visit needs that time"


def park(plan: CurrentPlan, state: NightState) -> str:
    solved = plan.solved
    if not solved.dark_s:
        limit_deg = solved.limits.sun_altitude_deg
        return f"There is no dark time tonight: the Sun never gets down to {limit_deg:g} degrees."
    if state.now_s >= (dawn_s := solved.dark_s[-1][1]):
        return f"The night is over: dark time ended at {_clock(plan, dawn_s)}."
    if not plan.targets:
        return "There are no targets. Add some with `dawdle targets import FILE`."
    dawn = _clock(plan, dawn_s)
    return f"Nothing more is worth doing before dark ends at {dawn}: {_census(plan, state)}."


def stop_tracking(plan: CurrentPlan, candidate: Candidate, limit_s: float) -> str:
    return f" Stop tracking by {_clock(plan, limit_s)}, when {candidate.target.name} is at a pointing limit."


def strayed(candidate: Candidate) -> str:
    return f"The plan did not lead to {candidate.target.name} at this time"


def too_early(plan: CurrentPlan, now_s: float) -> str:
    start = plan.solved.start
    logged_ahead = start.known.last_id and start.known.until_s > now_s
    hint = " (if an entry in the log is dated too late, undo it)" if logged_ahead else ""
    return f"The plan counts only from {_clock(plan, start.time_s)}{hint}"


def stale(why: str) -> str:
    return f" {why}; run `dawdle solve` for the best plan."


def held(plan: CurrentPlan, state: NightState) -> str:
    """A sentence for the end of any answer, on the wanted targets that are held, or ""."""
    candidates = [plan.candidate(k) for k in held_ids(state.progress.failures) if k in plan.targets]
    names = [p.target.name for p in candidates if p.target.enabled and not _is_finished(state, p)]
    if not names:
        return ""
    who = ", ".join(names) if len(names) <= MOST_NAMED else f"{len(names):,} targets"
    return f" {who} {'are' if names[1:] else 'is'} {HELD}, until `dawdle targets release`."


def _is_finished(state: NightState, candidate: Candidate) -> bool:
    return finished(candidate.target, candidate.open_ended, candidate.due(state).done)


def _census(plan: CurrentPlan, state: NightState, but: Candidate | None = None) -> str:
    """What holds each target back: by name if they are few, and otherwise counted."""
    candidates = [candidate for key in plan.targets if (candidate := plan.candidate(key)) is not but]
    verdicts = [_verdict(plan, state, candidate) for candidate in candidates]
    if len(candidates) <= MOST_NAMED:
        return "; ".join(f"{p.target.name} {v.words}" for p, v in zip(candidates, verdicts, strict=True))
    groups = Counter(verdict.group for verdict in verdicts).most_common()
    counts = ", ".join(f"{count} {group}" for group, count in groups)
    return f"of {len(candidates)} {'other ' if but else ''}targets, {counts}"


def _verdict(plan: CurrentPlan, state: NightState, candidate: Candidate) -> Verdict:
    now_s = state.now_s
    if hold := candidate.hold(state, now_s):
        if _is_finished(state, candidate):
            return Verdict(hold, "done")
        if state.progress.is_held(candidate.target_id):
            return Verdict("is held", "held")
        return Verdict(hold, "resting between visits")
    if not candidate.windows_s:
        return Verdict(candidate.obstacle, "not usable tonight" if candidate.target.enabled else "disabled")
    closes_s = candidate.windows_s[-1][1]
    if closes_s <= now_s:
        if _sets_at(plan, candidate, closes_s):
            return Verdict("has set", "already set")
        return Verdict(f"was usable only until {_clock(plan, closes_s)}", "no longer usable")
    retry_s = state.retry_s.get(candidate.target_id, now_s)
    if retry_s > now_s:
        return Verdict("failed a short while ago", "failed")
    exposure = first_exposure(candidate, now_s + plan.settings.telescope.mean_move_s(0))
    if exposure is None:
        words = f"is usable only until {_clock(plan, closes_s)}, too soon for its exposure"
        return Verdict(words, "short of time")
    if any(exposure.start_s == opens_s for opens_s, _ in candidate.windows_s):
        return Verdict(f"is usable from {_clock(plan, exposure.start_s)}", "usable later")
    return Verdict("is usable, but is not planned for now", "usable but not planned for now")


def _sets_at(plan: CurrentPlan, candidate: Candidate, time_s: float) -> bool:
    settings, minute_later = plan.settings, candidate.track.pointing(plan.solved.clock, time_s + 60)
    _, altitude_deg = minute_later.horizontal_deg(settings.site.latitude_deg)
    return bool(altitude_deg < settings.limits.lowest_exposure_for_deg(candidate.target.max_airmass))


def _clock(plan: CurrentPlan, time_s: float) -> str:
    return clock_time(plan.solved.clock, time_s)
