"""Looking at a night's sky, and solving it. Importing this loads astropy."""

import math
import time
from collections.abc import Callable
from datetime import date, datetime, timedelta
from typing import NamedTuple

from catalog.limits import Limits
from catalog.site import Site
from catalog.sky import Sky
from catalog.target import Target
from catalog.visibility import Visibility
from scheduler import times
from scheduler.log import visits
from scheduler.next.current_plan import CurrentPlan
from scheduler.next.night_cache import current_policy
from scheduler.next.staleness import first_stale, with_lapse
from scheduler.night.clouds import clouded
from scheduler.night.partial_visits import remaining_targets
from scheduler.night.solved import SolvedNight
from scheduler.night.terms import visit_s
from scheduler.observatory import Observatory
from scheduler.solve.start import known_until_s, start_of
from scheduler.solve.visibility import compute_visibility, views_of
from scheduler.store import policies, targets, visibility_updates
from scheduler.store.sharing import record_use


class Outlook(NamedTuple):
    target: Target
    view: Visibility
    hold: str
    """That it is finished or resting, by the log to the end of this night, or ""."""


def coming_night(site: Site, limits: Limits, now: datetime) -> date:
    """The night that is under way, or after dawn the one that begins this evening."""
    sky = Sky(site, site.night_of(now), limits)
    dawn_s = sky.dark_s[-1][1] if sky.dark_s else sky.duration_s
    return sky.night + timedelta(days=sky.seconds(now) >= dawn_s)


def windows(observatory: Observatory, night: date) -> tuple[Sky, list[Outlook]]:
    settings = observatory.settings
    sky = Sky(settings.site, night, settings.limits)
    with observatory.database.reading() as connection:
        present, logbook = targets.present(connection), visits.logbook(connection, settings.site, night)
    so_far, outlooks = logbook.state(math.inf).progress, []
    present = remaining_targets(settings, present, so_far)
    for (key, target), view in zip(
        present.items(), views_of(sky, settings, list(present.values())), strict=True
    ):
        opens_s = max(view.windows_s[0][0] if view.windows_s else 0.0, logbook.last_s)
        hold = so_far.hold(key, target, visit_s(settings, target)[1] == math.inf, opens_s)
        outlooks.append(Outlook(target, view, hold))
    return sky, outlooks


def solve(
    observatory: Observatory,
    night: date,
    *,
    at: datetime | None = None,
    seed: int = 0,
    time_limit_s: float | None = None,
    began: float | None = None,
    progress: Callable[[str, float], None] | None = None,
) -> tuple[SolvedNight, int]:
    """Solve the rest of a night for the targets that are not yet done, and store it. Gives its version too.

    `at` replaces the clock, and hides the log after it. The time limit counts from the call, or from the
    `time.monotonic` reading `began`.
    """
    began = time.monotonic() if began is None else began
    from scheduler.solve.night import solve_night
    from scheduler.solve.time_limit import TimeLimit  # numba

    settings = observatory.settings
    sky = Sky(settings.site, night, settings.limits)
    dusk_s = sky.dark_s[0][0] if sky.dark_s else math.inf
    with observatory.database.reading() as connection:
        writes_seen = policies.writes_seen(connection)
        present, removed = targets.present(connection), targets.removed(connection)
        logbook = visits.logbook(connection, settings.site, night)
        state = logbook.state(known_until_s(sky, logbook, times.now(), at))
        under_way = state.logged or state.now_s > dusk_s
        previous = current_policy(connection, settings.site, night) if under_way else None

    present = remaining_targets(settings, present, state.progress)
    visibilities = compute_visibility(sky, settings, present)
    # Not with the stored late sights: those may still lack a new target that is worth breaking off for.
    followed = CurrentPlan(previous, settings, present, removed, visibilities) if previous else None
    state = with_lapse(state, first_stale(followed, logbook) if followed else None)
    start = start_of(sky, state, logbook.known(state.now_s), removed | present, visibilities, followed)
    # Before dusk there is time for a full search, whose result does not depend on what is stored.
    revised = previous if start.time_s > dusk_s else None
    solved = solve_night(
        settings,
        sky,
        present,
        {key: clouded(visibility, start.forecast) for key, visibility in visibilities.items()},
        state.progress,
        start,
        previous_order=[revised.request_targets[s.request] for s in revised.policy.stops] if revised else (),
        seed=seed,
        time_limit=None if time_limit_s is None else TimeLimit(time_limit_s, began),
        progress=progress,
    )
    with observatory.database.writing() as connection:
        visibility_updates.forget_before(connection, settings.site.night_of(times.now()), keep=night)
        record_use(connection, observatory, times.now())
        return policies.save_unless_superseded(connection, solved, writes_seen)
