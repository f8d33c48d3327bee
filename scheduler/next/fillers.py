"""Other work for a wait within a block: for a standard that has yet to rise, or that rests after failing."""

from scheduler.next import feasibility
from scheduler.next.candidate import Candidate
from scheduler.next.current_plan import CurrentPlan
from scheduler.next.feasibility import Step
from scheduler.night.chains import LATE_REPORT_S
from scheduler.night.events import EventKind
from scheduler.night.state import LastStep, NightState
from solver.night.policy import Exposure


def filler(plan: CurrentPlan, state: NightState, owed: Step) -> Step | None:
    """The visit that earns fastest, of those that surely leave time to be back for the owed exposure."""
    telescope, last_step = plan.settings.telescope, state.last_step
    if owed.exposure.start_s - state.now_s < 2 * telescope.longest_move_s(0) + LATE_REPORT_S or state.pause:
        return None
    if last_step and last_step.kind is EventKind.ACQUIRED:
        here = plan.candidate(last_step.target_id)
        due = here.due(state)
        exposure = feasibility.as_owed(
            here, due, feasibility.first_exposure(here, max(state.now_s, due.from_s))
        )
        if (
            _is_single(plan, here)
            and due.visits
            and exposure
            and (exposure := _in_time(plan, here, exposure, owed))
        ):
            return (
                Step(here, None, exposure)
                if feasibility.exposure_is_safe(here, state.now_s, exposure)
                else None
            )
    best, most = None, 0.0
    for each in (plan.lookahead.candidates[number] for number in plan.lookahead.usable):
        if _is_single(plan, each) and (visit := feasibility.next_visit(plan, state, each)):
            late_s = max(
                0.0, visit.depart_s + telescope.longest_move_s(visit.slew_s) - visit.exposure.start_s
            )
            exposure = _in_time(plan, each, Exposure(*(time_s + late_s for time_s in visit.exposure)), owed)
            if exposure and (rate := each.earns(*exposure) / (exposure.end_s - state.now_s)) > most:
                best, most = Step(each, visit.depart_s, exposure), rate
    return best


def _is_single(plan: CurrentPlan, candidate: Candidate) -> bool:
    """With no link, flip or calibration of its own to make it longer than its exposure."""
    return not (candidate.target_id in plan.links.anchors or candidate.spans or candidate.target.calibrations)


def _in_time(plan: CurrentPlan, candidate: Candidate, exposure: Exposure, owed: Step) -> Exposure | None:
    """As much of an exposure as leaves time for the slowest way back."""
    left = LastStep(candidate.target_id, EventKind.DONE, exposure.start_s)
    slew_s = feasibility.slew_s(plan, left, owed.candidate, owed.exposure.start_s)
    chores_s = sum(each.longest_s for each in plan.settings.calibrations if each.on_target)
    until_s = (
        owed.exposure.start_s - plan.settings.telescope.longest_move_s(slew_s) - 2 * chores_s - LATE_REPORT_S
    )
    if candidate.longest_s > candidate.shortest_s:
        length_s = candidate.whole_frames_s(min(exposure.end_s, until_s) - exposure.start_s)
        exposure = exposure._replace(
            end_s=exposure.start_s + max(length_s, candidate.shortest_s, LATE_REPORT_S * candidate.open_ended)
        )
    return exposure if exposure.end_s <= until_s else None
