"""What the policy makes of a target that could be observed."""

import math
from collections.abc import Iterator, Sequence
from datetime import date
from itertools import groupby

from scheduler.next.candidate import EDITED, Candidate
from scheduler.next.current_plan import CurrentPlan
from scheduler.night.blockers import TargetStatus
from scheduler.night.solved import PlannedVisit
from scheduler.night.state import NightState
from scheduler.night.visibility import NOT_OURS
from scheduler.why import priority_needed
from scheduler.why.finding import Competitor, Finding, listed, solve_hint

SAVED_SHARE = 0.25
"""A target that is left out is said to be saved if its price is this much of its best rate."""


def placing(plan: CurrentPlan, state: NightState, target_id: int) -> Finding:
    """The finding, and for a target that is left out, its rivals and its price."""
    finding = verdict(plan, state, target_id, list(priority_needed.openings(plan, state)))
    if finding.status is not TargetStatus.OUTRANKED:
        return finding
    candidate, solved = plan.candidate(target_id), plan.solved
    target, finding = candidate.target, finding._replace(rivals=tuple(_rivals(plan, state, candidate)))
    # A block is not judged by one row's priority, and a required target not by priorities at all.
    if target.required or target.serves or target_id in plan.links.parts:
        return finding
    offers = priority_needed.insertions(plan, state, candidate)
    # A season's price rises with the priority, and so does a required rival's bonus, so no figure would hold.
    offered = [offer for offer in offers if offer.cost < _least_bonus(plan) / 2]
    return finding._replace(
        score_per_h=target.priority * max(offer.good_share for offer in offers),
        priority_needed=priority_needed.priority_needed(offered, target.priority)
        if offered and not solved.prices
        else None,
    )


def _least_bonus(plan: CurrentPlan) -> float:
    """What is lost with the slightest planned visit to a required target."""
    bonuses = plan.solved.bonuses_per_s
    steps = (step for step in plan.solved.timeline if step.target_id in bonuses)
    return min((bonuses[step.target_id] * (step.end_s - step.start_s) for step in steps), default=math.inf)


def verdict(
    plan: CurrentPlan, state: NightState, target_id: int, breaks: Sequence[priority_needed.Opening]
) -> Finding:
    """The finding without a price. `breaks` is from `openings`, and serves every target."""
    solved, candidate = plan.solved, plan.candidate(target_id)
    start = solved.start
    made_s = state.progress.ends_s.get(target_id, ())
    place = start.place if start.exposure and start.place and start.place.target_id == target_id else None
    made = sum(end_s > (place.since_s if place else start.time_s) for end_s in made_s)
    if place and not made and state.now_s <= start.time_s:
        return Finding(TargetStatus.UNDER_WAY, f"is being observed, until {solved.clock.utc(start.time_s)}")
    if candidate.obstacle == NOT_OURS:
        return Finding(TargetStatus.NO_WINDOW, NOT_OURS)
    if candidate.ceiling is not None and not candidate.due(state).visits:
        return Finding(TargetStatus.RESTING, "is ahead of its project's other goals, and waits for them")
    if change := _change(plan, candidate):
        return Finding(TargetStatus.CHANGED, change, hint=solve_hint(solved.night))
    if target_id in plan.links.parts and candidate.obstacle:
        return Finding(TargetStatus.NO_WINDOW, candidate.obstacle)

    chance = solved.chances.get(target_id, 0.0)
    steps = [step for step in solved.timeline if step.target_id == target_id]
    made = max(made - 1, 0) if place else made  # the visit that was under way is not one of the steps
    goal = candidate.target.is_goal  # its visits need not be divided as they were planned
    if ahead := tuple(
        s for s in steps[0 if candidate.open_ended or goal else made :] if s.end_s > state.now_s
    ):
        when = listed([_span(plan, step) for step in _joined(solved.timeline, ahead, goal)])
        words = f"is planned for {when} UTC{_frames(state, candidate, ahead) if goal else ''}"
        return Finding(TargetStatus.PLANNED, words, chance, ahead)
    if len(steps) > made and not (goal and made):
        words = f"was planned for {_span(plan, steps[-1])} UTC, and the log does not have that visit"
        return Finding(TargetStatus.PASSED, f"{words}. Log it if it was made, or solve again", chance)

    if not steps and (unmet := solved.unmet.get(target_id)):
        return Finding(TargetStatus.OUTRANKED, f"is required, but {unmet}", chance)
    if not priority_needed.fits(plan, breaks, candidate):
        return Finding(
            TargetStatus.TOO_LATE, "cannot be reached in time for a visit, from where the plan leads", chance
        )
    if saved := _saved(plan, candidate):
        return Finding(
            TargetStatus.SAVED,
            f"has no further visit tonight: it {saved}" if steps else saved,
            None if steps else chance,
        )
    rivalled = any(_rivals(plan, state, candidate))
    words = "loses its time to other targets" if rivalled else "is left out, since a visit would delay others"
    if (retry_s := state.retry_s.get(target_id, 0.0)) > state.now_s:
        words = f"failed, and rests until {solved.clock.utc(retry_s)}. After that it {words}"
    if goal and (price := solved.prices.get(target_id)) and price.later_night:
        words += f". The season counts on it for {_later(price.later_night, price.later_is_darker)}"
    return Finding(
        TargetStatus.OUTRANKED,
        f"has no further visit planned: it {words}" if steps else words,
        None if steps else chance,
    )


