"""Whether solving again could give a better answer. Once the log has outdated a policy, it stays so."""

import math
from itertools import pairwise
from typing import NamedTuple

from scheduler.next.current_plan import CurrentPlan
from scheduler.next.follow_policy import Slew, choose
from scheduler.next.policy_state import MOST_EARLY_S, table_decision
from scheduler.night.events import Event, EventKind, ForecastInterval
from scheduler.night.logbook import Logbook
from scheduler.night.stale import Stale, StaleCause
from scheduler.night.state import MOVING, ON_TARGET, NightState
from scheduler.night.visibility import forecast_for
from solver.night.policy import Departure, Method

STEP_S = 20.0
MOST_STEPS = 360
LOOKS = 6
"""How many times between two reports the look-ahead is asked, to learn whether it named a target."""


class StaleSince(NamedTuple):
    """When the log first outdated the policy, and how."""

    since_s: float
    why: Stale


def why_stale(plan: CurrentPlan, state: NightState, off_plan: Stale | None = None) -> Stale | None:
    """What makes the policy stale in this state: the log, a step that is off the plan, or an edit."""
    return state.stale or off_plan or plan.change


def with_staleness(state: NightState, stale: StaleSince | None, heard_s: float) -> NightState:
    """The state, marked if the log up to `heard_s` has outdated the policy."""
    return state._replace(stale=stale.why) if stale and heard_s >= stale.since_s else state


def first_stale(plan: CurrentPlan, logbook: Logbook) -> StaleSince | None:
    known = plan.solved.start.known
    if logbook.known(known.until_s, known.last_id) != known:
        return StaleSince(-math.inf, StaleCause.LOG.of())
    if _is_news(plan, logbook.state(known.until_s).forecast):
        return StaleSince(-math.inf, StaleCause.FORECAST.of())
    entries = list(zip(logbook.events, logbook.times_s, pairwise(logbook.states), strict=True))
    last_move = next((event for event, _, (before, _) in reversed(entries) if _is_move(before, event)), None)
    # A policy that always looks ahead holds wherever the log has led, so only the last move can have left it.
    every_move = plan.solved.policy.method not in (Method.ORDER, Method.RENTS)
    for event, time_s, (before, after) in entries:
        if event.id <= known.last_id and time_s <= known.until_s:
            continue
        why = _why(plan, before, event, time_s) or _freed(plan, before, after, event)
        if not why and _is_move(before, event) and (every_move or event is last_move):
            assert event.target_id is not None
            sent = _was_sent(plan, before, event.target_id, time_s)
            why = None if sent else StaleCause.STRAYED.of(plan.candidate(event.target_id).target.name)
        if why:
            return StaleSince(time_s, why)
    return None


def _is_move(before: NightState, event: Event) -> bool:
    """Whether this is the first that is heard of a visit."""
    last = before.last_step
    carries_on = last and last.target_id == event.target_id and last.kind in (*MOVING, *ON_TARGET)
    return event.is_step and not carries_on


def _why(plan: CurrentPlan, before: NightState, event: Event, time_s: float) -> Stale | None:
    if event.target_id is None:
        return _about_the_dome(plan, before, event, time_s)
    last = before.last_step
    if event.kind is EventKind.FAILED:
        return StaleCause.FAILURE.of()
    if event.kind in (EventKind.REJECTED, EventKind.SKIPPED):
        return StaleCause[event.kind.name].of(plan.candidate(event.target_id).target.name)
    if event.part_s is not None and not event.paused:
        return StaleCause.PARTIAL.of(plan.candidate(event.target_id).target.name)
    if last and last.kind is EventKind.EXPOSING and _is_move(before, event):
        return StaleCause.UNREPORTED.of(plan.candidate(last.target_id).target.name)
    return None


def _freed(plan: CurrentPlan, before: NightState, after: NightState, event: Event) -> Stale | None:
    """A release or a closure may give back a target that the solve took for held or resting."""
    was, now = before.progress, after.progress
    if lifted := was.skipped - now.skipped:
        return StaleCause.RELEASED.of(plan.candidate(min(lifted)).target.name)
    if event.is_step or was.failures is now.failures:
        return None
    for key in was.failures:
        rested = before.retry_s.get(key, -math.inf) > before.now_s and key not in after.retry_s
        if rested or (was.is_held(key) and not now.is_held(key)):
            return StaleCause.RELEASED.of(plan.candidate(key).target.name)
    return None


def _about_the_dome(plan: CurrentPlan, before: NightState, event: Event, time_s: float) -> Stale | None:
    solved, start = plan.solved, plan.solved.start
    if event.kind is EventKind.FORECAST:
        return StaleCause.FORECAST.of() if _is_news(plan, event.forecast) else None
    if (
        event.kind in (EventKind.CONDITIONS, EventKind.CALIBRATED)
        or not solved.dark_s
        or time_s >= solved.dark_s[-1][1]
    ):
        return None
    if event.kind is EventKind.PARKED:
        return StaleCause.PARKED.of() if before.last_step else None
    if event.kind is EventKind.OPENED and not before.closures:
        return None
    opens_s = solved.clock.seconds(event.until) if event.until else time_s
    dusk_s = solved.dark_s[0][0]
    if start.place is None and abs(max(opens_s, dusk_s) - max(start.time_s, dusk_s)) <= MOST_EARLY_S:
        return None
    if event.kind is EventKind.OPENED:
        return StaleCause.REOPENED.of()
    return StaleCause.CLOSURE.of() if event.until else None


def _is_news(plan: CurrentPlan, intervals: tuple[ForecastInterval, ...]) -> bool:
    solved = plan.solved
    return forecast_for(solved.clock.start, solved.dark_s, intervals) != solved.start.forecast


def _was_sent(plan: CurrentPlan, before: NightState, target_id: int, time_s: float) -> bool:
    """Whether the policy named this target at any time since the last report, as nobody logs asking."""
    first_s, method = max(before.now_s, plan.solved.start.known.until_s), plan.solved.policy.method
    origin = plan.origin(before)
    steps = min(math.ceil((time_s - first_s) / STEP_S), MOST_STEPS)
    for asked_s in (first_s, *(time_s - step * STEP_S for step in range(steps))):
        decision = table_decision(plan, before._replace(now_s=asked_s), origin)
        if (
            isinstance(decision, Departure)
            and decision.start_s <= time_s + MOST_EARLY_S
            and plan.candidate_at(decision.stop).target_id == target_id
        ):
            return True
    for look in range(0 if method.is_tables else LOOKS):
        choice, _ = choose(plan, before._replace(now_s=first_s + (time_s - first_s) * look / LOOKS), origin)
        if (
            isinstance(choice, Slew)
            and choice.start_s <= time_s + MOST_EARLY_S
            and choice.candidate.target_id == target_id
        ):
            return True
    return False
