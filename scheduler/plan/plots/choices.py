"""The policy's choices as rows of cells, in the order in which an observer meets them."""

import math
from typing import NamedTuple

import numpy as np

from scheduler.next.alternatives import having_exposed
from scheduler.next.current_plan import CurrentPlan
from scheduler.next.follow_policy import Slew, choose
from scheduler.night.events import EventKind
from scheduler.night.progress import LogProgress, VisitCount
from scheduler.night.solved import SolvedNight
from scheduler.night.state import LastStep, NightState
from scheduler.plan.timeline import runs_of
from solver.night.policy import Departure, Exposure, Method

EARLY_S, LATE_S = 1200.0, 2400.0
"""How far from its likely time a policy that looks ahead is asked. Its memory is that of the likely night."""
QUESTIONS = 1500


class StateRow(NamedTuple):
    """A state in which the telescope is free to choose."""

    state: int
    target_id: int | None
    """The target that it is on, or None if it is parked."""
    likely_s: float | None
    """When the likely night comes here, or None if it does not."""
    from_s: float
    until_s: float
    """The state does not arise outside these times."""
    asked: tuple["ChoiceCell", ...] = ()
    """What the policy answered, where no table says it."""


class ChoiceCell(NamedTuple):
    """A stretch of time in which a state leads to one choice."""

    start_s: float
    end_s: float
    target_id: int | None
    """The next to be exposed, or None to park."""
    waits: bool
    stays: bool


def rows_of(plan: CurrentPlan) -> list[StateRow]:
    """The start, the end of each likely visit, and the spare targets that some nights have instead."""
    solved = plan.solved
    policy, start = solved.policy, solved.start
    requests = {key: request for request, key in enumerate(solved.request_targets)}
    visits: list[tuple[int, float | None]] = []
    if solved.timeline and not solved.is_plain:
        return _asked_rows(plan)
    for step in solved.timeline:
        stop = policy.stop_of(requests[step.target_id], (step.start_s + step.end_s) / 2)
        if stop is None or not (policy.method.is_tables or _in_order(policy.method, visits, stop)):
            return _asked_rows(plan)
        visits.append((stop, step.end_s))
    spares = solved.chances.keys() - {step.target_id for step in solved.timeline}
    for stop, (request, *_) in enumerate(policy.stops):
        if solved.request_targets[request] in spares and math.isfinite(solved.earliest_s[stop]):
            before = [index for index, (other, _) in enumerate(visits) if other < stop]
            visits.insert(max(before, default=-1) + 1, (stop, None))
    first_s = solved.timeline[0].depart_s if solved.timeline else start.time_s
    first = StateRow(
        policy.start, start.place.target_id if start.place else None, first_s, start.time_s, math.inf
    )
    return [first, *(_after(solved, *visit) for visit in visits)]


def cells_of(solved: SolvedNight, row: StateRow, start_s: float, end_s: float) -> list[ChoiceCell]:
    """What a row's state leads to between two times. Neighbours that say the same are joined."""
    if row.asked:
        clipped = (c._replace(start_s=max(c.start_s, start_s), end_s=min(c.end_s, end_s)) for c in row.asked)
        return [cell for cell in clipped if cell.start_s < cell.end_s]
    policy, cells = solved.policy, list[ChoiceCell]()
    time_s, end_s = max(start_s, row.from_s), min(end_s, row.until_s)
    for until_s, decision in policy.stretches(row.state):
        target_id, stays = row.target_id if decision else None, isinstance(decision, Exposure)
        if isinstance(decision, Departure):
            target_id = solved.request_targets[policy.stops[decision.stop].request]
        begin_s = min(decision.start_s, until_s) if decision else -math.inf
        for edge_s, waits in ((begin_s, True), (until_s, False)):
            if (edge_s := min(edge_s, end_s)) > time_s:
                _append(cells, ChoiceCell(time_s, edge_s, target_id, waits, stays))
                time_s = edge_s
    return cells


