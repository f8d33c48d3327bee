"""Solving a night from the store, and storing the result. Importing this loads astropy."""

import math
import time
from collections.abc import Callable
from datetime import date, datetime

from catalog.sky import Sky
from scheduler import times
from scheduler.next.current_plan import CurrentPlan
from scheduler.next.staleness import first_stale, with_staleness
from scheduler.night.partial_visits import remaining_targets
from scheduler.night.solved import SolvedNight
from scheduler.night.visibility import clouded
from scheduler.solve.start import known_until_s, start_of
from scheduler.solve.visibility import compute_visibility
from scheduler.store import policies, targets, visibility_updates
from scheduler.store.logbook import read_logbook
from scheduler.store.policies import current_policy
from scheduler.store.sharing import record_use
from scheduler.store.workspace import Workspace


def solve(
    workspace: Workspace,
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

    settings = workspace.settings
    sky = Sky(settings.site, night, settings.limits)
    dusk_s = sky.dark_s[0][0] if sky.dark_s else math.inf
    with workspace.database.reading() as connection:
        writes_seen = policies.writes_seen(connection)
        present, removed = targets.present(connection), targets.removed(connection)
        logbook = read_logbook(connection, settings, night)
        state = logbook.state(known_until_s(sky, logbook, times.now(), at))
        under_way = state.logged or state.now_s > dusk_s
        previous = current_policy(connection, settings.site, night) if under_way else None

    present = remaining_targets(settings, present, state.progress)
    visibilities = compute_visibility(sky, settings, present)
    # Not with the stored updates: those may still lack a new target that is worth breaking off for.
    followed = CurrentPlan(previous, settings, present, removed, visibilities) if previous else None
    state = with_staleness(state, first_stale(followed, logbook) if followed else None, state.now_s)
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
    with workspace.database.writing() as connection:
        visibility_updates.forget_before(connection, settings.site.night_of(times.now()), keep=night)
        record_use(connection, workspace, times.now())
        return policies.save_unless_superseded(connection, solved, writes_seen)
