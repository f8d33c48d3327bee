"""Follow the policy's table while it applies, and look ahead when it does not."""

from typing import NamedTuple

from scheduler.answers import format_1, guards, reasons
from scheduler.answers.lookahead import look_ahead
from scheduler.answers.lookup import OffPolicy, look_up
from scheduler.answers.prospect import Prospect
from scheduler.answers.situation import Situation
from scheduler.answers.tonight import Tonight
from scheduler.event import EventKind
from scheduler.progress import Due
from solver.night.lookahead.exposures import STAY
from solver.night.lookahead.travel import CLEAR_S
from solver.night.policy import Departure, Exposure, Method

LONGEST_DELAY_S = 60.0
"""The table's slews are rounded up and reports come late, so its choice may be held back by up to this."""


class Slew(NamedTuple):
    prospect: Prospect
    start_s: float


Choice = Slew | Exposure | None


def choose(tonight: Tonight, situation: Situation, origin: Prospect | None) -> tuple[Choice, str]:
    """For a telescope that is parked, acquired or free to leave. Also why the choice is stale, or ""."""
    choice = _from_table(tonight, situation, origin)
    if isinstance(choice, OffPolicy):
        why = choice.why or tonight.change
        return improvise(tonight, situation, origin, off_plan=bool(choice.why or situation.lapse)), why
    if choice is None and situation.lapse:  # the log may have given back work that the tables left out
        choice = improvise(tonight, situation, origin)
    return choice, tonight.change


def _from_table(tonight: Tonight, situation: Situation, origin: Prospect | None) -> Choice | OffPolicy:
    if tonight.reconfigured:
        return OffPolicy(tonight.change)
    decision = look_up(tonight, situation, origin)
    if isinstance(decision, OffPolicy):
        return decision
    if decision is None:
        # The policy cannot know of work that has appeared since it was solved.
        if situation.retry_s.items() - tonight.solved.start.retry_s.items():
            return OffPolicy(reasons.FAILURES)
        return OffPolicy(tonight.change) if tonight.outdated else None

    prospect = tonight.prospect_at(decision.stop) if isinstance(decision, Departure) else origin
    assert prospect is not None  # only an acquired target is exposed
    due = prospect.due(situation)
    if isinstance(decision, Exposure) and 0 < (delay_s := due.from_s - decision.start_s) <= LONGEST_DELAY_S:
        decision = Exposure(due.from_s, decision.end_s + delay_s)
    if objection := _objection(tonight, situation, prospect, due, decision):
        return OffPolicy(f"{prospect.target.name} {objection}")
    if isinstance(decision, Exposure):
        return decision
    return _slew(tonight, situation, prospect, decision)


def _slew(
    tonight: Tonight, situation: Situation, prospect: Prospect, decision: Departure
) -> Slew | OffPolicy:
    """The table's move, at a time that suits the true slew."""
    # To arrive any sooner would be to arrive at the target's previous stop.
    arrival_s = tonight.solved.policy.owns_from_s[decision.stop] + CLEAR_S
    leave_s, position = decision.start_s, situation.position
    if position and leave_s > situation.now_s:
        leave_s -= guards.unforeseen_s(tonight, position, prospect, leave_s)
        leave_s = max(leave_s, situation.now_s, situation.retry_s.get(prospect.target_id, leave_s))
    start_s = guards.safe_departure_s(tonight, position, prospect, leave_s, arrival_s)
    if start_s is None or start_s > decision.start_s + LONGEST_DELAY_S:
        return OffPolicy(f"{prospect.target.name} is out of the mount's reach")
    return Slew(prospect, start_s)


def _objection(
    tonight: Tonight, situation: Situation, prospect: Prospect, due: Due, decision: Departure | Exposure
) -> str:
    """Why the table's choice cannot be taken, as words that follow the target's name."""
    if not due.visits or (due.from_s > decision.start_s and _too_soon(tonight, prospect, due, decision)):
        return prospect.hold(situation, decision.start_s)
    if prospect.obstacle or prospect.edited:
        return prospect.obstacle or "was edited"
    if isinstance(decision, Exposure):
        return "" if guards.exposure_is_safe(prospect, situation.now_s, decision) else "is outside the limits"
    if decision.start_s < situation.retry_s.get(prospect.target_id, decision.start_s):
        return "failed a short while ago"
    return ""


def _too_soon(tonight: Tonight, prospect: Prospect, due: Due, decision: Departure | Exposure) -> bool:
    """A move may begin during a target's rest, if the exposure that it is made for does not."""
    if isinstance(decision, Exposure) or guards.first_exposure(prospect, due.from_s) is None:
        return True
    policy, arrival_s = tonight.solved.policy, decision.start_s + tonight.settings.telescope.mean_move_s(0)
    planned = policy.decide(
        policy.on(decision.stop), max(arrival_s, policy.owns_from_s[decision.stop] + 2 * CLEAR_S)
    )
    return isinstance(planned, Exposure) and planned.start_s < due.from_s - LONGEST_DELAY_S


def improvise(
    tonight: Tonight, situation: Situation, origin: Prospect | None, off_plan: bool = True
) -> Choice:
    """The look-ahead's choice. Off the plan, a target that is acquired may be the operator's own."""
    choice, planned = _looking_ahead(tonight, situation, off_plan)
    acquired = situation.position is not None and situation.position.kind is EventKind.ACQUIRED
    if not (origin and acquired and off_plan and (due := origin.due(situation)).visits):
        return choice
    # So it is observed at once, unless another fits into the wait for it.
    exposure = guards.first_exposure(origin, max(situation.now_s, due.from_s))
    if exposure is None or not guards.exposure_is_safe(origin, situation.now_s, exposure):
        return choice
    if isinstance(choice, Exposure):
        return choice if choice.start_s <= exposure.start_s else exposure
    return choice if planned and planned.end_s < exposure.start_s else exposure


def _looking_ahead(tonight: Tonight, situation: Situation, off_plan: bool) -> tuple[Choice, Exposure | None]:
    """The choice, and the exposure that it is made for."""
    if tonight.solved.policy.method is Method.STRETCHES:
        visit = format_1.best_visit(tonight, situation)
        return (Slew(visit.prospect, visit.depart_s), visit.exposure) if visit else (None, None)
    if (found := look_ahead(tonight, situation, off_plan)) is None:
        return None, None
    prospect, option = found
    exposure = Exposure(float(option.start_s), float(option.end_s))
    return exposure if option.depart_s == STAY else Slew(prospect, float(option.depart_s)), exposure
