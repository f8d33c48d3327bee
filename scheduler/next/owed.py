"""What must be finished before anything else is chosen: a visit paused for a flip, and a block begun."""

import math
from typing import NamedTuple

from catalog.links import Part
from scheduler.next import feasibility
from scheduler.next.candidate import Candidate
from scheduler.next.current_plan import CurrentPlan
from scheduler.next.feasibility import ROUNDING_S, Step
from scheduler.next.fillers import filler
from scheduler.next.lookahead.choose import rest_of_night
from scheduler.night.chains import Chain, Chains, Made, Pace
from scheduler.night.events import EventKind
from scheduler.night.spans import Span
from scheduler.night.state import NightState, Pause
from scheduler.night.visibility import Division
from scheduler.telescope.track import MARGIN_S
from solver.night.policy import Exposure

LATE_S = 300.0
"""With no log, a `done` this near a flip is taken to be the pause that the timeline has there."""


class Owed(NamedTuple):
    """The next part of a block that was begun."""

    target_id: int
    serves_id: int
    """The target that it is linked to."""
    by_s: float
    """Its exposure must begin by then, which may be infinite."""
    missed: bool


class _Begun(NamedTuple):
    anchor: int
    made: Chain

    @property
    def next_part(self) -> int:
        return max(self.made) + 1

    @property
    def has_anchor(self) -> bool:
        return any(step.target_id == self.anchor for step in self.made.values())


def owed_step(plan: CurrentPlan, state: NightState) -> Step | None:
    """The next step of what is unfinished, if it can still be taken."""
    if plan.is_plain and not state.pause:
        return None
    if step := _after_turn(plan, state):
        return step
    here = (
        state.last_step.target_id if state.last_step and state.last_step.kind is EventKind.ACQUIRED else None
    )
    for begun, chain in _continuations(plan, state):
        if chain is None:
            continue
        made, candidate = chain[begun.next_part], plan.candidate(chain[begun.next_part].target_id)
        exposure = Exposure(made.start_s, made.end_s)
        if made.target_id == here and made.depart_s == state.now_s and not made.acquires:
            return Step(candidate, None, feasibility.until_turn(candidate, exposure))
        step = Step(candidate, made.depart_s, exposure, made.acquires)
        return (filler(plan, state, step) if state.trusts_log else None) or step
    return None


def owed(plan: CurrentPlan, state: NightState) -> list[Owed]:
    """For each block that was begun and is not finished, with the one that is to be carried on first."""
    found = []
    for begun, chain in _continuations(plan, state) if plan.links.parts else ():
        parts, chains = plan.links.parts[begun.anchor], plan.links.chains(begun.anchor)
        part = parts[begun.next_part]
        key = chain[begun.next_part].target_id if chain else part.choices[0]
        linked = part.serves if part.follows and part.serves else begun.made[begun.next_part - 1].target_id
        found.append(
            Owed(key, linked, chains.deadline_s(parts, begun.made, begun.next_part, key), chain is None)
        )
    return found


def mid_visit(plan: CurrentPlan, state: NightState) -> bool:
    """Whether a block or a paused visit is under way, and is to be carried on."""
    if plan.is_plain and not state.pause:
        return False
    return _pause(plan, state) is not None or any(chain for _, chain in _continuations(plan, state))


def outstanding(plan: CurrentPlan, state: NightState) -> list[tuple[int, float]]:
    """The targets that must follow before the telescope is free, and when each would usually end."""
    for begun, chain in _continuations(plan, state):
        if chain:
            rest = (
                chain[index]
                for index in range(begun.next_part, len(plan.links.parts[begun.anchor]))
                if index in chain
            )
            return [(step.target_id, step.end_s) for step in rest]
    return []


def span_at(candidate: Candidate, time_s: float) -> Span | None:
    """The turn at which an exposure that ends at about this time would pause."""
    near = (s for s in candidate.spans if s.turn_s - candidate.frame_s - 1 <= time_s <= s.resumes_s + LATE_S)
    return next(near, None)


def planned_pause(plan: CurrentPlan, candidate: Candidate, time_s: float) -> Exposure | None:
    """The timeline's exposure before a turn, if it has the target paused, or going on, at this time."""
    for visit in plan.solved.timeline if candidate.spans else ():
        whole = Exposure(visit.start_s, visit.end_s)
        part = feasibility.until_turn(candidate, whole) if visit.target_id == candidate.target_id else whole
        if part != whole and part.end_s - candidate.frame_s - 1 <= time_s < visit.end_s:
            return part
    return None


