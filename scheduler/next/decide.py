"""How `dawdle next` decides.

`query.py` finds the night. Its `LoadedNight` (`night_cache.py`) reads the state from the log and calls
`decide`, whose step `answer.py` turns into an answer, in the words of `messages.py` and `highlight.py`.

1. Park while the dome is closed or the time is not ours, and after dawn unless the settings are new.
2. A slew or an exposure that is under way goes on while it may (`in_progress.py`).
3. Otherwise follow the policy's tables, or look ahead where they do not apply (`follow_policy.py`). Either
   way, only a step that the true geometry allows is chosen (`feasibility.py`).
4. A target that the policy does not know may be worth a detour, or breaking off for (`interrupt.py`).
5. Say whether solving again could do better (`staleness.py`).
6. A calibration that is due comes first, unless the dome is closed (`calibrations.py`).
"""

from scheduler.next import in_progress, interrupt
from scheduler.next.calibrations import with_calibration
from scheduler.next.candidate import Candidate
from scheduler.next.current_plan import CurrentPlan
from scheduler.next.follow_policy import Slew, choose, look_ahead_choice
from scheduler.next.staleness import why_stale
from scheduler.next.step import Ending, NextStep
from scheduler.night.events import EventKind
from scheduler.night.state import MOVING, ON_TARGET, LastStep, NightState
from solver.night.policy import Exposure


def decide(plan: CurrentPlan, state: NightState) -> NextStep:
    """What the telescope should do in this state."""
    step = _observing(plan, state)
    return with_calibration(plan, state, step) if plan.settings.calibrations else step


def _observing(plan: CurrentPlan, state: NightState) -> NextStep:
    dark_s, block_s = plan.solved.dark_s, plan.block_at_s(state.now_s)
    if state.closures or (dark_s and state.now_s >= dark_s[-1][1] and not plan.reconfigured):
        return NextStep(state, None)
    if block_s is None:
        return NextStep(state, None, plan.change if plan.reconfigured else None, handed_over=True)
    state = state.in_block_from(block_s[0])
    last_step, origin = state.last_step, plan.origin(state)
    if last_step and origin and last_step.kind in MOVING:
        step = _while_moving(plan, state, last_step, origin)
    elif last_step and origin and last_step.kind is EventKind.EXPOSING:
        step = _while_exposing(plan, state, last_step, origin)
    else:
        step = _between_steps(plan, state, origin)
    if step.choice and step.choice.start_s >= block_s[1]:
        step = step._replace(choice=None, handed_over=True)
    stale = why_stale(plan, step.state, off_plan=step.stale)
    return step._replace(stale=stale) if stale else step


def _while_moving(plan: CurrentPlan, state: NightState, last_step: LastStep, origin: Candidate) -> NextStep:
    """Go on with the move, unless it is overdue or its target can no longer be observed."""
    given_up = in_progress.move_given_up(plan, state, last_step, origin)
    if not given_up:
        return NextStep(state, Slew(origin, last_step.since_s), under_way=True)
    if in_progress.given_up_by_solve(plan, state, last_step, origin):
        return _between_steps(plan, state, origin)
    choice = interrupt.detour(plan, state, look_ahead_choice(plan, state, origin))
    return NextStep(state._replace(stale=given_up), choice)


def _while_exposing(plan: CurrentPlan, state: NightState, last_step: LastStep, origin: Candidate) -> NextStep:
    """Go on with the exposure, unless it was never allowed or should have ended by now."""
    running = in_progress.exposure(plan, state, last_step, origin)
    if running is None:
        acquired = state._replace(last_step=last_step._replace(kind=EventKind.ACQUIRED))
        return _between_steps(plan, acquired, origin)._replace(ending=Ending.FORBIDDEN)
    if running.end_s > state.now_s:
        return _unless_interrupted(plan, NextStep(state, running, under_way=True), origin, running)
    if in_progress.cut_short(origin, running):
        free = state._replace(last_step=LastStep(origin.target_id, EventKind.FAILED, running.end_s))
    else:
        free = state.having_observed(origin.target_id, running.end_s)
    return _between_steps(plan, free, origin)._replace(ending=Ending.UNREPORTED)


def _between_steps(plan: CurrentPlan, state: NightState, origin: Candidate | None) -> NextStep:
    """The policy's choice, unless a target that it does not know is worth more."""
    choice, stale = choose(plan, state, origin)
    if not (plan.change or plan.solved.start.weighing):
        return NextStep(state, choice, stale)
    last_step = state.last_step
    if last_step and origin and last_step.kind in ON_TARGET:
        if origin in plan.newcomers:
            choice = look_ahead_choice(plan, state, origin)
        if isinstance(choice, Exposure) or interrupt.weighed_by_solve(plan, last_step):
            # Few report the start of an exposure, so it may have been running since the acquisition.
            running = in_progress.exposure(plan, state, last_step, origin)
            if running is None or running.end_s <= state.now_s:
                running = choice if isinstance(choice, Exposure) else None
            return _unless_interrupted(plan, NextStep(state, choice, stale), origin, running)
    return NextStep(state, interrupt.detour(plan, state, choice), stale)


def _unless_interrupted(
    plan: CurrentPlan, usual: NextStep, origin: Candidate, running: Exposure | None
) -> NextStep:
    """The usual decision, unless a new target is worth breaking off the running exposure for."""
    found = interrupt.weigh(plan, usual.state, origin, running)
    if found is None:
        return usual
    verdict, visit = found
    if verdict.worth:
        usual = usual._replace(choice=Slew(visit.candidate, visit.depart_s), under_way=False)
    return usual._replace(interruption=verdict)
