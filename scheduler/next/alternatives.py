"""The next best choices, each with the expected score that is lost by going there instead."""

import heapq
import math
from bisect import bisect_right
from dataclasses import dataclass
from datetime import datetime
from numbers import Integral
from typing import Annotated

from catalog.errors import InputError, quoted
from scheduler.next.candidate import Candidate
from scheduler.next.current_plan import CurrentPlan
from scheduler.next.decide import decide
from scheduler.next.feasibility import UNPLANNED_OPEN_S, FeasibleVisit, next_visit
from scheduler.next.follow_policy import Slew
from scheduler.next.lookahead.choose import rest_of_night
from scheduler.next.step import NextStep
from scheduler.night.events import EventKind
from scheduler.night.state import NightState
from scheduler.results import Result
from solver.night.policy import Exposure

MOST_ALTERNATIVES = 20
MOST_TIMED = 200
"""How many targets have their true move worked out."""
MOST_WEIGHED, WEIGHING_WORK = 40, 20_000
"""Weighing a visit looks at every usable target, so fewer are weighed in a long list."""


@dataclass
class Alternative(Result):
    """Another target to go to next."""

    target: str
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
        step = decide(plan, step.state.having_observed(origin.target_id, step.choice.end_s))
    state, block_s = step.state, plan.block_at_s(step.state.now_s)
    if state.closures or block_s is None:
        return []
    chosen = step.choice.candidate if isinstance(step.choice, Slew) else step.choice and plan.origin(state)
    first_stop = plan.first_stop_ahead(state)
    free = state._replace(last_step=state.last_step and state.last_step._replace(kind=EventKind.FAILED))
    visits = [
        visit
        for visit in _shortlist(plan, free, first_stop, count, but=chosen)
        if visit.depart_s < block_s[1]
    ]
    if not visits:
        return []
    following = _worth_of_answer(plan, step, free, first_stop)
    scored = [(_worth(plan, free, first_stop, visit.candidate, visit.exposure), visit) for visit in visits]
    return [
        Alternative(
            visit.candidate.target.name,
            plan.solved.clock.instant(visit.depart_s),
            max(0.0, following - worth),
        )
        for worth, visit in heapq.nlargest(count, scored, key=lambda pair: pair[0])
    ]


def _worth(
    plan: CurrentPlan, state: NightState, first_stop: int, candidate: Candidate, exposure: Exposure
) -> float:
    after = state.having_observed(candidate.target_id, exposure.end_s)
    return candidate.earns(*exposure) + rest_of_night(plan, after, first_stop)


def _worth_of_answer(plan: CurrentPlan, step: NextStep, free: NightState, first_stop: int) -> float:
    choice, origin = step.choice, plan.origin(free)
    if isinstance(choice, Exposure) and origin:
        return _worth(plan, free, first_stop, origin, choice)
    in_turn = rest_of_night(plan, free, first_stop)
    # The answer may be a target that the policy's order does not have.
    if isinstance(choice, Slew) and (visit := next_visit(plan, free, choice.candidate)):
        return max(in_turn, _worth(plan, free, first_stop, visit.candidate, visit.exposure))
    return in_turn


def _shortlist(
    plan: CurrentPlan, state: NightState, first_stop: int, count: int, but: Candidate | None
) -> list[FeasibleVisit]:
    """The policy's next few stops, and the visits that would earn fastest."""
    inputs, stops = plan.lookahead, range(len(plan.solved.policy.stops))
    # With no log, those that the night has passed may have been observed.
    barred = {but, *(plan.candidate_at(stop) for stop in stops[: 0 if state.trusts_log else first_stop])}
    usable = [inputs.candidates[number] for number in inputs.usable]
    wanted = [
        each for each in usable if not (each in barred or each.target.serves) and each.due(state).visits
    ]
    ahead = set(wanted).intersection(plan.candidate_at(stop) for stop in stops[first_stop:][:count])
    move_s = plan.settings.telescope.usual_move_s
    likely = heapq.nlargest(
        MOST_TIMED,
        wanted,
        key=lambda each: math.inf if each in ahead else _rough_rate(each, state.now_s, move_s),
    )
    visits = filter(None, (next_visit(plan, state, each) for each in likely))
    weighed = max(count, min(MOST_WEIGHED, WEIGHING_WORK // max(1, len(usable))))
    return heapq.nlargest(weighed, visits, key=lambda visit: visit.rate(state.now_s))


def _rough_rate(candidate: Candidate, now_s: float, move_s: float) -> float:
    """The score per second of its first visit, if the move is a usual one and its quality holds."""
    visibility, length_s = candidate.visibility, candidate.shortest_s or UNPLANNED_OPEN_S
    for opens_s, closes_s in candidate.windows_s:
        if visibility and (start_s := max(opens_s, now_s + move_s)) + candidate.shortest_s <= closes_s:
            piece = bisect_right(visibility.quality_edges_s, start_s) - 1
            quality = float(visibility.quality[min(piece, len(visibility.quality) - 1)])
            return candidate.target.priority * quality * length_s / (start_s + length_s - now_s)
    return 0.0
