"""What a visit to a target that was left out would cost the rest of the night, by the policy's own values."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from scheduler.next.candidate import Candidate
from scheduler.next.current_plan import CurrentPlan
from scheduler.next.feasibility import FeasibleVisit, next_visit
from scheduler.next.lookahead.choose import rest_of_night
from scheduler.night.events import EventKind
from scheduler.night.state import LastStep, NightState

BREAK_EVERY_S = 900.0
MARGIN = 1.25
"""The stored values are simplified and the search is not exhaustive, so breaking even is not quite enough."""


class Insertion(NamedTuple):
    """One place in the likely timeline at which the visit could be slipped in."""

    good_hours: float
    """What it earns for each unit of priority."""
    good_share: float
    """The same for each hour that it takes, the move included."""
    cost: float
    """The expected score that the other targets lose."""


class Opening(NamedTuple):
    """A break in the likely night."""

    free: NightState
    rest: Callable[[], float]
    """What the stops ahead are worth. It is slow in a large catalogue, so it is found only when asked for."""
    unfinished: float = 0.0
    """What remains of an open-ended exposure, or a goal's, that the break would end."""


def fits(plan: CurrentPlan, breaks: Iterable[Opening], candidate: Candidate) -> bool:
    """Whether there would be any offer, which is far quicker to tell than its cost."""
    return any(_visits(plan, breaks, candidate))


def insertions(plan: CurrentPlan, state: NightState, candidate: Candidate) -> list[Insertion]:
    found = []
    for (free, rest, unfinished), visit, good_hours in _visits(plan, openings(plan, state), candidate):
        end_s, before = visit.exposure.end_s, unfinished + rest()
        cost = before - rest_of_night(
            plan, free.having_observed(candidate.target_id, end_s), plan.first_stop_ahead(free)
        )
        found.append(Insertion(good_hours, 3600 * good_hours / (end_s - visit.depart_s), cost))
    return found


def priority_needed(insertions: Sequence[Insertion], priority: float) -> float:
    """A priority at which the cheapest visit pays for itself, rounded up to two figures."""
    needed = MARGIN * max(priority, min(offer.cost / offer.good_hours for offer in insertions))
    decimals = 1 - math.floor(math.log10(needed))
    return round(math.ceil(needed * 10.0**decimals) / 10.0**decimals, decimals)


def openings(plan: CurrentPlan, state: NightState) -> Iterator[Opening]:
    """Each break in the likely night."""
    start = plan.solved.start
    last_step = start.place and LastStep(start.place.target_id, EventKind.DONE, start.place.since_s)
    free = state._replace(now_s=max(start.time_s, state.now_s), last_step=last_step)
    for step in plan.solved.timeline:
        if free.now_s <= step.depart_s:
            yield Opening(free, partial(_rest, plan, free))
        candidate = plan.candidate(step.target_id)
        if step.end_s <= state.now_s:
            free = free._replace(last_step=LastStep(step.target_id, EventKind.DONE, step.end_s))
            continue
        finished = free.having_observed(step.target_id, step.end_s)
        if candidate.open_ended or (candidate.target.is_goal and step.target_id not in plan.links.parts):
            rest = cache(partial(_rest, plan, finished))
            for break_s in np.arange(max(step.start_s, state.now_s), step.end_s, BREAK_EVERY_S).tolist():
                unfinished = candidate.earns(break_s, step.end_s)
                yield Opening(free.having_observed(step.target_id, break_s), rest, unfinished)
        free = finished
    yield Opening(free, partial(_rest, plan, free))


def _visits(
    plan: CurrentPlan, breaks: Iterable[Opening], candidate: Candidate
) -> Iterator[tuple[Opening, FeasibleVisit, float]]:
    """The breaks at which a visit would earn something, each with that visit and its good hours."""
    for opening in breaks:
        visit = next_visit(plan, opening.free, candidate)
        if visit and (good_hours := candidate.good_hours(*visit.exposure)) > 0:
            yield opening, visit, good_hours


def _rest(plan: CurrentPlan, state: NightState) -> float:
    return rest_of_night(plan, state, plan.first_stop_ahead(state))