def _change(plan: CurrentPlan, candidate: Candidate) -> str:
    """Why the policy says nothing that can be trusted about this target."""
    solved = plan.solved
    if candidate.visibility is None:
        return candidate.obstacle
    if candidate.target_id not in solved.visibilities:
        return "was added after the night was solved"
    if candidate.edited or candidate.target.priority != candidate.visibility.priority:
        return EDITED
    if plan.reconfigured:
        return "is usable, but the configuration has changed since the night was solved"
    if candidate.target_id in solved.finished:
        return "was done when the night was solved"
    if candidate.target_id in solved.resting:
        return "was resting when the night was solved"
    if solved.start.sky.objection(candidate.visibility.sky_limits):
        return "was ruled out by the conditions when the night was solved"
    if candidate.target_id in plan.links.parts and candidate.obstacle:
        return ""
    if candidate.target_id not in solved.request_targets and candidate.target_id not in solved.left_out:
        return "was disabled when the night was solved, or held for its failures"
    return ""


def _saved(plan: CurrentPlan, candidate: Candidate) -> str:
    """That the season would rather have this visit later, if it has a price to speak of."""
    price, visibility = plan.solved.prices.get(candidate.target_id), candidate.visibility
    if not (price and price.later_night and visibility):
        return ""
    best_per_s = price.terms.weight * visibility.priority * visibility.quality.max() / 3600
    if price.terms.price_per_s < SAVED_SHARE * best_per_s:
        return ""
    return f"is saved for {_later(price.later_night, price.later_is_darker)}"


def _later(night: date, darker: bool) -> str:
    return f"the {'dark ' * darker}nights from {night.day} {night:%B}"


def _rivals(plan: CurrentPlan, state: NightState, candidate: Candidate) -> Iterator[Competitor]:
    from_s = max(state.now_s, candidate.due(state).from_s, state.retry_s.get(candidate.target_id, 0.0))
    for step in plan.solved.timeline:
        shared = any(
            max(opens, from_s, step.start_s) < min(closes, step.end_s)
            for opens, closes in candidate.windows_s
        )
        if shared and step.target_id != candidate.target_id:
            name, priority = (
                plan.candidate(step.target_id).target.name,
                plan.solved.visibilities[step.target_id].priority,
            )
            per_h = 3600 * step.score / (step.end_s - step.depart_s)
            yield Competitor(name, priority, plan.solved.clock.span(step.start_s, step.end_s), per_h)


def _joined(
    timeline: Sequence[PlannedVisit], steps: Sequence[PlannedVisit], goal: bool
) -> Iterator[PlannedVisit]:
    """The steps, as one wherever nothing else comes between those of a goal."""
    own = set(steps)
    for _, run in groupby(timeline, lambda step: goal and step in own):
        found = [step for step in run if step in own]
        yield from [found[0]._replace(end_s=found[-1].end_s)] if goal and found else found


def _frames(state: NightState, goal: Candidate, steps: Sequence[PlannedVisit]) -> str:
    due = goal.due(state).frames
    left_s = sum(step.end_s - max(step.start_s, state.now_s) for step in steps)
    frames = min(due, math.ceil(left_s / goal.frame_s - 0.01))
    paced = frames == due < state.progress.due(goal.target_id, goal.target, False).frames
    why = ". More would put it ahead of its project's other goals" * paced
    return f", with {frames:.0f} frame{'s' * (frames != 1)}{why}"


def _span(plan: CurrentPlan, step: PlannedVisit) -> str:
    return "-".join(f"{plan.solved.clock.instant(t_s):%H:%M}" for t_s in (step.start_s, step.end_s))
