"""Follow the policy's table while it applies, and look ahead when it does not."""

from typing import NamedTuple

from scheduler.next import feasibility
from scheduler.next.candidate import Candidate
from scheduler.next.current_plan import CurrentPlan
from scheduler.next.feasibility import Step
from scheduler.next.lookahead import format_1
from scheduler.next.lookahead.choose import look_ahead
from scheduler.next.owed import owed_step
from scheduler.next.policy_state import OffPolicy, look_up
from scheduler.night.events import EventKind
from scheduler.night.progress import VisitsAllowed
from scheduler.night.stale import Stale, StaleCause
from scheduler.night.state import NightState
from solver.night.lookahead.travel import CLEAR_S
from solver.night.policy import Departure, Exposure, Method

LONGEST_DELAY_S = 60.0
"""The table's slews are rounded up and reports come late, so its choice may be held back by up to this."""


class Slew(NamedTuple):
    """Leave for this target at `start_s`."""

    candidate: Candidate
    start_s: float
    acquires: bool = True
    """False for a move within a field, which only changes the filter."""


Choice = Slew | Exposure | None


def choose(plan: CurrentPlan, state: NightState, origin: Candidate | None) -> tuple[Choice, Stale | None]:
    """The next step for a telescope that is parked, acquired or free to leave, and why it is off the plan."""
    if step := owed_step(plan, state):
        return _choice_of(step), None
    choice = _from_table(plan, state, origin)
    if isinstance(choice, OffPolicy):
        return look_ahead_choice(plan, state, origin, off_plan=bool(choice.why or state.stale)), choice.why
    if choice is None and state.stale:  # the log may have given back work that the tables left out
        choice = look_ahead_choice(plan, state, origin)
    return choice, None


def _from_table(plan: CurrentPlan, state: NightState, origin: Candidate | None) -> Choice | OffPolicy:
    if plan.reconfigured:
        return OffPolicy(plan.change)
    decision = look_up(plan, state, origin)
    if isinstance(decision, OffPolicy):
        return decision
    if decision is None:
        # The policy cannot know of work that has appeared since it was solved.
        if state.retry_s.items() - plan.solved.start.retry_s.items():
            return OffPolicy(StaleCause.FAILURE.of())
        return OffPolicy(plan.change) if plan.change else None

    candidate = plan.candidate_at(decision.stop) if isinstance(decision, Departure) else origin
    assert candidate is not None  # only an acquired target is exposed
    due = candidate.due(state)
    if isinstance(decision, Exposure) and 0 < (delay_s := due.from_s - decision.start_s) <= LONGEST_DELAY_S:
        decision = Exposure(due.from_s, decision.end_s + delay_s)
    if objection := _objection(plan, state, candidate, due, decision):
        return OffPolicy(StaleCause.BLOCKED.of(candidate.target.name, objection))
    if isinstance(decision, Exposure):
        return decision
    return _slew(plan, state, candidate, decision)


def _slew(
    plan: CurrentPlan, state: NightState, candidate: Candidate, decision: Departure
) -> Slew | OffPolicy:
    """The table's move, at a time that suits the true slew."""
    # To arrive any sooner would be to arrive at the target's previous stop.
    arrival_s = plan.solved.policy.owns_from_s[decision.stop] + CLEAR_S
    leave_s, last_step = decision.start_s, state.last_step
    if last_step and leave_s > state.now_s:
        leave_s -= feasibility.unforeseen_s(plan, last_step, candidate, leave_s)
        leave_s = max(leave_s, state.now_s, state.retry_s.get(candidate.target_id, leave_s))
    start_s = feasibility.safe_departure_s(plan, last_step, candidate, leave_s, arrival_s)
    if start_s is None or start_s > decision.start_s + LONGEST_DELAY_S:
        return OffPolicy(StaleCause.BLOCKED.of(candidate.target.name, "is out of the mount's reach"))
    return Slew(candidate, start_s)


def _objection(
    plan: CurrentPlan,
    state: NightState,
    candidate: Candidate,
    due: VisitsAllowed,
    decision: Departure | Exposure,
) -> str:
    """Why the table's choice cannot be taken, as words that follow the target's name."""
    if blocked := candidate.blocker(state, due):
        return blocked.words
    if due.from_s > decision.start_s and _too_soon(plan, candidate, due, decision):
        return candidate.blocked_reason(state, decision.start_s)
    if candidate.edited:
        return "was edited"
    if isinstance(decision, Exposure):
        return (
            "" if feasibility.exposure_is_safe(candidate, state.now_s, decision) else "is outside the limits"
        )
    if decision.start_s < state.retry_s.get(candidate.target_id, decision.start_s):
        return "failed a short while ago"
    return ""


def _too_soon(
    plan: CurrentPlan, candidate: Candidate, due: VisitsAllowed, decision: Departure | Exposure
) -> bool:
    """A move may begin during a target's rest, if the exposure that it is made for does not."""
    if isinstance(decision, Exposure) or feasibility.first_exposure(candidate, due.from_s) is None:
        return True
    policy, arrival_s = plan.solved.policy, decision.start_s + plan.settings.telescope.mean_move_s(0)
    planned = policy.decide(
        policy.on(decision.stop), max(arrival_s, policy.owns_from_s[decision.stop] + 2 * CLEAR_S)
    )
    return isinstance(planned, Exposure) and planned.start_s < due.from_s - LONGEST_DELAY_S


def look_ahead_choice(
    plan: CurrentPlan, state: NightState, origin: Candidate | None, off_plan: bool = True
) -> Choice:
    """The look-ahead's choice. Off the plan, a target that is acquired may be the operator's own."""
    step = owed_step(plan, state) or _looking_ahead(plan, state, off_plan)
    choice, planned = step and _choice_of(step), step and step.exposure
    acquired = state.last_step is not None and state.last_step.kind is EventKind.ACQUIRED
    alone = origin and origin.target_id not in plan.links.anchors and not state.pause
    if not (origin and alone and acquired and off_plan and (due := origin.due(state)).visits):
        return choice
    # So it is observed at once, unless another fits into the wait for it.
    exposure = feasibility.as_owed(
        origin, due, feasibility.first_exposure(origin, max(state.now_s, due.from_s))
    )
    if exposure is None or not feasibility.exposure_is_safe(origin, state.now_s, exposure):
        return choice
    if isinstance(choice, Exposure):
        return choice if choice.start_s <= exposure.start_s else exposure
    return choice if planned and planned.end_s < exposure.start_s else exposure


def _looking_ahead(plan: CurrentPlan, state: NightState, off_plan: bool) -> Step | None:
    if plan.solved.policy.method is Method.STRETCHES and plan.is_plain:
        visit = format_1.best_visit(plan, state)
        return visit and Step(visit.candidate, visit.depart_s, visit.exposure)
    return look_ahead(plan, state, off_plan)


def _choice_of(step: Step) -> Slew | Exposure:
    return step.exposure if step.depart_s is None else Slew(step.candidate, step.depart_s, step.acquires)