def _pause(plan: CurrentPlan, state: NightState) -> Pause | None:
    if state.trusts_log or (last_step := state.last_step) is None:
        return state.pause
    candidate = plan.candidate(last_step.target_id)
    part = planned_pause(plan, candidate, state.now_s)
    if part is None or not (span := span_at(candidate, part.end_s)):
        return None
    if (
        (state.now_s > span.turn_s)
        if last_step.kind is EventKind.ACQUIRED
        else span_at(candidate, state.now_s)
    ):
        frames = round((part.end_s - part.start_s) / candidate.frame_s) if candidate.frame_s else 0
        return Pause(last_step.target_id, frames * plan.settings.exposure_s(candidate.target))
    return None


def _after_turn(plan: CurrentPlan, state: NightState) -> Step | None:
    """The rest of a paused visit, in the window that follows its turn."""
    if (pause := _pause(plan, state)) is None:
        return None
    candidate, last_step, now_s = plan.candidate(pause.target_id), state.last_step, state.now_s
    span = min(candidate.spans, key=lambda each: abs(each.turn_s - now_s), default=None)
    if span is None or pause.target_id in state.progress.skipped:
        return None
    closes_s = next(b for a, b in candidate.windows_s if b > span.resumes_s)
    depart_s, start_s, crossed_s = None, max(now_s, span.resumes_s), span.turn_s + 2 * MARGIN_S
    if not (last_step and last_step.kind is EventKind.ACQUIRED and last_step.since_s >= crossed_s):
        before = last_step and last_step._replace(since_s=span.turn_s - 1)
        depart_s = feasibility.safe_departure_s(
            plan, before, candidate, max(now_s, crossed_s), span.resumes_s
        )
        if depart_s is None:
            return None
        start_s = max(depart_s, span.resumes_s)
    frames = candidate.target.frames - round(pause.part_s / plan.settings.exposure_s(candidate.target))
    end_s = closes_s if candidate.division is Division.TRANSIT else start_s + frames * candidate.frame_s
    return (
        Step(candidate, depart_s, Exposure(start_s, end_s))
        if start_s < end_s <= closes_s + ROUNDING_S
        else None
    )


def _continuations(plan: CurrentPlan, state: NightState) -> list[tuple[_Begun, Chain | None]]:
    """Each begun block with how it would usually go on, if it can. The most pressing comes first."""
    begun = (_begun if state.trusts_log else _told)(plan, state) if plan.links.parts else []
    found = [(each, _onward(plan, state, each)) for each in reversed(begun)]
    closing = [pair for pair in found if pair[0].has_anchor or not state.trusts_log]
    opening = [pair for pair in found if pair not in closing]
    if len(opening) > 1:  # a standard that precedes several targets goes with the best of them
        opening = [max(opening, key=lambda pair: _worth(plan, state, *pair))]
    return sorted([*opening, *closing], key=lambda pair: pair[1] is None)


def _begun(plan: CurrentPlan, state: NightState) -> list[_Begun]:
    """By tonight's visits in order. A block that lacks its own target lapses when another is begun."""
    links, begun = plan.links, dict[int, _Begun]()
    for end_s, key in sorted(
        (end_s, key) for key, ends_s in state.progress.ends_s.items() for end_s in ends_s
    ):
        step = (
            Made(key, end_s, end_s - plan.candidate(key).shortest_s, end_s) if key in links.anchors else None
        )
        places = {a: _next_place(links.parts[a], key, each) for a, each in begun.items()}
        going_on = [a for a, place in places.items() if place is not None]
        closing = [a for a in going_on if begun[a].has_anchor]
        kept = {a: each for a, each in begun.items() if each.has_anchor}
        if step and going_on:
            moved = {a: _Begun(a, {**begun[a].made, places[a] or 0: step}) for a in closing[-1:] or going_on}
        elif step:
            firsts = {a: _place(links.parts[a], key, 0) or 0 for a in links.anchors[key]}
            moved = {
                a: _Begun(a, {k: step}) for a, k in firsts.items() if k <= (_place(links.parts[a], a, 0) or 0)
            }
        else:  # it may have filled a wait
            moved = {a: each for a, each in begun.items() if _can_wait(plan, each, end_s)}
        kept = {a: each for a, each in kept.items() if a not in moved}
        begun = kept | {a: each for a, each in moved.items() if each.next_part < len(links.parts[a])}
    here = state.last_step.target_id if state.last_step else 0
    return [
        each
        for each in begun.values()
        if each.has_anchor
        or (
            _is_wanted(plan, state, each)
            and (each.anchor in links.anchors.get(here, ()) or _can_wait(plan, each, state.now_s))
        )
    ]


