"""A slew or an exposure that is under way, and whose end may never be reported."""

from scheduler.answers import guards
from scheduler.answers.choice import LONGEST_DELAY_S, choose
from scheduler.answers.live.words import clock_time
from scheduler.answers.prospect import Prospect
from scheduler.answers.situation import MOVING, Position, Situation
from scheduler.answers.tonight import Tonight
from scheduler.event import EventKind
from solver.night.policy import Exposure

PATIENCE_S = 600.0
"""How long after the slowest move its report is still awaited."""


def move_given_up(tonight: Tonight, situation: Situation, position: Position, origin: Prospect) -> str:
    """Why a move that was begun is not to be carried on, or "" if it is."""
    now_s, name, due_s = situation.now_s, origin.target.name, _due_s(tonight, position)
    if now_s > due_s + PATIENCE_S:
        since = clock_time(tonight.solved.clock, position.since_s)
        return f"Nothing has been heard of the move to {name} since {since}"
    if origin.obstacle or not origin.due(situation).visits:
        return f"{name} {origin.obstacle or origin.hold(situation, now_s)}"
    in_reach = any(
        rises_s <= max(due_s, now_s) and now_s < sets_s for rises_s, sets_s in origin.track.reachable_s
    )
    return "" if in_reach and guards.first_exposure(origin, now_s) else f"{name} cannot be observed now"


def given_up_by_solve(tonight: Tonight, situation: Situation, position: Position, origin: Prospect) -> bool:
    """Whether the policy was made for a telescope that is free to leave this very move."""
    start = tonight.solved.start
    if start.exposure or not tonight.starts_on(position):
        return False
    return bool(move_given_up(tonight, situation._replace(now_s=start.time_s), position, origin))


def fell_silent(tonight: Tonight, situation: Situation) -> bool:
    """Whether a move has run out of time since the solve. It is the one news that comes with no report."""
    if not (tonight.solved.dark_s and (position := situation.position) and position.kind in MOVING):
        return False
    overdue = situation.now_s > _due_s(tonight, position) + PATIENCE_S
    origin = tonight.prospect(position.target_id)
    return overdue and not given_up_by_solve(tonight, situation, position, origin)


def exposure(tonight: Tonight, situation: Situation, position: Position, origin: Prospect) -> Exposure | None:
    """The one that began at `position`, or that the answer gave on acquiring, unless none is allowed."""
    since_s, start = position.since_s, tonight.solved.start
    if position.kind is EventKind.ACQUIRED:
        return _told(tonight, situation, origin, since_s)
    closes_s = next((b for a, b in origin.windows_s if a - LONGEST_DELAY_S <= since_s < b), None)
    if closes_s is None:
        return None
    if origin.open_ended and since_s < start.time_s:  # a later solve has decided when to leave
        told = _told(tonight, situation, origin, since_s, start.time_s)
        length_s = (told.end_s if told else start.time_s) - since_s
    elif origin.shortest_s < origin.longest_s and (told := _told(tonight, situation, origin, since_s)):
        length_s = told.end_s - (since_s if origin.open_ended else told.start_s)
    else:
        length_s = origin.shortest_s or guards.UNPLANNED_OPEN_S
    return Exposure(since_s, min(since_s + length_s, closes_s))


def cut_short(origin: Prospect, running: Exposure) -> bool:
    """Whether the target's window closes well before its visit is complete."""
    return running.end_s - running.start_s < origin.shortest_s - min(LONGEST_DELAY_S, origin.shortest_s / 10)


def _due_s(tonight: Tonight, position: Position) -> float:
    telescope = tonight.settings.telescope
    return position.since_s + telescope.longest_move_s(telescope.longest_slew_s)


def _told(
    tonight: Tonight, situation: Situation, origin: Prospect, since_s: float, asked_s: float = 0.0
) -> Exposure | None:
    position = Position(origin.target_id, EventKind.ACQUIRED, since_s)
    choice, _ = choose(tonight, situation._replace(now_s=max(since_s, asked_s), position=position), origin)
    return choice if isinstance(choice, Exposure) else None
