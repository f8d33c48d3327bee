"""When the log first outdated the policy. From then on answers are stale, even back on the plan."""

import math
from typing import NamedTuple

from scheduler.answers import reasons
from scheduler.answers.logbook import Logbook
from scheduler.answers.lookup import MOST_EARLY_S, look_up
from scheduler.answers.situation import MOVING, ON_TARGET, Situation
from scheduler.answers.tonight import Tonight
from scheduler.event import Event, EventKind, Spell
from scheduler.planning.clouds import forecast_for
from solver.night.policy import Move

FORECAST = "The forecast has changed since the night was solved"
STEP_S = 20.0
MOST_STEPS = 360


class Lapse(NamedTuple):
    since_s: float
    why: str


def first_lapse(tonight: Tonight, logbook: Logbook) -> Lapse | None:
    known = tonight.solved.start.known
    if logbook.known(known.until_s, known.last_id) != known:
        return Lapse(-math.inf, "The log has changed since the night was solved")
    if _is_news(tonight, logbook.situation(known.until_s).forecast):
        return Lapse(-math.inf, FORECAST)
    for event, time_s, before in zip(logbook.events, logbook.times_s, logbook.situations, strict=False):
        if (event.id > known.last_id or time_s > known.until_s) and (
            why := _why(tonight, before, event, time_s)
        ):
            return Lapse(time_s, why)
    return None


def _why(tonight: Tonight, before: Situation, event: Event, time_s: float) -> str:
    if event.target_id is None:
        return _about_the_dome(tonight, before, event, time_s)
    prospect, last = tonight.prospect(event.target_id), before.position
    if event.kind is EventKind.FAILED:
        return reasons.FAILURES
    if event.part_s is not None:
        return f"{prospect.target.name} was done only in part"
    if last and last.target_id == event.target_id and last.kind in (*MOVING, *ON_TARGET):
        return ""
    if last and last.kind is EventKind.EXPOSING:
        return f"The exposure of {tonight.prospect(last.target_id).target.name} was never reported done"
    return "" if _was_sent(tonight, before, event.target_id, time_s) else reasons.strayed(prospect)


def _about_the_dome(tonight: Tonight, before: Situation, event: Event, time_s: float) -> str:
    solved, start = tonight.solved, tonight.solved.start
    if event.kind is EventKind.FORECAST:
        return FORECAST if _is_news(tonight, event.forecast) else ""
    if not solved.dark_s or time_s >= solved.dark_s[-1][1]:
        return ""
    if event.kind is EventKind.PARKED:
        return "The telescope was parked" if before.position else ""
    if event.kind is EventKind.OPENED and not before.closures:
        return ""
    opens_s = solved.clock.seconds(event.until) if event.until else time_s
    dusk_s = solved.dark_s[0][0]
    if start.place is None and abs(max(opens_s, dusk_s) - max(start.time_s, dusk_s)) <= MOST_EARLY_S:
        return ""
    if event.kind is EventKind.OPENED:
        return "The dome has reopened since the night was solved"
    return "The plan did not foresee the closure" if event.until else ""


def _is_news(tonight: Tonight, spells: tuple[Spell, ...]) -> bool:
    solved = tonight.solved
    return forecast_for(solved.clock.start, solved.dark_s, spells) != solved.start.forecast


def _was_sent(tonight: Tonight, before: Situation, target_id: int, time_s: float) -> bool:
    """Whether the table named this target at some time since the last report. Nobody logs when they asked."""
    first_s = max(before.now_s, tonight.solved.start.known.until_s)
    origin = tonight.prospect(before.position.target_id) if before.position else None
    steps = min(math.ceil((time_s - first_s) / STEP_S), MOST_STEPS)
    for asked_s in (first_s, *(time_s - step * STEP_S for step in range(steps))):
        decision = look_up(tonight, before._replace(now_s=asked_s), origin)
        if (
            isinstance(decision, Move)
            and decision.start_s <= time_s + MOST_EARLY_S
            and tonight.prospect_at(decision.stop).target_id == target_id
        ):
            return True
    return False
