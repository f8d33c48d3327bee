"""Looking ahead for a policy of format 1, which must answer as the release that stored it did.

Each of its stops owns a stretch of the night. Off the plan it rejoins its tables at the best stop ahead, and
another target fills any wait for that.
"""

import math

from scheduler.answers.guards import Visit, next_visit
from scheduler.answers.situation import Situation
from scheduler.answers.tonight import Tonight
from solver.night.policy import Exposure

SEAM_S = 1.0


def best_visit(tonight: Tonight, situation: Situation) -> Visit | None:
    """The best stop at which to rejoin the tables, or another target if there is time to spare for it."""
    first_stop = tonight.first_stop_ahead(situation)
    _, rejoin = best_way_back(tonight, situation, first_stop)
    deadline_s = rejoin.depart_s if rejoin else math.inf
    if deadline_s <= situation.now_s:
        return rejoin
    behind = range(0 if situation.logged else first_stop)
    maybe_done = {tonight.prospect_at(stop) for stop in behind}
    wanted = (tonight.prospect(key) for key, target in tonight.targets.items() if target.priority > 0)
    visits = (
        next_visit(tonight, situation, each) for each in wanted if each.open_ended or each not in maybe_done
    )
    spares = (visit for visit in visits if visit and visit.exposure.end_s <= deadline_s)
    return max(spares, key=lambda visit: visit.rate(situation.now_s), default=rejoin)


def best_way_back(tonight: Tonight, situation: Situation, first_stop: int) -> tuple[float, Visit | None]:
    """Where to rejoin the tables, and the expected score from there on. The earlier stop wins a tie."""
    ways: list[tuple[float, Visit | None]] = []
    for stop in range(len(tonight.solved.policy.stops)):
        prospect = tonight.prospect_at(stop)
        if not prospect.edited and (stop >= first_stop or prospect.open_ended):
            ways += filter(None, [_way_back(tonight, situation, stop)])
    return max([*ways, (0.0, None)], key=lambda way: way[0])


def _way_back(tonight: Tonight, situation: Situation, stop: int) -> tuple[float, Visit] | None:
    policy, prospect = tonight.solved.policy, tonight.prospect_at(stop)
    opens_s = policy.owns_from_s[stop] + max(prospect.target.gap_s / 2, SEAM_S)
    visit = next_visit(tonight, situation, prospect, opens_s)
    planned = visit and policy.decide(policy.on(stop), visit.exposure.start_s)
    if visit is None or not isinstance(planned, Exposure):
        return None
    if planned.start_s > visit.exposure.start_s:
        visit = next_visit(tonight, situation, prospect, planned.start_s) or visit
    moves_s, probabilities = tonight.settings.telescope.moves_s(visit.slew_s)
    return float(probabilities @ policy.value(policy.on(stop), visit.depart_s + moves_s)), visit
