"""Whether to leave the policy for a target that it does not know: what it earns, and what is left after."""

import heapq
from collections.abc import Iterator

from scheduler.answers.choice import Choice, Slew
from scheduler.answers.guards import Visit, next_visit
from scheduler.answers.lookahead import rest_of_night
from scheduler.answers.prospect import Prospect
from scheduler.answers.situation import Position, Situation
from scheduler.answers.tonight import Tonight
from scheduler.planning.solved import Weighing
from solver.night.policy import Exposure

MOST_WEIGHED = 3
LEAST_GAIN = 0.05
"""Of the new target's own score. Both choices are estimates, and a broken exposure is a nuisance."""


def detour(tonight: Tonight, situation: Situation, usual: Choice) -> Choice:
    """The slew to a new target if the night gains by it, or else the usual choice."""
    first_stop = tonight.first_stop_ahead(situation)
    score, visit = _best(tonight, situation, first_stop)
    if visit is None or score <= rest_of_night(tonight, situation, first_stop):
        return usual
    if visit.depart_s > situation.now_s and isinstance(usual, Slew) and usual.start_s < visit.depart_s:
        # The wait for it is put to use, unless that would lose it.
        first = next_visit(tonight, situation._replace(now_s=usual.start_s), usual.prospect)
        if (
            first
            and not first.prospect.open_ended
            and next_visit(tonight, _after(situation, first), visit.prospect)
        ):
            return usual
        if first and first.exposure.end_s <= visit.depart_s:
            return usual
    return Slew(visit.prospect, visit.depart_s)


def weigh(
    tonight: Tonight, situation: Situation, origin: Prospect, running: Exposure | None
) -> tuple[Weighing, Visit] | None:
    """Breaking off an exposure for the best new target, against finishing it. None if there is none."""
    if not (tonight.newcomers or tonight.solved.start.weighing):
        return None
    free = situation.having_observed(origin.target_id, situation.now_s)
    earlier = weighed_by_solve(tonight, situation.position)
    kept = earlier and next_visit(tonight, free, tonight.prospect(earlier.target_id))
    standing = (earlier, kept) if earlier and kept else None
    if running is None or (standing and standing[0].worth):
        return standing

    ended = situation.having_observed(origin.target_id, running.end_s)
    first_stop = tonight.first_stop_ahead(ended)
    break_off_score, visit = _best(tonight, free, first_stop, but=origin)
    if visit is None:
        return standing
    afterwards = max(
        rest_of_night(tonight, ended, first_stop), _best(tonight, ended, first_stop, but=origin)[0]
    )
    finish_score = origin.earns(max(situation.now_s, running.start_s), running.end_s) + afterwards
    to_beat = max(finish_score, rest_of_night(tonight, free, first_stop))
    gains = break_off_score - to_beat > LEAST_GAIN * visit.prospect.earns(*visit.exposure)
    worth = gains and visit.depart_s < running.end_s
    return Weighing(visit.prospect.target_id, break_off_score, finish_score, worth), visit


def weighed_by_solve(tonight: Tonight, position: Position | None) -> Weighing | None:
    """The verdict that stood when the night was solved, if the telescope has reported nothing since."""
    return tonight.solved.start.weighing if position and tonight.starts_on(position) else None


def _best(
    tonight: Tonight, situation: Situation, first_stop: int, but: Prospect | None = None
) -> tuple[float, Visit | None]:
    """The visit to a new target that makes the most of the rest of the night, and that score."""
    visits = heapq.nlargest(
        MOST_WEIGHED, _visits(tonight, situation, but), key=lambda v: v.rate(situation.now_s)
    )
    scored = (
        (v.prospect.earns(*v.exposure) + rest_of_night(tonight, _after(situation, v), first_stop), v)
        for v in visits
    )
    return max(scored, key=lambda pair: pair[0], default=(0.0, None))


def _visits(tonight: Tonight, situation: Situation, but: Prospect | None) -> Iterator[Visit]:
    for prospect in tonight.newcomers:
        if prospect is not but and (visit := next_visit(tonight, situation, prospect)):
            yield visit


def _after(situation: Situation, visit: Visit) -> Situation:
    return situation.having_observed(visit.prospect.target_id, visit.exposure.end_s)
