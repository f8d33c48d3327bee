"""The next best choices, each with the expected score that is lost by going there instead."""

import heapq
from bisect import bisect_right
from dataclasses import dataclass
from datetime import datetime
from numbers import Integral
from typing import Annotated

from catalog.errors import InputError, quoted
from scheduler.next import feasibility, owed
from scheduler.next.candidate import Candidate
from scheduler.next.current_plan import CurrentPlan
from scheduler.next.decide import decide
from scheduler.next.follow_policy import Slew
from scheduler.next.lookahead.choose import rest_of_night
from scheduler.next.step import NextStep
from scheduler.night.chains import Made, Pace
from scheduler.night.state import NightState
from scheduler.results import Result
from solver.night.policy import Exposure

MOST_ALTERNATIVES = 20
MOST_TIMED = 200
"""How many targets have their true move worked out."""
MOST_WEIGHED, WEIGHING_WORK = 40, 20_000
"""Weighing a visit looks at every usable target, so fewer are weighed in a long list."""

Trip = list[Made]
"""The exposures that going to a target commits the telescope to, in order."""


@dataclass
class Alternative(Result):
    """Another target to go to next."""

    target: str
    first: Annotated[str | None, "The row to go to first, if one precedes it."]
    start: Annotated[datetime, "When to leave for it."]
    cost: Annotated[float, "The expected score that is lost by going there, against following the answer."]


def _check(count: object) -> None:
    if isinstance(count, bool) or not isinstance(count, Integral) or not 0 <= int(count) <= MOST_ALTERNATIVES:
        raise InputError(
            f"alternatives is {quoted(str(count))}; give how many are wanted, up to {MOST_ALTERNATIVES}."
        )


def next_best(plan: CurrentPlan, step: NextStep, count: int) -> list[Alternative]:
    """The cheapest first. During an exposure they are alternatives to the step that follows it."""
    _check(count)
    if step.under_way and isinstance(step.choice, Exposure) and (origin := plan.origin(step.state)):
        if origin.spans and owed.span_at(origin, step.choice.end_s) and not origin.target.is_goal:
            return []
        step = decide(plan, having_exposed(plan, step.state, origin.target_id, *step.choice))
    state, block_s = step.state, plan.block_at_s(step.state.now_s)
    if state.closures or block_s is None or owed.mid_visit(plan, state):
        return []
    chosen = step.choice.candidate if isinstance(step.choice, Slew) else step.choice and plan.origin(state)
    first_stop = plan.first_stop_ahead(state)
    own = plan.links.anchor_near(chosen.target_id, step.choice.start_s) if chosen and step.choice else None
    trips = _shortlist(plan, state, first_stop, count, but=own)
    scored = [
        (_worth(plan, state, first_stop, trip), candidate, trip[0])
        for candidate, trip in trips.items()
        if trip[0].depart_s < block_s[1]
    ]
    following = _worth_of_answer(plan, step, chosen, first_stop) if scored else 0.0
    return [
        Alternative(
            candidate.target.name,
            None if first.target_id == candidate.target_id else plan.candidate(first.target_id).target.name,
            plan.solved.clock.instant(first.depart_s),
            max(0.0, following - worth),
        )
        for worth, candidate, first in heapq.nlargest(count, scored, key=lambda each: each[0])
    ]


def _worth_of_answer(plan: CurrentPlan, step: NextStep, chosen: Candidate | None, first_stop: int) -> float:
    state, choice = step.state, step.choice
    trip: Trip = []
    # The answer may be a target that the policy's order does not have.
    if chosen and chosen.target_id not in plan.links.anchors:
        trip = (
            [_whole(chosen, state.now_s, choice)]
            if isinstance(choice, Exposure)
            else _trip(plan, state, chosen)
        )
    return max(rest_of_night(plan, state, first_stop), _worth(plan, state, first_stop, trip) if trip else 0.0)


def _worth(plan: CurrentPlan, state: NightState, first_stop: int, trip: Trip) -> float:
    for made in trip:
        state = having_exposed(plan, state, made.target_id, made.start_s, made.end_s)
    return _earns(plan, trip) + rest_of_night(plan, state, first_stop)


def _earns(plan: CurrentPlan, trip: Trip) -> float:
    """With the bonus of a required target, as the policy's values have it."""
    return sum(
        plan.candidate(key).earns(start_s, end_s)
        + plan.solved.bonuses_per_s.get(key, 0.0) * (end_s - start_s)
        for key, _, start_s, end_s, _ in trip
    )


def having_exposed(
    plan: CurrentPlan, state: NightState, key: int, start_s: float, end_s: float
) -> NightState:
    """The state after an exposure that nobody has logged, with the frames that a goal gains by it."""
    state, candidate = state.having_observed(key, end_s)._replace(acquired_s=start_s), plan.candidate(key)
    if not (candidate.target.is_goal and candidate.frame_s):
        return state
    frames = round((end_s - start_s) / candidate.frame_s)
    exposed_s = frames * plan.settings.exposure_s(candidate.target)
    return state._replace(progress=state.progress.with_frames(key, frames, exposed_s))


