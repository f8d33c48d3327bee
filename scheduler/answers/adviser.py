"""From the situation to the answer."""

from datetime import date, datetime, timedelta

from scheduler.answers import guards, reasons
from scheduler.answers.answer import Aim, Answer, Choices
from scheduler.answers.choice import Choice, Slew, choose, improvise
from scheduler.answers.live import newcomers, steps, words
from scheduler.answers.prospect import Prospect
from scheduler.answers.situation import MOVING, ON_TARGET, Position, Situation
from scheduler.answers.tonight import Tonight
from scheduler.event import Event, EventKind
from solver.night.policy import Exposure


def advise(tonight: Tonight, situation: Situation) -> Answer:
    solved, position = tonight.solved, situation.position
    if situation.closures:
        return closed(situation.closures, solved.clock.instant(situation.now_s), solved.night)
    origin = tonight.prospect(position.target_id) if position else None
    if solved.dark_s and situation.now_s >= solved.dark_s[-1][1] and not tonight.reconfigured:
        return _answer(tonight, situation, origin, None, stale="")
    if position and origin and position.kind in MOVING:
        return _while_moving(tonight, situation, position, origin)
    if position and origin and position.kind is EventKind.EXPOSING:
        return _while_exposing(tonight, situation, position, origin)
    return _between_steps(tonight, situation, origin)


def closed(closures: tuple[Event, ...], at: datetime, night: date) -> Answer:
    """This needs no policy, and no solve could better it."""
    return Answer("park", words.closed(closures, at), at, night, stale=False)


def _between_steps(tonight: Tonight, situation: Situation, origin: Prospect | None) -> Answer:
    choice, why = choose(tonight, situation, origin)
    stale, position = situation.lapse or why, situation.position
    if not (tonight.outdated or tonight.solved.start.weighing):
        return _answer(tonight, situation, origin, choice, stale)
    if position and origin and position.kind in ON_TARGET:
        if origin in tonight.newcomers:
            choice = improvise(tonight, situation, origin)
        if isinstance(choice, Exposure) or newcomers.weighed_by_solve(tonight, position):
            # Few report the start of an exposure, so it may have been running since the acquisition.
            running = steps.exposure(tonight, situation, position, origin)
            if running is None or running.end_s <= situation.now_s:
                running = choice if isinstance(choice, Exposure) else None
            answer = _answer(tonight, situation, origin, choice, "")
            return _weighed(tonight, situation, origin, running, answer, stale)
    return _answer(tonight, situation, origin, newcomers.detour(tonight, situation, choice), stale)


def _while_moving(tonight: Tonight, situation: Situation, position: Position, origin: Prospect) -> Answer:
    if why := steps.move_given_up(tonight, situation, position, origin):
        if steps.given_up_by_solve(tonight, situation, position, origin):
            return _between_steps(tonight, situation, origin)
        choice = newcomers.detour(tonight, situation, improvise(tonight, situation, origin))
        return _answer(tonight, situation, origin, choice, why)
    clock, reason = tonight.solved.clock, words.moving(origin, position.kind)
    at, start = clock.instant(situation.now_s), clock.instant(position.since_s)
    aim = _aim(tonight, origin, _known_length_s(origin))
    answer = Answer(
        "slew", reason, at, tonight.solved.night, False, origin.target, aim, start, under_way=True
    )
    return _marked(answer, situation.lapse or tonight.change)


def _while_exposing(tonight: Tonight, situation: Situation, position: Position, origin: Prospect) -> Answer:
    clock, now_s = tonight.solved.clock, situation.now_s
    running = steps.exposure(tonight, situation, position, origin)
    if running is None:
        acquired = situation._replace(position=position._replace(kind=EventKind.ACQUIRED))
        answer = _between_steps(tonight, acquired, origin)
        return answer._replace(reason=words.not_to_be_exposed(origin) + answer.reason, break_off=True)
    if running.end_s <= now_s:
        if steps.cut_short(origin, running):
            left = situation._replace(position=Position(origin.target_id, EventKind.FAILED, running.end_s))
        else:
            left = situation.having_observed(origin.target_id, running.end_s)
        answer = _between_steps(tonight, left, origin)
        return answer._replace(reason=words.unreported(clock, origin, running) + answer.reason)
    reason = words.exposing(clock, origin, running, steps.cut_short(origin, running))
    aim = _aim(tonight, origin, max(running.end_s - running.start_s, origin.shortest_s))
    at, start, end = map(clock.instant, (now_s, *running))
    answer = Answer("observe", reason, at, tonight.solved.night, False, origin.target, aim, start, end)
    return _weighed(
        tonight,
        situation,
        origin,
        running,
        answer._replace(under_way=True),
        situation.lapse or tonight.change,
    )


def _weighed(
    tonight: Tonight,
    situation: Situation,
    origin: Prospect,
    running: Exposure | None,
    answer: Answer,
    stale: str,
) -> Answer:
    """The answer to carry on, unless a new target is worth breaking off for."""
    if (found := newcomers.weigh(tonight, situation, origin, running)) is None:
        return _marked(answer, stale)
    weighing, visit = found
    name = visit.prospect.target.name
    verdict = words.weighed(origin.target.name, name, weighing)
    if weighing.worth:
        answer = _answer(tonight, situation, origin, Slew(visit.prospect, visit.depart_s), "")
    reason = verdict if weighing.worth else f"{answer.reason} {verdict}"
    choices = Choices(name, weighing)
    return _marked(answer._replace(reason=reason, break_off=weighing.worth, choices=choices), stale)


def _marked(answer: Answer, stale: str) -> Answer:
    return answer._replace(reason=answer.reason + reasons.stale(stale), stale=True) if stale else answer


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
        length_s = min(max(choice.end_s - choice.start_s, origin.shortest_s), origin.longest_s)
        reason = reasons.observe(tonight, situation, origin, choice) + warning
        end, aim = start + timedelta(seconds=length_s), _aim(tonight, origin, length_s)
        return Answer("observe", reason, at, night, bool(stale), origin.target, aim, start, end)

    reason, stop_tracking = reasons.slew(tonight, situation, *choice), None
    if origin and (limit_s := guards.tracks_until_s(origin, now_s)) < choice.start_s:
        reason += reasons.stop_tracking(tonight, origin, limit_s)
        stop_tracking = clock.instant(limit_s)
    prospect = choice.prospect
    aim = _aim(tonight, prospect, _known_length_s(prospect))
    return Answer(
        "slew", reason + warning, at, night, bool(stale), prospect.target, aim, start, None, stop_tracking
    )


def _aim(tonight: Tonight, prospect: Prospect, length_s: float | None) -> Aim:
    target, frames, exposure_s = prospect.target, None, None
    if not prospect.open_ended:
        frames = target.frames
        if length_s is not None:
            exposure_s = round(length_s / frames - tonight.settings.telescope.readout_s, 6)
    return Aim(prospect.ra_deg, prospect.dec_deg, target.filter, frames, exposure_s)


def _known_length_s(prospect: Prospect) -> float | None:
    return prospect.longest_s if prospect.longest_s == prospect.shortest_s else None
