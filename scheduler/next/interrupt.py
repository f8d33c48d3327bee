"""Whether to leave the policy for a target that it does not know: what it earns, and what is left after."""

import heapq
from collections.abc import Iterator

from scheduler.next.candidate import Candidate
from scheduler.next.current_plan import CurrentPlan
from scheduler.next.feasibility import FeasibleVisit, next_visit
from scheduler.next.follow_policy import Choice, Slew
from scheduler.next.lookahead.choose import rest_of_night
from scheduler.next.owed import mid_visit
from scheduler.night.solved import InterruptDecision
from scheduler.night.state import LastStep, NightState
from solver.night.policy import Exposure

MOST_WEIGHED = 3
LEAST_GAIN = 0.05
"""Of the new target's own score. Both choices are estimates, and a broken exposure is a nuisance."""


def detour(plan: CurrentPlan, state: NightState, usual: Choice) -> Choice:
    """The slew to a new target if the night gains by it, or else the usual choice."""
    if mid_visit(plan, state):
        return usual
    first_stop = plan.first_stop_ahead(state)
    score, visit = _best(plan, state, first_stop)
    if visit is None or score <= rest_of_night(plan, state, first_stop):
        return usual
    if visit.depart_s > state.now_s and isinstance(usual, Slew) and usual.start_s < visit.depart_s:
        # The wait for it is put to use, unless that would lose it.
        first = next_visit(plan, state._replace(now_s=usual.start_s), usual.candidate)
        if (
            first
            and not first.candidate.open_ended
            and next_visit(plan, _after(state, first), visit.candidate)
        ):
            return usual
        if first and first.exposure.end_s <= visit.depart_s:
            return usual
    return Slew(visit.candidate, visit.depart_s)


def weigh(
    plan: CurrentPlan, state: NightState, origin: Candidate, running: Exposure | None
) -> tuple[InterruptDecision, FeasibleVisit] | None:
    """Breaking off an exposure for the best new target, against finishing it. None if there is none."""
    if not (plan.newcomers or plan.solved.start.weighing) or origin.target.serves:
        return None
    free = state.having_observed(origin.target_id, state.now_s)
    earlier = weighed_by_solve(plan, state.last_step)
    kept = earlier and next_visit(plan, free, plan.candidate(earlier.target_id))
    standing = (earlier, kept) if earlier and kept else None
    if running is None or (standing and standing[0].worth):
        return standing

    ended = state.having_observed(origin.target_id, running.end_s)
    first_stop = plan.first_stop_ahead(ended)
    break_off_score, visit = _best(plan, free, first_stop, but=origin)
    if visit is None:
        return standing
    afterwards = max(rest_of_night(plan, ended, first_stop), _best(plan, ended, first_stop, but=origin)[0])
    finish_score = origin.earns(max(state.now_s, running.start_s), running.end_s) + afterwards
    to_beat = max(finish_score, rest_of_night(plan, free, first_stop))
    gains = break_off_score - to_beat > LEAST_GAIN * visit.candidate.earns(*visit.exposure)
    required = visit.candidate.target.required and not origin.target.required
    worth = (
        gains or (required and not next_visit(plan, ended, visit.candidate))
    ) and visit.depart_s < running.end_s
    return InterruptDecision(visit.candidate.target_id, break_off_score, finish_score, worth), visit


def weighed_by_solve(plan: CurrentPlan, last_step: LastStep | None) -> InterruptDecision | None:
    """The verdict that stood when the night was solved, if the telescope has reported nothing since."""
    return plan.solved.start.weighing if last_step and plan.starts_on(last_step) else None


def _best(
    plan: CurrentPlan, state: NightState, first_stop: int, but: Candidate | None = None
) -> tuple[float, FeasibleVisit | None]:
    """The visit to a new target that makes the most of the rest of the night, and that score."""
    visits = heapq.nlargest(MOST_WEIGHED, _visits(plan, state, but), key=lambda v: v.rate(state.now_s))
    scored = (
        (v.candidate.earns(*v.exposure) + rest_of_night(plan, _after(state, v), first_stop), v)
        for v in visits
    )
    return max(scored, key=lambda pair: pair[0], default=(0.0, None))


def _visits(plan: CurrentPlan, state: NightState, but: Candidate | None) -> Iterator[FeasibleVisit]:
    for candidate in plan.newcomers:
        alone = not (candidate.target.serves or candidate.target_id in plan.links.parts)
        if alone and candidate is not but and (visit := next_visit(plan, state, candidate)):
            yield visit


def _after(state: NightState, visit: FeasibleVisit) -> NightState:
    return state.having_observed(visit.candidate.target_id, visit.exposure.end_s)