def _shortlist(
    plan: CurrentPlan, state: NightState, first_stop: int, count: int, but: int | None
) -> dict[Candidate, Trip]:
    """The visits that would earn fastest."""
    inputs = plan.lookahead
    # With no log, those that the night has passed may have been observed.
    barred = {plan.candidate_at(stop).target_id for stop in range(0 if state.trusts_log else first_stop)}
    if but is not None:
        barred.add(but)
    usable = [inputs.candidates[number] for number in inputs.usable]
    wanted = (each for each in usable if each.target_id not in barred and each.due(state).visits)
    move_s = plan.settings.telescope.usual_move_s
    likely = heapq.nlargest(MOST_TIMED, wanted, key=lambda each: _rough_rate(each, state.now_s, move_s))
    trips = ((each, trip) for each in likely if (trip := _trip(plan, state, each)))
    weighed = max(count, min(MOST_WEIGHED, WEIGHING_WORK // max(1, len(usable))))
    return dict(
        heapq.nlargest(
            weighed, trips, key=lambda pair: _earns(plan, pair[1]) / (pair[1][-1].end_s - state.now_s)
        )
    )


def _trip(plan: CurrentPlan, state: NightState, candidate: Candidate) -> Trip:
    """Its earliest safe visit with all that serves it, or nothing."""
    if candidate.target_id in plan.links.parts:
        return _block(plan, state, candidate.target_id)
    if exposure := _within_field(plan, state, candidate):
        return [Made(candidate.target_id, state.now_s, *exposure)]
    visit = feasibility.next_visit(plan, state, candidate)
    return [_whole(candidate, visit.depart_s, visit.exposure)] if visit else []


def _whole(candidate: Candidate, depart_s: float, exposure: Exposure) -> Made:
    """An exposure that stops for a turn of the mount, with the rest of its visit."""
    (start_s, end_s), span = exposure, owed.span_at(candidate, exposure.end_s)
    if span and end_s - start_s < candidate.shortest_s - 1 and not candidate.target.is_goal:
        end_s = start_s + candidate.shortest_s + span.pause_s
    return Made(candidate.target_id, depart_s, start_s, end_s)


def _within_field(plan: CurrentPlan, state: NightState, goal: Candidate) -> Exposure | None:
    """The exposure that needs only a change of filter, if there is one."""
    at, origin, due = feasibility.whereabouts(plan, state), plan.origin(state), goal.due(state)
    if not (origin and at.holds_field and origin.target.is_goal and goal.target.is_goal):
        return None
    if origin.position(state.now_s) != goal.position(state.now_s) or goal.target_id in state.retry_s:
        return None
    ready_s = state.now_s + plan.settings.telescope.filter_change_s
    exposure = feasibility.as_owed(goal, due, feasibility.first_exposure(goal, max(ready_s, due.from_s)))
    return exposure if exposure and feasibility.exposure_is_safe(goal, at.since_s, exposure) else None


def _block(plan: CurrentPlan, state: NightState, anchor: int) -> Trip:
    """Only a block that is sure to be finished is begun."""
    chains, parts = plan.links.chains(anchor, state), plan.links.parts[anchor]
    lead_s = plan.settings.telescope.longest_move_s(plan.settings.telescope.longest_slew_s)
    for opens_s, closes_s in plan.links.block(anchor).windows_s:
        at = feasibility.whereabouts(plan, state)._replace(
            free_s=max(state.now_s, opens_s - lead_s), acquired=None
        )
        for delay_s in (0.0, lead_s) if closes_s > state.now_s else ():
            at = at._replace(free_s=at.free_s + delay_s)
            slow = {step.target_id: step for step in chains.choices(parts, {}, 0, at, Pace.SLOW)}
            for step in chains.choices(parts, {}, 0, at, Pace.USUAL):
                sure = step.target_id in slow and chains.is_sure(parts, {}, 0, slow[step.target_id])
                if sure and (chain := chains.after(parts, {}, 0, step, Pace.USUAL)):
                    return list(chain.values())
    return []


def _rough_rate(candidate: Candidate, now_s: float, move_s: float) -> float:
    """The score per second of its first visit, if the move is a usual one and its quality holds."""
    visibility, length_s = candidate.visibility, candidate.shortest_s or feasibility.UNPLANNED_OPEN_S
    for opens_s, closes_s in candidate.windows_s:
        if visibility and (start_s := max(opens_s, now_s + move_s)) + candidate.shortest_s <= closes_s:
            piece = bisect_right(visibility.quality_edges_s, start_s) - 1
            quality = float(visibility.quality[min(piece, len(visibility.quality) - 1)])
            return candidate.target.priority * quality * length_s / (start_s + length_s - now_s)
    return 0.0