def _can_wait(plan: CurrentPlan, begun: _Begun, time_s: float) -> bool:
    """Whether a standard that was observed first has a `within_s` that has not run out."""
    last = begun.made[begun.next_part - 1]
    return not begun.has_anchor and time_s <= last.end_s + (
        plan.candidate(last.target_id).target.within_s or 0
    )


def _is_wanted(plan: CurrentPlan, state: NightState, begun: _Begun) -> bool:
    return bool(plan.candidate(begun.anchor).due(state).visits)


def _next_place(parts: tuple[Part, ...], key: int, begun: _Begun) -> int | None:
    """Where a visit carries a block on. A part may be missed, but not the block's own target."""
    place, own = _place(parts, key, begun.next_part), _place(parts, begun.anchor, 0) or 0
    return place if place is not None and (begun.has_anchor or place <= own) else None


def _place(parts: tuple[Part, ...], key: int, first: int) -> int | None:
    return next((index for index in range(first, len(parts)) if key in parts[index].choices), None)


def _told(plan: CurrentPlan, state: NightState) -> list[_Begun]:
    """With no log, by the one row that was named. If it has several places, the timeline must tell which."""
    last_step, links, now_s = state.last_step, plan.links, state.now_s
    if last_step is None or (key := last_step.target_id) not in links.anchors:
        return []
    anchor = links.anchor_near(key, now_s)
    parts = links.parts[anchor]
    to_come = any(v.target_id == anchor and v.start_s + v.end_s > 2 * now_s for v in plan.solved.timeline)
    places = [index for index, part in enumerate(parts) if key in part.choices]
    made = places[0 if to_come else -1] - (last_step.kind is not EventKind.DONE)
    if not 0 <= made < len(parts) - 1:
        return []
    last = key if last_step.kind is EventKind.DONE else parts[made].choices[0]
    return [_Begun(anchor, {made: Made(last, now_s, now_s - plan.candidate(last).shortest_s, now_s)})]


def _onward(plan: CurrentPlan, state: NightState, begun: _Begun) -> Chain | None:
    """The rest of a block. Once its own target is done, the next part is had even if no other can be."""
    # After one failure a part is tried again at once, since its link cannot wait out a rest.
    rests_s = {
        key: time_s for key, time_s in state.retry_s.items() if len(state.progress.failures.get(key, ())) > 1
    }
    chains, parts = (
        plan.links.chains(begun.anchor, state._replace(retry_s=rests_s)),
        plan.links.parts[begun.anchor],
    )
    at, made, index = feasibility.whereabouts(plan, state), begun.made, begun.next_part
    slow = {step.target_id: step for step in chains.choices(parts, made, index, at, Pace.SLOW)}
    steps = chains.choices(parts, made, index, at, Pace.USUAL) or chains.choices(
        parts, made, index, at, Pace.QUICK
    )

    def rank(step: Made) -> tuple[bool, bool, bool]:
        key = step.target_id
        return key != at.acquired, key in state.retry_s, not _is_sure(chains, parts, begun, slow.get(key))

    for step in sorted(steps, key=rank) if len(steps) > 1 else steps:
        if chain := chains.after(parts, made, index, step, Pace.USUAL) or chains.after(
            parts, made, index, step, Pace.QUICK
        ):
            return chain
    return {**made, index: steps[0]} if steps and begun.has_anchor else None


def _is_sure(chains: Chains, parts: tuple[Part, ...], begun: _Begun, slow: Made | None) -> bool:
    return slow is not None and chains.is_sure(parts, begun.made, begun.next_part, slow)


def _worth(plan: CurrentPlan, state: NightState, begun: _Begun, chain: Chain | None) -> float:
    if chain is None:
        return -math.inf
    worth = 0.0
    for step in (step for index, step in chain.items() if index >= begun.next_part):
        worth += plan.candidate(step.target_id).earns(step.start_s, step.end_s)
        worth += plan.solved.bonuses_per_s.get(step.target_id, 0.0) * (step.end_s - step.start_s)
        state = state.having_observed(step.target_id, step.end_s)
    return worth + rest_of_night(plan, state, 0)
