"""From the situation to the answer."""

from datetime import date, datetime, timedelta

from scheduler.next import feasibility, in_progress, interrupt, messages, words
from scheduler.next.answer import Answer, Choices, ObservingCommand
from scheduler.next.candidate import Candidate
from scheduler.next.current_plan import CurrentPlan
from scheduler.next.follow_policy import Choice, Slew, choose, improvise
from scheduler.night.events import Event, EventKind
from scheduler.night.state import MOVING, ON_TARGET, LastStep, NightState
from solver.night.policy import Exposure


def advise(plan: CurrentPlan, state: NightState) -> Answer:
    solved, last_step = plan.solved, state.last_step
    if state.closures:
        return closed(state.closures, solved.clock.instant(state.now_s), solved.night)
    origin = plan.candidate(last_step.target_id) if last_step else None
    if solved.dark_s and state.now_s >= solved.dark_s[-1][1] and not plan.reconfigured:
        return _answer(plan, state, origin, None, stale="")
    if last_step and origin and last_step.kind in MOVING:
        return _while_moving(plan, state, last_step, origin)
    if last_step and origin and last_step.kind is EventKind.EXPOSING:
        return _while_exposing(plan, state, last_step, origin)
    return _between_steps(plan, state, origin)


def closed(closures: tuple[Event, ...], at: datetime, night: date) -> Answer:
    """This needs no policy, and no solve could better it."""
    return Answer("park", words.closed(closures, at), at, night, stale=False)


def _between_steps(plan: CurrentPlan, state: NightState, origin: Candidate | None) -> Answer:
    choice, why = choose(plan, state, origin)
    stale, last_step = state.lapse or why, state.last_step
    if not (plan.outdated or plan.solved.start.weighing):
        return _answer(plan, state, origin, choice, stale)
    if last_step and origin and last_step.kind in ON_TARGET:
        if origin in plan.newcomers:
            choice = improvise(plan, state, origin)
        if isinstance(choice, Exposure) or interrupt.weighed_by_solve(plan, last_step):
            # Few report the start of an exposure, so it may have been running since the acquisition.
            running = in_progress.exposure(plan, state, last_step, origin)
            if running is None or running.end_s <= state.now_s:
                running = choice if isinstance(choice, Exposure) else None
            answer = _answer(plan, state, origin, choice, "")
            return _weighed(plan, state, origin, running, answer, stale)
    return _answer(plan, state, origin, interrupt.detour(plan, state, choice), stale)


def _while_moving(plan: CurrentPlan, state: NightState, last_step: LastStep, origin: Candidate) -> Answer:
    if why := in_progress.move_given_up(plan, state, last_step, origin):
        if in_progress.given_up_by_solve(plan, state, last_step, origin):
            return _between_steps(plan, state, origin)
        choice = interrupt.detour(plan, state, improvise(plan, state, origin))
        return _answer(plan, state, origin, choice, why)
    clock, reason = plan.solved.clock, words.moving(origin, last_step.kind)
    at, start = clock.instant(state.now_s), clock.instant(last_step.since_s)
    aim = _aim(plan, origin, _known_length_s(origin))
    answer = Answer("slew", reason, at, plan.solved.night, False, origin.target, aim, start, under_way=True)
    return _marked(answer, state.lapse or plan.change)


def _while_exposing(plan: CurrentPlan, state: NightState, last_step: LastStep, origin: Candidate) -> Answer:
    clock, now_s = plan.solved.clock, state.now_s
    running = in_progress.exposure(plan, state, last_step, origin)
    if running is None:
        acquired = state._replace(last_step=last_step._replace(kind=EventKind.ACQUIRED))
        answer = _between_steps(plan, acquired, origin)
        return answer._replace(reason=words.not_to_be_exposed(origin) + answer.reason, break_off=True)
    if running.end_s <= now_s:
        if in_progress.cut_short(origin, running):
            left = state._replace(last_step=LastStep(origin.target_id, EventKind.FAILED, running.end_s))
        else:
            left = state.having_observed(origin.target_id, running.end_s)
        answer = _between_steps(plan, left, origin)
        return answer._replace(reason=words.unreported(clock, origin, running) + answer.reason)
    reason = words.exposing(clock, origin, running, in_progress.cut_short(origin, running))
    aim = _aim(plan, origin, max(running.end_s - running.start_s, origin.shortest_s))
    at, start, end = map(clock.instant, (now_s, *running))
    answer = Answer("observe", reason, at, plan.solved.night, False, origin.target, aim, start, end)
    return _weighed(
        plan,
        state,
        origin,
        running,
        answer._replace(under_way=True),
        state.lapse or plan.change,
    )


def _weighed(
    plan: CurrentPlan,
    state: NightState,
    origin: Candidate,
    running: Exposure | None,
    answer: Answer,
    stale: str,
) -> Answer:
    """The answer to carry on, unless a new target is worth breaking off for."""
    if (found := interrupt.weigh(plan, state, origin, running)) is None:
        return _marked(answer, stale)
    weighing, visit = found
    name = visit.candidate.target.name
    verdict = words.weighed(origin.target.name, name, weighing)
    if weighing.worth:
        answer = _answer(plan, state, origin, Slew(visit.candidate, visit.depart_s), "")
    reason = verdict if weighing.worth else f"{answer.reason} {verdict}"
    choices = Choices(name, weighing)
    return _marked(answer._replace(reason=reason, break_off=weighing.worth, choices=choices), stale)


def _marked(answer: Answer, stale: str) -> Answer:
    return answer._replace(reason=answer.reason + messages.stale(stale), stale=True) if stale else answer


def _answer(
    plan: CurrentPlan, state: NightState, origin: Candidate | None, choice: Choice, stale: str
) -> Answer:
    clock, night, now_s = plan.solved.clock, plan.solved.night, state.now_s
    at, warning = clock.instant(now_s), messages.stale(stale) if stale else ""
    if choice is None:
        return Answer("park", messages.park(plan, state) + warning, at, night, bool(stale))

    start = clock.instant(choice.start_s)
    if isinstance(choice, Exposure):
        assert origin is not None
        length_s = min(max(choice.end_s - choice.start_s, origin.shortest_s), origin.longest_s)
        reason = messages.observe(plan, state, origin, choice) + warning
        end, aim = start + timedelta(seconds=length_s), _aim(plan, origin, length_s)
        return Answer("observe", reason, at, night, bool(stale), origin.target, aim, start, end)

    reason, stop_tracking = messages.slew(plan, state, *choice), None
    if origin and (limit_s := feasibility.tracks_until_s(origin, now_s)) < choice.start_s:
        reason += messages.stop_tracking(plan, origin, limit_s)
        stop_tracking = clock.instant(limit_s)
    candidate = choice.candidate
    aim = _aim(plan, candidate, _known_length_s(candidate))
    return Answer(
        "slew", reason + warning, at, night, bool(stale), candidate.target, aim, start, None, stop_tracking
    )


def _aim(plan: CurrentPlan, candidate: Candidate, length_s: float | None) -> ObservingCommand:
    target, frames, exposure_s = candidate.target, None, None
    if not candidate.open_ended:
        frames = target.frames
        if length_s is not None:
            exposure_s = round(length_s / frames - plan.settings.telescope.readout_s, 6)
    return ObservingCommand(candidate.ra_deg, candidate.dec_deg, target.filter, frames, exposure_s)


def _known_length_s(candidate: Candidate) -> float | None:
    return candidate.longest_s if candidate.longest_s == candidate.shortest_s else None
