"""What to do when the policy's table does not apply: one step of look-ahead over its stored values."""

import math
from collections.abc import Iterator

from scheduler.answers.guards import Visit, first_exposure, first_visit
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
        if _could_end_by(prospect, situation.now_s, deadline_s)
        and (visit := next_visit(tonight, situation, prospect))
        and visit.exposure.end_s <= deadline_s
    )
    return max(spares, key=lambda visit: rate(visit, situation.now_s), default=rejoin)


def best_way_back(tonight: Tonight, situation: Situation, passed: int) -> tuple[float, Visit | None]:
    """Where to rejoin the policy, and the expected score from there on. The earlier stop wins a tie."""
    ceilings = [(-each.at_most(situation.now_s), stop) for stop, each in enumerate(tonight.ceilings)]
    best: tuple[float, int, Visit | None] = (0.0, -len(ceilings), None)
    for ceiling, stop in sorted(ceilings):
        if -ceiling < best[0]:
            break
        prospect = tonight.prospect_at(stop)
        if prospect.edited or (stop <= passed and not prospect.open_ended):
            continue
        if (way := _way_back(tonight, situation, stop)) and (way[0], -stop) > best[:2]:
            best = way[0], -stop, way[1]
    return best[0], best[2]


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


def _way_back(tonight: Tonight, situation: Situation, stop: int) -> tuple[float, Visit] | None:
    """The expected score from this stop on, if the policy would expose there."""
    policy, prospect = tonight.solved.policy, tonight.prospect_at(stop)
    opens_s = tonight.owns_from_s[stop] + max(prospect.target.gap_s / 2, SEAM_S)
    if (visit := next_visit(tonight, situation, prospect, opens_s)) is None:
        return None
    if not isinstance(planned := policy.decide(policy.on(stop), visit.exposure.start_s), Exposure):
        return None
    if planned.start_s > visit.exposure.start_s:
        visit = next_visit(tonight, situation, prospect, planned.start_s) or visit
    moves_s, probabilities = tonight.settings.telescope.moves_s(visit.slew_s)
    return float(probabilities @ policy.value(policy.on(stop), visit.depart_s + moves_s)), visit


def _could_end_by(prospect: Prospect, now_s: float, deadline_s: float) -> bool:
    """Even with no move. This is far cheaper to find than a visit, and rules most targets out."""
    exposure = first_exposure(prospect, now_s)
    return exposure is not None and exposure.start_s + prospect.shortest_s <= deadline_s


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
