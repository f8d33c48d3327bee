"""What is safe and what fits, by the true geometry. No answer goes out without passing here."""

import math
from typing import NamedTuple

from scheduler.next.candidate import Candidate
from scheduler.next.current_plan import CurrentPlan
from scheduler.night.chains import Whereabouts
from scheduler.night.events import EventKind
from scheduler.night.progress import VisitsAllowed
from scheduler.night.state import ON_TARGET, LastStep, NightState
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


class Step(NamedTuple):
    """An exposure, and the move to it unless its target is acquired."""

    candidate: Candidate
    depart_s: float | None
    exposure: Exposure
    acquires: bool = True


def whereabouts(plan: CurrentPlan, state: NightState) -> Whereabouts:
    """A `done` may come after a flip, so the pass that the mount is in is told by when the visit began."""
    if (last_step := state.last_step) is None:
        return Whereabouts(None, 0.0, state.now_s)
    (key, kind, since_s), origin = last_step, plan.candidate(last_step.target_id)
    if kind is EventKind.DONE:
        since_s = state.acquired_s or since_s - (origin.frame_s or origin.shortest_s) / 2
    holds = kind in ON_TARGET or (
        kind is EventKind.DONE and (state.acquired_s is not None or not state.logged)
    )
    return Whereabouts(origin.track, since_s, state.now_s, key if kind is EventKind.ACQUIRED else None, holds)


def until_turn(candidate: Candidate, exposure: Exposure) -> Exposure:
    """As much of an exposure as comes before a flip or an unwrap."""
    for span in candidate.spans:
        if exposure.start_s < span.turn_s < exposure.end_s - ROUNDING_S:
            return exposure._replace(
                end_s=exposure.start_s + candidate.whole_frames_s(span.turn_s - exposure.start_s)
            )
    return exposure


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
    windows = [(a, b, 0.0) for a, b in candidate.windows_s] + [
        (s.opens_s, s.closes_s, s.pause_s) for s in candidate.spans
    ]
    for opens_s, closes_s, pause_s in sorted(windows):
        start_s = max(opens_s, ready_s)
        if start_s + (candidate.shortest_s or LEAD_S) + pause_s <= closes_s + ROUNDING_S:
            length_s = candidate.whole_frames_s(
                min(candidate.longest_s, UNPLANNED_OPEN_S, closes_s - start_s)
            )
            return until_turn(candidate, Exposure(start_s, start_s + max(length_s, candidate.shortest_s)))
    return None


def as_owed(candidate: Candidate, due: VisitsAllowed, exposure: Exposure | None) -> Exposure | None:
    """With no more frames than a goal is still owed."""
    if exposure is None or due.frames == math.inf or not candidate.frame_s:
        return exposure
    return exposure._replace(end_s=min(exposure.end_s, exposure.start_s + due.frames * candidate.frame_s))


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
        exposure = as_owed(candidate, due, first_exposure(candidate, max(acquired_s, ready_s)))
        if (
            exposure
            and exposure.end_s <= closes_s + ROUNDING_S
            and exposure_is_safe(candidate, acquired_s, exposure)
        ):
            return FeasibleVisit(candidate, depart_s, travel_s, exposure)
    return None
