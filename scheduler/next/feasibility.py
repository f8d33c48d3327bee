"""What is safe and what fits, by the true geometry. No answer goes out without passing here."""

import math
from typing import NamedTuple

from scheduler.next.candidate import Candidate
from scheduler.next.current_plan import CurrentPlan
from scheduler.night.state import LastStep, NightState
from scheduler.telescope import track
from solver.night.policy import Exposure

ROUNDING_S = 2e-6
"""Times travel in whole microseconds, and an exposure that exactly fits must survive the trip."""
ARRIVAL_SLACK_S = 1.0
"""A telescope may report in this much before it was due. The sky turns 15 arcseconds meanwhile."""
LEAD_S = 5.0
UNPLANNED_OPEN_S = 1800.0
"""The policy has not priced an exposure that it did not plan, so one of open length comes up for review."""


class FeasibleVisit(NamedTuple):
    """A move, and the exposure that follows if the move takes its mean time."""

    candidate: Candidate
    depart_s: float
    slew_s: float
    exposure: Exposure

    def rate(self, now_s: float) -> float:
        """Score per second, waiting and moving included."""
        return self.candidate.earns(*self.exposure) / (self.exposure.end_s - now_s)


def slew_s(plan: CurrentPlan, last_step: LastStep | None, candidate: Candidate, depart_s: float) -> float:
    """From a target, or from the park position if there is none."""
    left, since_s = (
        (plan.candidate(last_step.target_id).track, last_step.since_s) if last_step else (None, 0.0)
    )
    telescope, clock = plan.settings.telescope, plan.solved.clock
    return track.slew_s(telescope, clock, left, since_s, candidate.track, depart_s)


def unforeseen_s(plan: CurrentPlan, last_step: LastStep, candidate: Candidate, depart_s: float) -> float:
    """How much longer than the policy thinks a slew takes, because the mount stopped at a limit."""
    left = plan.candidate(last_step.target_id).track, last_step.since_s
    return track.unforeseen_s(plan.settings.telescope, plan.solved.clock, *left, candidate.track, depart_s)


def safe_departure_s(
    plan: CurrentPlan,
    last_step: LastStep | None,
    candidate: Candidate,
    earliest_s: float,
    arrival_s: float = -math.inf,
) -> float | None:
    """The first departure from `earliest_s` on that arrives within reach, and not before `arrival_s`."""
    factors = plan.settings.telescope.slew_factors.values
    for rises_s, sets_s in candidate.track.reachable_s:
        if sets_s < max(earliest_s, arrival_s):
            continue
        depart_s = earliest_s
        travel_s = slew_s(plan, last_step, candidate, depart_s)
        # Waiting changes a slew from the park position, so the delay is found by repetition.
        while (early_s := max(rises_s, arrival_s) - depart_s - travel_s * factors[0]) > ROUNDING_S:
            depart_s += early_s + 0.001
            travel_s = slew_s(plan, last_step, candidate, depart_s)
        if depart_s + travel_s * factors[-1] <= sets_s + ROUNDING_S:
            return depart_s
    return None


def tracks_until_s(candidate: Candidate, now_s: float) -> float:
    """When a mount that is on this target now meets a pointing limit."""
    for rises_s, sets_s in candidate.track.reachable_s:
        if rises_s - ARRIVAL_SLACK_S <= now_s <= sets_s:
            return sets_s
    return now_s


def limit_in_wait_s(origin: Candidate | None, now_s: float, leave_s: float) -> float | None:
    """When a mount that waits on its last target meets a pointing limit, if it does so before leaving."""
    limit_s = tracks_until_s(origin, now_s) if origin and leave_s > now_s else math.inf
    return limit_s if limit_s < leave_s else None


def exposure_is_safe(candidate: Candidate, now_s: float, exposure: Exposure) -> bool:
    start_s, end_s = exposure.start_s + ROUNDING_S, exposure.end_s - ROUNDING_S
    in_window = any(opens_s <= start_s and end_s <= closes_s for opens_s, closes_s in candidate.windows_s)
    return in_window and end_s <= tracks_until_s(candidate, now_s)


def first_exposure(candidate: Candidate, ready_s: float) -> Exposure | None:
    """The earliest exposure that fits in a window, for a telescope that is ready at this time."""
    for opens_s, closes_s in candidate.windows_s:
        start_s = max(opens_s, ready_s)
        if start_s + (candidate.shortest_s or LEAD_S) <= closes_s + ROUNDING_S:
            length_s = min(candidate.longest_s, UNPLANNED_OPEN_S, closes_s - start_s)
            return Exposure(start_s, start_s + max(length_s, candidate.shortest_s))
    return None


def next_visit(
    plan: CurrentPlan, state: NightState, candidate: Candidate, wanted_s: float = -math.inf
) -> FeasibleVisit | None:
    """The earliest safe visit from `wanted_s` on that the cadence and any rest after a failure allow.

    It leaves no sooner than it has to.
    """
    telescope, last_step, due = plan.settings.telescope, state.last_step, candidate.due(state)
    if not due.visits:
        return None
    free_s = max(state.now_s, state.retry_s.get(candidate.target_id, -math.inf))
    for opens_s, closes_s in candidate.windows_s:
        ready_s = max(opens_s, wanted_s, due.from_s, free_s)
        if ready_s >= closes_s:
            continue
        lead_s = telescope.longest_move_s(slew_s(plan, last_step, candidate, ready_s)) + LEAD_S
        depart_s = safe_departure_s(plan, last_step, candidate, max(free_s, ready_s - lead_s))
        if depart_s is None:
            return None
        travel_s = slew_s(plan, last_step, candidate, depart_s)
        acquired_s = depart_s + telescope.mean_move_s(travel_s)
        exposure = first_exposure(candidate, max(acquired_s, ready_s))
        if (
            exposure
            and exposure.end_s <= closes_s + ROUNDING_S
            and exposure_is_safe(candidate, acquired_s, exposure)
        ):
            return FeasibleVisit(candidate, depart_s, travel_s, exposure)
    return None
