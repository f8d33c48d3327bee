"""What holds each target back, for an answer that waits or parks."""

from collections import Counter
from typing import NamedTuple

from scheduler.next.candidate import Candidate
from scheduler.next.current_plan import CurrentPlan
from scheduler.next.feasibility import first_exposure
from scheduler.next.windows import Limit
from scheduler.night.blockers import TargetStatus
from scheduler.night.failures import HELD, held_ids
from scheduler.night.state import NightState

MOST_NAMED = 6
_GROUPS = {
    TargetStatus.DISABLED: "disabled",
    TargetStatus.FINISHED: "done",
    TargetStatus.HELD: "held",
    TargetStatus.RESTING: "resting between visits",
    TargetStatus.POOR_CONDITIONS: "waiting for a better sky",
    TargetStatus.NO_WINDOW: "not usable tonight",
}


class Verdict(NamedTuple):
    """What holds a target back: in words that follow its name, and in words that follow a count."""

    words: str
    group: str


def held(plan: CurrentPlan, state: NightState) -> str:
    """A sentence for the end of any answer, on the wanted targets that are held, or ""."""
    candidates = [plan.candidate(k) for k in held_ids(state.progress.failures) if k in plan.targets]
    names = [c.target.name for c in candidates if (b := c.blocker(state)) and b.status is TargetStatus.HELD]
    if not names:
        return ""
    who = ", ".join(names) if len(names) <= MOST_NAMED else f"{len(names):,} targets"
    return f" {who} {'are' if names[1:] else 'is'} {HELD}."


def census(plan: CurrentPlan, state: NightState, but: Candidate | None = None) -> str:
    """What holds each target back: by name if they are few, and otherwise counted."""
    candidates = [candidate for key in plan.in_play if (candidate := plan.candidate(key)) is not but]
    verdicts = [_verdict(plan, state, candidate) for candidate in candidates]
    unseen = len(plan.targets) - len(plan.in_play)
    if len(candidates) <= MOST_NAMED and not unseen:
        return "; ".join(f"{p.target.name} {v.words}" for p, v in zip(candidates, verdicts, strict=True))
    groups = Counter(verdict.group for verdict in verdicts) + Counter({"not on the shortlist": unseen})
    counts = ", ".join(f"{count} {group}" for group, count in groups.most_common())
    return f"of {len(candidates) + unseen} {'other ' if but else ''}targets, {counts}"


def _verdict(plan: CurrentPlan, state: NightState, candidate: Candidate) -> Verdict:
    now_s = state.now_s
    if blocked := candidate.blocker(state):
        status, words = blocked
        return Verdict("is held" if status is TargetStatus.HELD else words, _GROUPS[status])
    if candidate.target.serves:
        served = candidate.target.precedes or candidate.target.follows
        return Verdict(f"is observed only with {served}", "observed only with others")
    if candidate.target_id in plan.links.parts and not plan.links.is_open(candidate.target_id, state):
        return Verdict(plan.links.why_not(candidate.target_id, state), "unable to keep a link")
    if rest := candidate.blocked_reason(state, now_s):
        return Verdict(rest, _GROUPS[TargetStatus.RESTING])
    closes_s = candidate.windows_s[-1][1]
    if closes_s <= now_s:
        if (last := plan.window(candidate, closes_s - 1)) and last.limit is Limit.ALTITUDE:
            return Verdict("has set", "already set")
        return Verdict(f"was usable only until {plan.solved.clock.utc(closes_s)}", "no longer usable")
    retry_s = state.retry_s.get(candidate.target_id, now_s)
    if retry_s > now_s:
        return Verdict("failed a short while ago", "failed")
    exposure = first_exposure(candidate, now_s + plan.settings.telescope.mean_move_s(0))
    if exposure is None:
        words = f"is usable only until {plan.solved.clock.utc(closes_s)}, too soon for its exposure"
        return Verdict(words, "short of time")
    if any(exposure.start_s == opens_s for opens_s, _ in candidate.windows_s):
        return Verdict(f"is usable from {plan.solved.clock.utc(exposure.start_s)}", "usable later")
    return Verdict("is usable, but is not planned for now", "usable but not planned for now")
