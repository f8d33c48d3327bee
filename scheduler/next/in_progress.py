"""A slew or an exposure that is under way, and whose end may never be reported."""

from scheduler.next import feasibility
from scheduler.next.candidate import Candidate
from scheduler.next.current_plan import CurrentPlan
from scheduler.next.follow_policy import LONGEST_DELAY_S, choose
from scheduler.next.owed import owed_step
from scheduler.night.events import EventKind
from scheduler.night.stale import Stale, StaleCause
from scheduler.night.state import MOVING, LastStep, NightState
from scheduler.night.visibility import Division
from solver.night.policy import Exposure

PATIENCE_S = 600.0
"""How long after the slowest move its report is still awaited."""


def move_given_up(
    plan: CurrentPlan, state: NightState, last_step: LastStep, origin: Candidate
) -> Stale | None:
    """Why a move that was begun is not to be carried on, or None if it is."""
    now_s, name, due_s = state.now_s, origin.target.name, _due_s(plan, last_step)
    if now_s > due_s + PATIENCE_S:
        return StaleCause.SILENT.of(name, plan.solved.clock.utc(last_step.since_s))
    if (step := owed_step(plan, state)) and step.candidate.target_id == origin.target_id:
        return None
    if blocked := origin.blocker(state):
        return StaleCause.BLOCKED.of(name, blocked.words)
    in_reach = any(
        rises_s <= max(due_s, now_s) and now_s < sets_s for rises_s, sets_s in origin.track.reachable_s
    )
    fits = in_reach and feasibility.first_exposure(origin, now_s)
    return None if fits else StaleCause.BLOCKED.of(name, "cannot be observed now")


def given_up_by_solve(plan: CurrentPlan, state: NightState, last_step: LastStep, origin: Candidate) -> bool:
    """Whether the policy was made for a telescope that is free to leave this very move."""
    start = plan.solved.start
    if start.exposure or not plan.starts_on(last_step):
        return False
    return bool(move_given_up(plan, state._replace(now_s=start.time_s), last_step, origin))


def fell_silent(plan: CurrentPlan, state: NightState) -> bool:
    """Whether a move has run out of time since the solve. It is the one news that comes with no report."""
    if not (plan.solved.dark_s and (last_step := state.last_step) and last_step.kind in MOVING):
        return False
    overdue = state.now_s > _due_s(plan, last_step) + PATIENCE_S
    origin = plan.candidate(last_step.target_id)
    return overdue and not given_up_by_solve(plan, state, last_step, origin)


def exposure(plan: CurrentPlan, state: NightState, last_step: LastStep, origin: Candidate) -> Exposure | None:
    """The exposure that began at `last_step`, or that the answer gave on acquiring, if any is allowed."""
    since_s, start = last_step.since_s, plan.solved.start
    if last_step.kind is EventKind.ACQUIRED:
        return _advised_exposure(plan, state, origin, since_s)
    closes_s = next((b for a, b in origin.windows_s if a - LONGEST_DELAY_S <= since_s < b), None)
    if closes_s is None:
        return None
    if origin.open_ended and since_s < start.time_s:  # a later solve has decided when to leave
        told = _advised_exposure(plan, state, origin, since_s, start.time_s)
        length_s = (told.end_s if told else start.time_s) - since_s
    elif (is_divided(plan, origin) or origin.shortest_s < origin.longest_s) and (
        told := _advised_exposure(plan, state, origin, since_s)
    ):
        length_s = told.end_s - (since_s if origin.open_ended and not plan.links.parts else told.start_s)
    else:
        length_s = origin.shortest_s or feasibility.UNPLANNED_OPEN_S
    if origin.division is Division.GOAL:
        length_s = origin.whole_frames_s(min(length_s, closes_s - since_s))
    running = feasibility.until_turn(origin, Exposure(since_s, since_s + length_s))
    return running._replace(end_s=min(running.end_s, closes_s))


def is_divided(plan: CurrentPlan, candidate: Candidate) -> bool:
    """Whether an exposure may be less than the target's shortest visit, or is set by its block."""
    return (
        candidate.division is Division.GOAL
        or bool(candidate.spans)
        or candidate.target_id in plan.links.anchors
    )


def cut_short(origin: Candidate, running: Exposure) -> bool:
    """Whether the target's window closes well before its visit is complete."""
    if origin.division is Division.GOAL or origin.spans:
        return False
    return running.end_s - running.start_s < origin.shortest_s - min(LONGEST_DELAY_S, origin.shortest_s / 10)


def _due_s(plan: CurrentPlan, last_step: LastStep) -> float:
    telescope = plan.settings.telescope
    return last_step.since_s + telescope.longest_move_s(telescope.longest_slew_s)


def _advised_exposure(
    plan: CurrentPlan, state: NightState, origin: Candidate, since_s: float, asked_s: float = 0.0
) -> Exposure | None:
    last_step = LastStep(origin.target_id, EventKind.ACQUIRED, since_s)
    choice, _ = choose(plan, state._replace(now_s=max(since_s, asked_s), last_step=last_step), origin)
    return choice if isinstance(choice, Exposure) else None
