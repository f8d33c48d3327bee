"""Follow the policy's table while it applies, and look ahead when it does not."""

import math
from datetime import timedelta
from typing import NamedTuple

from scheduler.answers import guards, reasons
from scheduler.answers.answer import Answer
from scheduler.answers.lookahead import best_visit
from scheduler.answers.lookup import OffPolicy, look_up
from scheduler.answers.situation import Situation
from scheduler.answers.tonight import Prospect, Tonight
from scheduler.event import EventKind
from solver.night.policy import Exposure, Move

LONGEST_DELAY_S = 60.0
"""The table's slews are rounded up, so a true one may need holding back, but never by this much."""


class Slew(NamedTuple):
    prospect: Prospect
    start_s: float


Choice = Slew | Exposure | None


def advise(tonight: Tonight, situation: Situation) -> Answer:
    position = situation.position
    origin = tonight.prospect(position.target_id) if position else None
    dark_s = tonight.solved.dark_s
    if dark_s and situation.now_s >= dark_s[-1][1] and not tonight.reconfigured:
        return _answer(tonight, situation, origin, None, stale="")
    choice = _from_table(tonight, situation, origin)
    if not isinstance(choice, OffPolicy):
        return _answer(tonight, situation, origin, choice, reasons.OUTDATED if tonight.outdated else "")
    return _answer(tonight, situation, origin, _improvise(tonight, situation, origin), choice.why)


def _from_table(tonight: Tonight, situation: Situation, origin: Prospect | None) -> Choice | OffPolicy:
    if tonight.reconfigured:
        return OffPolicy(reasons.RECONFIGURED)
    decision = look_up(tonight, situation, origin)
    if isinstance(decision, OffPolicy):
        return decision
    if decision is None:
        # The policy cannot know of work that has appeared since it was solved.
        if situation.retry_s.items() - tonight.solved.start.retry_s.items():
            return OffPolicy(reasons.FAILURES)
        return OffPolicy(reasons.OUTDATED) if tonight.outdated else None

    prospect = tonight.prospect_at(decision.stop) if isinstance(decision, Move) else origin
    assert prospect is not None  # only an acquired target is exposed
    if objection := _objection(tonight, situation, prospect, decision):
        return OffPolicy(f"{prospect.target.name} {objection}")
    if isinstance(decision, Exposure):
        return decision
    start_s = guards.safe_departure_s(tonight, origin, prospect, decision.start_s)
    if start_s is None or start_s > decision.start_s + LONGEST_DELAY_S:
        return OffPolicy(f"{prospect.target.name} is out of the mount's reach")
    return Slew(prospect, start_s)


def _objection(tonight: Tonight, situation: Situation, prospect: Prospect, decision: Move | Exposure) -> str:
    """Why the table's choice cannot be taken, as words that follow the target's name."""
    if tonight.finished(prospect, situation):
        return "is already done"
    if prospect.obstacle or prospect.edited:
        return prospect.obstacle or "was edited"
    if isinstance(decision, Exposure):
        return "" if guards.exposure_is_safe(prospect, situation.now_s, decision) else "is outside the limits"
    if decision.start_s < situation.retry_s.get(prospect.target_id, decision.start_s):
        return "failed a short while ago"
    return ""


def _improvise(tonight: Tonight, situation: Situation, origin: Prospect | None) -> Choice:
    visit = best_visit(tonight, situation, origin)
    acquired = situation.position is not None and situation.position.kind is EventKind.ACQUIRED
    if origin and acquired and not tonight.finished(origin, situation):
        # The operator chose this target, so it is observed unless another fits into the wait for it.
        exposure = guards.first_exposure(origin, situation.now_s)
        latest_s = visit.exposure.end_s if visit else math.inf
        if (
            exposure
            and exposure.start_s <= latest_s
            and guards.exposure_is_safe(origin, situation.now_s, exposure)
        ):
            return exposure
    return Slew(visit.prospect, visit.depart_s) if visit else None


def _answer(
    tonight: Tonight, situation: Situation, origin: Prospect | None, choice: Choice, stale: str
) -> Answer:
    clock, night, now_s = tonight.solved.clock, tonight.solved.night, situation.now_s
    at, warning = clock.instant(now_s), reasons.stale(stale) if stale else ""
    if choice is None:
        return Answer("park", reasons.park(tonight, situation) + warning, at, night, bool(stale))

    start = clock.instant(choice.start_s)
    if isinstance(choice, Exposure):
        assert origin is not None
        length_s = choice.end_s - choice.start_s if origin.open_ended else origin.exposure_s
        reason = reasons.observe(tonight, now_s, origin, choice) + warning
        return Answer(
            "observe",
            reason,
            at,
            night,
            bool(stale),
            origin.target,
            start,
            start + timedelta(seconds=length_s),
        )

    reason, stop_tracking = reasons.slew(tonight, situation, *choice), None
    if origin and (limit_s := guards.tracks_until_s(origin, now_s)) < choice.start_s:
        reason += reasons.stop_tracking(tonight, origin, limit_s)
        stop_tracking = clock.instant(limit_s)
    target = choice.prospect.target
    return Answer(
        "slew", reason + warning, at, night, bool(stale), target, start, stop_tracking=stop_tracking
    )
