"""What to do when the policy's table does not apply: one step of look-ahead over its stored values."""

import math
from collections.abc import Iterator

from scheduler.answers.guards import Visit, first_visit
from scheduler.answers.prospect import Prospect
from scheduler.answers.situation import Position, Situation
from scheduler.answers.tonight import Tonight
from scheduler.event import EventKind
from solver.night.policy import Exposure
from solver.night.slots import SEAM_S


def best_visit(tonight: Tonight, situation: Situation) -> Visit | None:
    """The best stop at which to rejoin the policy, or another target if there is time to spare for it."""
    passed = last_stop_passed(tonight, situation)
    _, rejoin = best_way_back(tonight, situation, passed)
    deadline_s = rejoin.depart_s if rejoin else math.inf
    if deadline_s <= situation.now_s:
        return rejoin
    spares = (
        visit
        for prospect in _spares(tonight, situation, passed)
        if (visit := next_visit(tonight, situation, prospect)) and visit.exposure.end_s <= deadline_s
    )
    return max(spares, key=lambda visit: rate(visit, situation.now_s), default=rejoin)


def best_way_back(tonight: Tonight, situation: Situation, passed: int) -> tuple[float, Visit | None]:
    """Where to rejoin the policy, and the expected score from there on."""
    return max(_ways_back(tonight, situation, passed), key=lambda way: way[0], default=(0.0, None))


def last_stop_passed(tonight: Tonight, situation: Situation) -> int:
    """How far along the policy's order the night has come. The values of earlier stops count work twice."""
    stops = [
        tonight.stop_in_turn(Position(target_id, EventKind.DONE, ends_s[-1]))
        for target_id, ends_s in situation.progress.ends_s.items()
    ]
    if position := situation.position:
        here = tonight.stop_in_turn(position)
        over = position.kind in (EventKind.DONE, EventKind.FAILED)
        stops.append(here if here is None or over else here - 1)
    return max((stop for stop in stops if stop is not None), default=-1)


def _ways_back(tonight: Tonight, situation: Situation, passed: int) -> Iterator[tuple[float, Visit]]:
    """Each stop at which the policy would expose, with the expected score from there on."""
    policy, telescope = tonight.solved.policy, tonight.settings.telescope
    for stop in range(len(policy.stops)):
        prospect = tonight.prospect_at(stop)
        if prospect.edited or (stop <= passed and not prospect.open_ended):
            continue
        opens_s = tonight.owns_from_s[stop] + max(prospect.target.gap_s / 2, SEAM_S)
        visit = next_visit(tonight, situation, prospect, opens_s)
        if visit is None or not isinstance(
            planned := policy.decide(policy.on(stop), visit.exposure.start_s), Exposure
        ):
            continue
        if planned.start_s > visit.exposure.start_s:
            visit = next_visit(tonight, situation, prospect, planned.start_s) or visit
        moves_s, probabilities = telescope.moves_s(visit.slew_s)
        yield float(probabilities @ policy.value(policy.on(stop), visit.depart_s + moves_s)), visit


def _spares(tonight: Tonight, situation: Situation, passed: int) -> Iterator[Prospect]:
    maybe_done = set() if situation.logged else {tonight.prospect_at(stop) for stop in range(passed + 1)}
    for target_id, target in tonight.targets.items():
        prospect = tonight.prospect(target_id)
        if target.priority > 0 and (prospect.open_ended or prospect not in maybe_done):
            yield prospect


def next_visit(
    tonight: Tonight,
    situation: Situation,
    prospect: Prospect,
    wanted_s: float = -math.inf,
) -> Visit | None:
    """The earliest visit that the target's cadence and its rest after a failure allow."""
    due = prospect.due(situation)
    if not due.visits:
        return None
    free_s = max(situation.now_s, situation.retry_s.get(prospect.target_id, -math.inf))
    return first_visit(tonight, situation.position, prospect, free_s, max(wanted_s, due.from_s))


def rate(visit: Visit, now_s: float) -> float:
    """Score per second, waiting and moving included."""
    return visit.prospect.earns(*visit.exposure) / (visit.exposure.end_s - now_s)
