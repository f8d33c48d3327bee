"""What the policy makes of a target that could be observed."""

from collections.abc import Iterator, Sequence

from scheduler.next.candidate import EDITED, Candidate
from scheduler.next.current_plan import CurrentPlan
from scheduler.night.blockers import TargetStatus
from scheduler.night.solved import PlannedVisit
from scheduler.night.state import NightState
from scheduler.night.visibility import NOT_OURS
from scheduler.why import priority_needed
from scheduler.why.finding import Competitor, Finding

SAVED_SHARE = 0.25
"""A target that is left out is said to be saved if its price is this much of its best rate."""


def placing(plan: CurrentPlan, state: NightState, target_id: int) -> Finding:
    """The finding, and for a target that is left out, its rivals and its price."""
    finding = verdict(plan, state, target_id, list(priority_needed.openings(plan, state)))
    if finding.status is not TargetStatus.OUTRANKED:
        return finding
    candidate = plan.candidate(target_id)
    offers = priority_needed.insertions(plan, state, candidate)
    return finding._replace(
        rivals=tuple(_rivals(plan, state, candidate)),
        score_per_h=candidate.target.priority * max(offer.good_share for offer in offers),
        # A season's price rises with the priority, so no figure would hold.
        priority_needed=None
        if plan.solved.prices
        else priority_needed.priority_needed(offers, candidate.target.priority),
    )


def verdict(
    plan: CurrentPlan, state: NightState, target_id: int, breaks: Sequence[priority_needed.Opening]
) -> Finding:
    """The finding without a price. `breaks` is from `openings`, and serves every target."""
    solved, candidate = plan.solved, plan.candidate(target_id)
    start, cure = solved.start, f"Run `dawdle solve --night {solved.night}`"
    made_s = state.progress.ends_s.get(target_id, ())
    place = start.place if start.exposure and start.place and start.place.target_id == target_id else None
    made = sum(end_s > (place.since_s if place else start.time_s) for end_s in made_s)
    if place and not made and state.now_s <= start.time_s:
        return Finding(TargetStatus.UNDER_WAY, f"is being observed, until {solved.clock.utc(start.time_s)}")
    if candidate.obstacle == NOT_OURS:
        return Finding(TargetStatus.NO_WINDOW, NOT_OURS)
    if change := _change(plan, candidate):
        return Finding(TargetStatus.CHANGED, f"{change}. {cure}")

    chance = solved.chances.get(target_id, 0.0)
    steps = [step for step in solved.timeline if step.target_id == target_id]
    made = max(made - 1, 0) if place else made  # the visit that was under way is not one of the steps
    if ahead := tuple(s for s in steps[0 if candidate.open_ended else made :] if s.end_s > state.now_s):
        when = _listed([_span(plan, step) for step in ahead])
        return Finding(TargetStatus.PLANNED, f"is planned for {when} UTC", chance, ahead)
    if len(steps) > made:
        words = f"was planned for {_span(plan, steps[-1])} UTC, and the log does not have that visit"
        return Finding(TargetStatus.PASSED, f"{words}. Log it if it was made, or solve again", chance)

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
    if candidate.target_id not in solved.request_targets:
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
    nights = "dark nights" if price.later_is_darker else "nights"
    return f"is saved for the {nights} from {price.later_night.day} {price.later_night:%B}"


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


def _span(plan: CurrentPlan, step: PlannedVisit) -> str:
    return "-".join(f"{plan.solved.clock.instant(t_s):%H:%M}" for t_s in (step.start_s, step.end_s))


def _listed(parts: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))
