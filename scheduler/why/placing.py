"""What the policy makes of a target that could be observed."""

from collections.abc import Iterator, Sequence

from scheduler.answers.live.words import clock_time
from scheduler.answers.prospect import EDITED, Prospect
from scheduler.answers.situation import Situation
from scheduler.answers.tonight import Tonight
from scheduler.planning.solved import Step
from scheduler.why import price
from scheduler.why.finding import Finding, Rival, Status


def placing(tonight: Tonight, situation: Situation, target_id: int) -> Finding:
    """The finding, and for a target that is left out, its rivals and its price."""
    finding = verdict(tonight, situation, target_id, list(price.openings(tonight, situation)))
    if finding.status is not Status.OUTRANKED:
        return finding
    prospect = tonight.prospect(target_id)
    offers = price.offers(tonight, situation, prospect)
    return finding._replace(
        rivals=tuple(_rivals(tonight, situation, prospect)),
        score_per_h=prospect.target.priority * max(offer.good_share for offer in offers),
        priority_needed=price.priority_needed(offers, prospect.target.priority),
    )


def verdict(
    tonight: Tonight, situation: Situation, target_id: int, breaks: Sequence[price.Opening]
) -> Finding:
    """The finding without a price. `breaks` is from `price.openings`, and serves every target."""
    solved, prospect = tonight.solved, tonight.prospect(target_id)
    start, cure = solved.start, f"Run `dawdle solve --night {solved.night}`"
    made_s = situation.progress.ends_s.get(target_id, ())
    place = start.place if start.exposure and start.place and start.place.target_id == target_id else None
    made = sum(end_s > (place.since_s if place else start.time_s) for end_s in made_s)
    if place and not made and situation.now_s <= start.time_s:
        return Finding(Status.UNDER_WAY, f"is being observed, until {clock_time(solved.clock, start.time_s)}")
    if change := _change(tonight, prospect):
        return Finding(Status.CHANGED, f"{change}. {cure}")

    chance = solved.chances.get(target_id, 0.0)
    steps = [step for step in solved.timeline if step.target_id == target_id]
    made = max(made - 1, 0) if place else made  # the visit that was under way is not one of the steps
    if ahead := tuple(s for s in steps[0 if prospect.open_ended else made :] if s.end_s > situation.now_s):
        when = _listed([_span(tonight, step) for step in ahead])
        return Finding(Status.PLANNED, f"is planned for {when} UTC", chance, ahead)
    if len(steps) > made:
        words = f"was planned for {_span(tonight, steps[-1])} UTC, and the log does not have that visit"
        return Finding(Status.PASSED, f"{words}. Log it if it was made, or solve again", chance)

    if not price.fits(tonight, breaks, prospect):
        return Finding(
            Status.TOO_LATE, "cannot be reached in time for a visit, from where the plan leads", chance
        )
    rivalled = any(_rivals(tonight, situation, prospect))
    words = "loses its time to other targets" if rivalled else "is left out, since a visit would delay others"
    if (retry_s := situation.retry_s.get(target_id, 0.0)) > situation.now_s:
        words = f"failed, and rests until {clock_time(solved.clock, retry_s)}. After that it {words}"
    return Finding(
        Status.OUTRANKED,
        f"has no further visit planned: it {words}" if steps else words,
        None if steps else chance,
    )


def _change(tonight: Tonight, prospect: Prospect) -> str:
    """Why the policy says nothing that can be trusted about this target."""
    solved = tonight.solved
    if prospect.sight is None:
        return prospect.obstacle
    if prospect.target_id not in solved.sights:
        return "was added after the night was solved"
    if prospect.edited or prospect.target.priority != prospect.sight.priority:
        return EDITED
    if tonight.reconfigured:
        return "is usable, but the configuration has changed since the night was solved"
    if prospect.target_id in solved.finished:
        return "was done when the night was solved"
    if prospect.target_id in solved.resting:
        return "was resting when the night was solved"
    if prospect.target_id not in solved.request_targets:
        return "was disabled when the night was solved, or held for its failures"
    return ""


def _rivals(tonight: Tonight, situation: Situation, prospect: Prospect) -> Iterator[Rival]:
    from_s = max(
        situation.now_s, prospect.due(situation).from_s, situation.retry_s.get(prospect.target_id, 0.0)
    )
    for step in tonight.solved.timeline:
        shared = any(
            max(opens, from_s, step.start_s) < min(closes, step.end_s) for opens, closes in prospect.windows_s
        )
        if shared and step.target_id != prospect.target_id:
            name, priority = (
                tonight.prospect(step.target_id).target.name,
                tonight.solved.sights[step.target_id].priority,
            )
            per_h = 3600 * step.score / (step.end_s - step.depart_s)
            yield Rival(name, priority, step.start_s, step.end_s, per_h)


def _span(tonight: Tonight, step: Step) -> str:
    return "-".join(f"{tonight.solved.clock.instant(t_s):%H:%M}" for t_s in (step.start_s, step.end_s))


def _listed(parts: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))
