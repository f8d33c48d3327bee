"""Asking about one target. Importing this loads astropy, since the sky is worked out afresh."""

from datetime import date, datetime
from typing import NamedTuple

from catalog.sky import Sky
from catalog.target import Target
from scheduler import times
from scheduler.log import visits
from scheduler.next.current_plan import CurrentPlan
from scheduler.next.night_cache import current_policy
from scheduler.night.partial_visits import remaining_targets
from scheduler.night.solved import NightClock
from scheduler.observatory import Observatory
from scheduler.solve.start import known_until_s
from scheduler.solve.visibility import clock_of, compute_visibility
from scheduler.store import targets, visibility_updates
from scheduler.store.names import TargetNames
from scheduler.store.progress import TargetProgress, standing
from scheduler.why.blockers import block
from scheduler.why.finding import Finding, TargetStatus
from scheduler.why.plan_status import placing
from solver.arrays import Interval


class Explanation(NamedTuple):
    target: Target
    night: date
    clock: NightClock
    windows_s: tuple[Interval, ...]
    standing: TargetProgress
    finding: Finding
    stale: bool
    """Whether the catalogue or the configuration has changed since the night was solved."""


def explain(observatory: Observatory, name: str, night: date, at: datetime | None = None) -> Explanation:
    """As of `at`, or of as far as the clock and the log say that the night has come."""
    settings = observatory.settings
    with observatory.database.reading() as connection:
        present, removed = targets.present(connection), targets.removed(connection)
        logbook = visits.logbook(connection, settings.site, night, settings.limits)
        solved = current_policy(connection, settings.site, night)
        late = visibility_updates.load(connection, night, settings)
    key, sky = TargetNames(present).find(name), Sky(settings.site, night, settings.limits)
    state = logbook.state(known_until_s(sky, logbook, times.now(), at))
    asked, present = present[key], remaining_targets(settings, present, state.progress)
    target, clock = present[key], clock_of(sky)
    visibility = compute_visibility(sky, settings, {key: target})[key]
    plan = CurrentPlan(solved, settings, present, removed, late) if solved else None

    finding = block(clock, state, key, target, visibility)
    if finding is None and plan:
        finding = placing(plan, state, key)
    if finding is None:
        words = f"is usable, but the night has not been solved. Run `dawdle solve --night {night}`"
        finding = Finding(TargetStatus.UNSOLVED, words)
    progress = state.progress
    so_far = standing(
        settings, asked, progress.tally(key), progress.parts_s.get(key), progress.failures.get(key, ())
    )
    return Explanation(
        target, night, clock, visibility.windows_s, so_far, finding, bool(plan and plan.outdated)
    )
