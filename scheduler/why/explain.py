"""Asking about one target. Importing this loads astropy, since the sky is worked out afresh."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cache
from typing import Annotated

from catalog.sky import Sky
from catalog.target import Target
from scheduler import times
from scheduler.config import Settings
from scheduler.next.current_plan import CurrentPlan
from scheduler.night.blockers import TargetStatus
from scheduler.night.partial_visits import remaining_targets
from scheduler.night.state import NightState
from scheduler.night.visibility import StoredVisibility
from scheduler.results import INLINE, Result, Results, Span, internal
from scheduler.solve.start import known_until_s
from scheduler.solve.visibility import clock_of, compute_visibility
from scheduler.store import targets, visibility_updates
from scheduler.store.logbook import read_logbook
from scheduler.store.names import TargetNames
from scheduler.store.policies import current_policy
from scheduler.store.progress import TargetProgress, progress_of
from scheduler.store.workspace import Workspace
from scheduler.why.blockers import block
from scheduler.why.finding import Competitor, Finding, solve_hint
from scheduler.why.plan_status import placing
from scheduler.why.standing import Standings


@dataclass
class Explanation(Result):
    """What blocks a target on a night, when it is planned, or what it lost to."""

    name: str
    night: date
    status: TargetStatus
    reason: str
    windows: list[Span]
    progress: TargetProgress = field(metadata=INLINE)
    planned: list[Span]
    chance: float | None
    rivals: Results[Competitor]
    score_per_h: Annotated[float | None, "What it would earn at its best, with the move to it counted."]
    priority_needed: float | None
    stale: Annotated[bool, "Whether the catalogue or the configuration has changed since the solve."]
    priority: float = internal()
    hint: str = internal()


def explain(workspace: Workspace, name: str, night: date, at: datetime | None = None) -> Explanation:
    """How a target stands at `at`, or as far as the clock and the log say that the night has come."""
    settings = workspace.settings
    with workspace.database.reading() as connection:
        present, removed = targets.present(connection), targets.removed(connection)
        logbook = read_logbook(connection, settings, night)
        solved = current_policy(connection, settings.site, night)
        late = visibility_updates.load(connection, night, settings)
    key, sky = TargetNames(present).find(name), Sky(settings.site, night, settings.limits, present.values())
    state = logbook.state(known_until_s(sky, logbook, times.now(), at))
    remaining = remaining_targets(settings, present, state.progress)
    plan = CurrentPlan(solved, settings, remaining, removed, late, state.sky) if solved else None
    return explanation(settings, sky, state, remaining, plan, key, present[key])


def explanation(
    settings: Settings,
    sky: Sky,
    state: NightState,
    present: Mapping[int, Target],
    plan: CurrentPlan | None,
    key: int,
    asked: Target,
) -> Explanation:
    """`present` has what remains of each target, and `asked` is the whole of the one in question."""
    night = sky.night
    target, clock = present[key], clock_of(sky)

    @cache
    def seen(key: int) -> StoredVisibility:
        return compute_visibility(sky, settings, {key: present[key]})[key]

    unsolved = Finding(
        TargetStatus.UNSOLVED, "is usable, but the night has no plan yet", hint=solve_hint(night)
    )
    finding = Standings(
        present,
        lambda key: block(settings.telescope, clock, state, key, present[key], seen(key)),
        lambda key: placing(plan, state, key) if plan else unsolved,
    ).of(key)
    progress = state.progress
    so_far = progress_of(
        settings,
        asked,
        progress.tally(key),
        progress.parts_s.get(key),
        progress.failures.get(key, ()),
        progress.frames.get(key),
    )
    return Explanation(
        name=target.name,
        night=night,
        status=finding.status,
        reason=f"{target.name} {finding.words}.",
        windows=clock.spans(seen(key).windows_s),
        progress=so_far,
        planned=clock.spans((step.start_s, step.end_s) for step in finding.steps),
        chance=finding.chance,
        rivals=Results(finding.rivals),
        score_per_h=finding.score_per_h,
        priority_needed=finding.priority_needed,
        stale=bool(plan and plan.inputs_changed),
        priority=target.priority,
        hint=finding.hint,
    )
