"""Looking ahead for a policy of format 1, which must answer as the release that stored it did.

Each of its stops owns a stretch of the night. Off the plan it rejoins its tables at the best stop ahead, and
another target fills any wait for that.
"""

import math

from scheduler.next.current_plan import CurrentPlan
from scheduler.next.feasibility import FeasibleVisit, next_visit
from scheduler.night.state import NightState
from solver.night.policy import Exposure

SEAM_S = 1.0


def best_visit(plan: CurrentPlan, state: NightState) -> FeasibleVisit | None:
    """The best stop at which to rejoin the tables, or another target if there is time to spare for it."""
    first_stop = plan.first_stop_ahead(state)
    _, rejoin = best_way_back(plan, state, first_stop)
    deadline_s = rejoin.depart_s if rejoin else math.inf
    if deadline_s <= state.now_s:
        return rejoin
    behind = range(0 if state.logged else first_stop)
    maybe_done = {plan.candidate_at(stop) for stop in behind}
    wanted = (plan.candidate(key) for key, target in plan.targets.items() if target.priority > 0)
    visits = (next_visit(plan, state, each) for each in wanted if each.open_ended or each not in maybe_done)
    spares = (visit for visit in visits if visit and visit.exposure.end_s <= deadline_s)
    return max(spares, key=lambda visit: visit.rate(state.now_s), default=rejoin)


def best_way_back(
    plan: CurrentPlan, state: NightState, first_stop: int
) -> tuple[float, FeasibleVisit | None]:
    """Where to rejoin the tables, and the expected score from there on. The earlier stop wins a tie."""
    ways: list[tuple[float, FeasibleVisit | None]] = []
    for stop in range(len(plan.solved.policy.stops)):
        candidate = plan.candidate_at(stop)
        if not candidate.edited and (stop >= first_stop or candidate.open_ended):
            ways += filter(None, [_way_back(plan, state, stop)])
    return max([*ways, (0.0, None)], key=lambda way: way[0])


def _way_back(plan: CurrentPlan, state: NightState, stop: int) -> tuple[float, FeasibleVisit] | None:
    policy, candidate = plan.solved.policy, plan.candidate_at(stop)
    opens_s = policy.owns_from_s[stop] + max(candidate.target.gap_s / 2, SEAM_S)
    visit = next_visit(plan, state, candidate, opens_s)
    planned = visit and policy.decide(policy.on(stop), visit.exposure.start_s)
    if visit is None or not isinstance(planned, Exposure):
        return None
    if planned.start_s > visit.exposure.start_s:
        visit = next_visit(plan, state, candidate, planned.start_s) or visit
    moves_s, probabilities = plan.settings.telescope.moves_s(visit.slew_s)
    return float(probabilities @ policy.value(policy.on(stop), visit.depart_s + moves_s)), visit
