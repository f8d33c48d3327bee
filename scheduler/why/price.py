"""What a visit to a target that was left out would cost the rest of the night, by the policy's own values."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from scheduler.answers import guards
from scheduler.answers.lookahead import next_visit
from scheduler.answers.lookup import STARTING_PLACE
from scheduler.answers.prospect import Prospect
from scheduler.answers.situation import Position, Situation
from scheduler.answers.tonight import Tonight
from scheduler.event import EventKind
from solver.night.policy import Exposure, Move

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


def offers(tonight: Tonight, situation: Situation, prospect: Prospect) -> list[Offer]:
    policy, found = tonight.solved.policy, []
    for state, position, free_s in _openings(tonight, situation.now_s):
        visit = next_visit(tonight, situation._replace(now_s=free_s, position=position), prospect)
        if visit is None or (good_hours := prospect.good_hours(*visit.exposure)) <= 0:
            continue
        end_s = visit.exposure.end_s
        resumed_s = end_s + _way_back_s(tonight, state, position, prospect, end_s)
        cost = float(policy.value(state, free_s) - policy.value(state, resumed_s))
        found.append(Offer(good_hours, 3600 * good_hours / (end_s - visit.depart_s), cost))
    return found


def priority_needed(offers: Sequence[Offer], priority: float) -> float:
    """A priority at which the cheapest visit pays for itself, rounded up to two figures."""
    needed = MARGIN * max(priority, min(offer.cost / offer.good_hours for offer in offers))
    decimals = 1 - math.floor(math.log10(needed))
    return round(math.ceil(needed * 10.0**decimals) / 10.0**decimals, decimals)


def _openings(tonight: Tonight, now_s: float) -> Iterator[tuple[int, Position | None, float]]:
    """The states and times in the likely night at which the telescope could turn to something else."""
    solved, start = tonight.solved, tonight.solved.start
    state = STARTING_PLACE
    position = start.place and Position(start.place.target_id, EventKind.DONE, start.place.since_s)
    free_s = max(start.time_s, now_s)
    for step in solved.timeline:
        if free_s <= step.depart_s:
            yield state, position, free_s
        position = Position(step.target_id, EventKind.DONE, step.end_s)
        stop = tonight.stop_in_turn(position)
        assert stop is not None  # the policy led there
        if tonight.prospect(step.target_id).open_ended:
            for break_s in np.arange(max(step.start_s, now_s), step.end_s, BREAK_EVERY_S).tolist():
                yield solved.policy.on(stop), position._replace(since_s=break_s), break_s
        state, free_s = solved.policy.after(stop), max(step.end_s, now_s)
    yield state, position, free_s


def _way_back_s(
    tonight: Tonight, state: int, position: Position | None, left: Prospect, end_s: float
) -> float:
    """How much longer the policy's next move takes from the extra target than from where it expects."""
    telescope, here = tonight.settings.telescope, Position(left.target_id, EventKind.DONE, end_s)
    decision = tonight.solved.policy.decide(state, end_s)
    if isinstance(decision, Exposure) and position:
        return telescope.mean_move_s(
            guards.slew_s(tonight, here, tonight.prospect(position.target_id), end_s)
        )
    if isinstance(decision, Move):
        real_s, planned_s = (
            guards.slew_s(tonight, origin, tonight.prospect_at(decision.stop), end_s)
            for origin in (here, position)
        )
        return telescope.slew_factors.mean * (real_s - planned_s)
    return 0.0
