"""What to do when the policy's table does not apply: one step of look-ahead over its stored values."""

import math
from collections.abc import Iterator

from scheduler.answers.guards import Visit, first_visit
from scheduler.answers.situation import Situation
from scheduler.answers.tonight import Prospect, Tonight
from scheduler.event import EventKind
from solver.night.policy import Exposure


def best_visit(tonight: Tonight, situation: Situation, origin: Prospect | None) -> Visit | None:
    """The best stop at which to rejoin the policy, or another target if there is time to spare for it."""
    passed = _last_stop_passed(tonight, situation)
    _, rejoin = max(_ways_back(tonight, situation, origin, passed), key=lambda way: way[0], default=(0, None))
    deadline_s = rejoin.depart_s if rejoin else math.inf
    if deadline_s <= situation.now_s:
        return rejoin
    spares = (
        visit
        for prospect in _spares(tonight, situation, passed)
        if (visit := _visit(tonight, situation, origin, prospect)) and visit.exposure.end_s <= deadline_s
    )
    return max(spares, key=lambda visit: _rate(visit, situation.now_s), default=rejoin)


def _last_stop_passed(tonight: Tonight, situation: Situation) -> int:
    """How far along the policy's order the night has come. The values of earlier stops count work twice."""
    reached = [(key, at_s) for key, at_s in situation.done_s.items() if 0 <= at_s <= situation.now_s]
    stops = [tonight.stop_in_turn(target_id, at_s) for target_id, at_s in reached]
    if position := situation.position:
        here = tonight.stop_in_turn(position.target_id, position.since_s)
        stops.append(here - 1 if here is not None and position.kind is EventKind.ACQUIRED else here)
    return max((stop for stop in stops if stop is not None), default=-1)


def _ways_back(
    tonight: Tonight, situation: Situation, origin: Prospect | None, passed: int
) -> Iterator[tuple[float, Visit]]:
    """Each stop at which the policy would expose, with the expected score from there on."""
    policy, telescope = tonight.solved.policy, tonight.settings.telescope
    for stop in range(len(policy.stops)):
        prospect = tonight.prospect_at(stop)
        if prospect.edited or (stop <= passed and not prospect.open_ended):
            continue
        visit = _visit(tonight, situation, origin, prospect)
        if visit is None or not isinstance(
            planned := policy.decide(policy.on(stop), visit.exposure.start_s), Exposure
        ):
            continue
        if planned.start_s > visit.exposure.start_s:
            visit = _visit(tonight, situation, origin, prospect, planned.start_s) or visit
        moves_s, probabilities = telescope.moves_s(visit.slew_s)
        yield float(probabilities @ policy.value(policy.on(stop), visit.depart_s + moves_s)), visit


def _spares(tonight: Tonight, situation: Situation, passed: int) -> Iterator[Prospect]:
    maybe_done = set() if situation.logged else {tonight.prospect_at(stop) for stop in range(passed + 1)}
    for target_id, target in tonight.targets.items():
        prospect = tonight.prospect(target_id)
        if target.priority > 0 and (prospect.open_ended or prospect not in maybe_done):
            yield prospect


def _visit(
    tonight: Tonight,
    situation: Situation,
    origin: Prospect | None,
    prospect: Prospect,
    wanted_s: float = -math.inf,
) -> Visit | None:
    if tonight.finished(prospect, situation):
        return None
    free_s = max(situation.now_s, situation.retry_s.get(prospect.target_id, -math.inf))
    return first_visit(tonight, origin, prospect, free_s, wanted_s)


def _rate(visit: Visit, now_s: float) -> float:
    """Score per second, waiting and moving included."""
    return visit.prospect.earned(*visit.exposure) / (visit.exposure.end_s - now_s)
