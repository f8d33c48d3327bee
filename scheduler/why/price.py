"""What a visit to a target that was left out would cost the rest of the night, by the policy's own values."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from scheduler.answers.guards import Visit, next_visit
from scheduler.answers.lookahead import rest_of_night
from scheduler.answers.prospect import Prospect
from scheduler.answers.situation import Position, Situation
from scheduler.answers.tonight import Tonight
from scheduler.event import EventKind

BREAK_EVERY_S = 900.0
MARGIN = 1.25
"""The stored values are simplified and the search is not exhaustive, so breaking even is not quite enough."""


class Offer(NamedTuple):
    """One place in the likely timeline at which the visit could be slipped in."""

    good_hours: float
    """What it earns for each unit of priority."""
    good_share: float
    """The same for each hour that it takes, the move included."""
    cost: float
    """The expected score that the other targets lose."""


class Opening(NamedTuple):
    """A break in the likely night."""

    free: Situation
    rest: Callable[[], float]
    """What the stops ahead are worth. It is slow in a large catalogue, so it is found only when asked for."""
    unfinished: float = 0.0
    """What remains of an open-ended exposure that the break would end."""


def fits(tonight: Tonight, breaks: Iterable[Opening], prospect: Prospect) -> bool:
    """Whether there would be any offer, which is far quicker to tell than its cost."""
    return any(_visits(tonight, breaks, prospect))


def offers(tonight: Tonight, situation: Situation, prospect: Prospect) -> list[Offer]:
    found = []
    for (free, rest, unfinished), visit, good_hours in _visits(
        tonight, openings(tonight, situation), prospect
    ):
        end_s, before = visit.exposure.end_s, unfinished + rest()
        cost = before - rest_of_night(
            tonight, free.having_observed(prospect.target_id, end_s), tonight.first_stop_ahead(free)
        )
        found.append(Offer(good_hours, 3600 * good_hours / (end_s - visit.depart_s), cost))
    return found


def priority_needed(offers: Sequence[Offer], priority: float) -> float:
    """A priority at which the cheapest visit pays for itself, rounded up to two figures."""
    needed = MARGIN * max(priority, min(offer.cost / offer.good_hours for offer in offers))
    decimals = 1 - math.floor(math.log10(needed))
    return round(math.ceil(needed * 10.0**decimals) / 10.0**decimals, decimals)


def openings(tonight: Tonight, situation: Situation) -> Iterator[Opening]:
    """Each break in the likely night."""
    start = tonight.solved.start
    position = start.place and Position(start.place.target_id, EventKind.DONE, start.place.since_s)
    free = situation._replace(now_s=max(start.time_s, situation.now_s), position=position)
    for step in tonight.solved.timeline:
        if free.now_s <= step.depart_s:
            yield Opening(free, partial(_rest, tonight, free))
        prospect = tonight.prospect(step.target_id)
        if step.end_s <= situation.now_s:
            free = free._replace(position=Position(step.target_id, EventKind.DONE, step.end_s))
            continue
        finished = free.having_observed(step.target_id, step.end_s)
        if prospect.open_ended:
            rest = cache(partial(_rest, tonight, finished))
            for break_s in np.arange(max(step.start_s, situation.now_s), step.end_s, BREAK_EVERY_S).tolist():
                unfinished = prospect.earns(break_s, step.end_s)
                yield Opening(free.having_observed(step.target_id, break_s), rest, unfinished)
        free = finished
    yield Opening(free, partial(_rest, tonight, free))


def _visits(
    tonight: Tonight, breaks: Iterable[Opening], prospect: Prospect
) -> Iterator[tuple[Opening, Visit, float]]:
    """The breaks at which a visit would earn something, each with that visit and its good hours."""
    for opening in breaks:
        visit = next_visit(tonight, opening.free, prospect)
        if visit and (good_hours := prospect.good_hours(*visit.exposure)) > 0:
            yield opening, visit, good_hours


def _rest(tonight: Tonight, situation: Situation) -> float:
    return rest_of_night(tonight, situation, tonight.first_stop_ahead(situation))
