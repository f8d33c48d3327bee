"""How each target stands on a solved night. It uses the stored sky, so it needs no astropy."""

from collections.abc import Iterable
from datetime import datetime
from typing import Any

from scheduler.next.current_plan import CurrentPlan
from scheduler.next.night_cache import LoadedNight
from scheduler.night.state import NightState
from scheduler.times import stamp
from scheduler.why.blockers import block
from scheduler.why.finding import Finding, TargetStatus
from scheduler.why.plan_status import verdict
from scheduler.why.priority_needed import Opening, openings


def roll_json(loaded: LoadedNight, target_ids: Iterable[int], at: datetime) -> list[dict[str, Any]]:
    """The keys that `dawdle why` gives too, as of `at`."""
    plan, clock = loaded.plan, loaded.plan.solved.clock
    state, roll = loaded.logbook.state(max(0.0, clock.seconds(at))), []
    breaks = list(openings(plan, state))
    for key in target_ids:
        candidate, finding = plan.candidate(key), _finding(plan, state, breaks, key)
        roll.append(
            {
                "name": candidate.target.name,
                "status": finding.status.value,
                "reason": f"{candidate.target.name} {finding.words}.",
                "windows": [[stamp(clock.instant(t_s)) for t_s in span] for span in candidate.windows_s],
                "chance": finding.chance,
            }
        )
    return roll


def _finding(plan: CurrentPlan, state: NightState, breaks: list[Opening], key: int) -> Finding:
    candidate = plan.candidate(key)
    target, visibility = candidate.target, candidate.visibility
    if not target.enabled:
        return Finding(TargetStatus.DISABLED, "is disabled")
    # The stored sky says nothing sure about a target that has changed, and `verdict` tells so.
    blocked = visibility and not candidate.edited and block(plan.solved.clock, state, key, target, visibility)
    return blocked or verdict(plan, state, key, breaks)