def _append(cells: list[ChoiceCell], cell: ChoiceCell) -> None:
    same = cells and cells[-1]._replace(start_s=cell.start_s, end_s=cell.end_s) == cell
    cells.append(cells.pop()._replace(end_s=cell.end_s) if same else cell)


def _in_order(method: Method, visits: list[tuple[int, float | None]], stop: int) -> bool:
    return method is Method.TABLES_FIRST and not (visits and stop < visits[-1][0])


def _asked_rows(plan: CurrentPlan) -> list[StateRow]:
    """The likely night's rows, from the answers around each of its decisions."""
    solved, start = plan.solved, plan.solved.start
    dues = zip(solved.request_targets, solved.dues, strict=True)
    earlier = {
        key: VisitCount(
            due.done, solved.clock.instant(max(due.from_s - solved.visibilities[key].gap_s, -1e9))
        )
        for key, due in dues
        if due.done
    }
    last_step = start.place and LastStep(start.place.target_id, EventKind.DONE, start.place.since_s)
    progress = LogProgress(solved.site, solved.clock.start, earlier, {}, {}, {})
    for key, due in zip(solved.request_targets, solved.dues, strict=True):
        if (goal := plan.candidate(key).target).is_goal and math.isfinite(due.frames):
            had = int(solved.ceilings.get(key, goal.frames_owed()) - due.frames)
            progress = progress.with_frames(key, had, had * plan.settings.exposure_s(goal))
    steps = runs_of(plan)
    before = NightState(start.time_s, last_step, progress, start.retry_s, logged=True)
    step_s = (EARLY_S + LATE_S) / min(max(QUESTIONS // (len(steps) + 1), 6), 60)
    offsets_s = step_s * np.arange(-(EARLY_S // step_s), LATE_S // step_s + 1)
    rows = [
        _asked(
            plan, [before._replace(now_s=t) for t in solved.timeline[0].depart_s + offsets_s], step_s
        )._replace(likely_s=solved.timeline[0].depart_s)
    ]
    for step in steps:
        key, length_s = step.target_id, step.end_s - step.start_s
        # The parts of a block are told apart by their order, which an early end must not upset.
        after_s = before.now_s if key in plan.links.anchors and before.progress.ends_s else -math.inf
        before = before._replace(now_s=-math.inf)
        ends_s = [end_s for end_s in step.end_s + offsets_s if end_s > after_s]
        ends = [having_exposed(plan, before, key, end_s - length_s, end_s) for end_s in ends_s]
        rows.append(_asked(plan, ends, step_s)._replace(likely_s=step.end_s))
        before = having_exposed(plan, before, key, step.start_s, step.end_s)
    return rows


def _asked(plan: CurrentPlan, states: list[NightState], step_s: float) -> StateRow:
    cells, last_step = list[ChoiceCell](), states[0].last_step
    origin = plan.candidate(last_step.target_id) if last_step else None
    for state in states:
        choice, now_s = choose(plan, state, origin)[0], state.now_s
        target_id = choice.candidate.target_id if isinstance(choice, Slew) else None
        waits = choice is not None and choice.start_s > now_s
        _append(cells, ChoiceCell(now_s - step_s / 2, now_s + step_s / 2, target_id, waits, False))
    return StateRow(
        plan.solved.policy.start,
        last_step.target_id if last_step else None,
        None,
        cells[0].start_s,
        cells[-1].end_s,
        tuple(cells),
    )


def _after(solved: SolvedNight, stop: int, likely_s: float | None) -> StateRow:
    policy = solved.policy
    request, owns_until_s, shortest_s, _ = policy.stops[stop]
    from_s = float(solved.earliest_s[stop]) + shortest_s
    last = policy.stop_of(request, math.inf) == stop
    # A visit belongs to the stop that owns its middle.
    until_s = math.inf if last else owns_until_s + shortest_s / 2
    return StateRow(policy.after(stop), solved.request_targets[request], likely_s, from_s, until_s)
