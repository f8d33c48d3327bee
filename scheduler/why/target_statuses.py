"""How each target stands on a solved night. It uses the stored sky, so it needs no astropy."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from functools import partial

from scheduler.next.current_plan import CurrentPlan
from scheduler.next.night_cache import LoadedNight
from scheduler.night.blockers import TargetStatus
from scheduler.night.state import NightState
from scheduler.results import Result, Results, Span
from scheduler.why.blockers import block
from scheduler.why.finding import Finding
from scheduler.why.plan_status import verdict
from scheduler.why.priority_needed import openings
from scheduler.why.standing import Standings


@dataclass
class TargetTonight(Result):
    """The part of an explanation that is quick to give for every target."""

    name: str
    status: TargetStatus
    reason: str
    windows: list[Span]
    chance: float | None


def target_statuses(loaded: LoadedNight, target_ids: Iterable[int], at: datetime) -> Results[TargetTonight]:
    """How these targets stand at this time."""
    clock = loaded.plan.solved.clock
    state, found = loaded.logbook.state(max(0.0, clock.seconds(at))), Results[TargetTonight]()
    plan = loaded.plan_in(state)
    breaks = list(openings(plan, state))
    standings = Standings(
        plan.targets, partial(_blocked, plan, state), lambda key: verdict(plan, state, key, breaks)
    )
    for key in target_ids:
        candidate, finding = plan.candidate(key), standings.of(key)
        name, windows = candidate.target.name, clock.spans(candidate.windows_s)
        found.append(TargetTonight(name, finding.status, f"{name} {finding.words}.", windows, finding.chance))
    return found


def _blocked(plan: CurrentPlan, state: NightState, key: int) -> Finding | None:
    candidate = plan.candidate(key)
    target, visibility = candidate.target, candidate.visibility
    if not target.enabled:
        return Finding(TargetStatus.DISABLED, "is disabled")
    # The stored sky says nothing sure about a target that has changed, and `verdict` tells so.
    if candidate.edited or not visibility:
        return None
    return block(plan.settings.telescope, plan.solved.clock, state, key, target, visibility)
