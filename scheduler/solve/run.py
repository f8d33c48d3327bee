"""Solving a night from the store, and storing the result. Importing this loads astropy."""

import math
import time
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from datetime import date, datetime
from typing import Literal

from catalog.errors import InputError
from catalog.sky import Sky
from scheduler import times
from scheduler.config.season import require_programme
from scheduler.next.current_plan import CurrentPlan
from scheduler.next.staleness import first_stale, with_staleness
from scheduler.night.partial_visits import remaining_targets
from scheduler.night.solved import SolvedNight
from scheduler.season import pricing
from scheduler.season.tonight import TonightsPrices, prices_tonight
from scheduler.solve.start import known_until_s, start_of
from scheduler.solve.visibility import compute_visibility
from scheduler.store import policies, season_prices, targets, visibility_updates
from scheduler.store.logbook import read_logbook
from scheduler.store.policies import current_policy
from scheduler.store.sharing import record_use
from scheduler.store.workspace import Workspace

PASS_ENDS = 0.6, 0.8, 1.0
"""Shares of a time limit. A night is solved again if a programme overruns, which can make another do so."""


def solve(
    workspace: Workspace,
    night: date,
    *,
    at: datetime | None = None,
    until: datetime | Literal["none"] | None = None,
    seed: int = 0,
    time_limit_s: float | None = None,
    began: float | None = None,
    progress: Callable[[str, float], None] | None = None,
) -> tuple[SolvedNight, int]:
    """Solve the rest of a night for the targets that are not yet done, and store it. Gives its version too.

    `at` replaces the clock, and hides the log after it. An `until` holds for the night's later solves too,
    till one is given "none". The time limit counts from the call, or from the monotonic time `began`.
    """
    began = time.monotonic() if began is None else began
    from scheduler.solve.night import solve_night
    from scheduler.solve.time_limit import TimeLimit  # numba

    settings = workspace.settings
    with workspace.database.reading() as connection:
        writes_seen = policies.writes_seen(connection)
        present, removed = targets.present(connection), targets.removed(connection)
        sky = Sky(settings.site, night, settings.limits, present.values())
        dusk_s = sky.dark_s[0][0] if sky.dark_s else math.inf
        logbook = read_logbook(connection, settings, night)
        state = logbook.state(known_until_s(sky, logbook, times.now(), at))
        under_way = state.logged or state.now_s > dusk_s
        stored = current_policy(connection, settings.site, night)
        season = (
            pricing.read_inputs(connection, settings, state) if pricing.is_priced(settings, night) else None
        )

    limit = None if time_limit_s is None else TimeLimit(time_limit_s, began)
    until_s = _until_s(sky, until) if until else stored.start.until_s if stored else None
    previous, whole = stored if under_way else None, present
    present = remaining_targets(settings, whole, state.progress)
    visibilities = compute_visibility(sky, settings, present)
    # Not with the stored updates: those may still lack a new target that is worth breaking off for.
    followed = (
        CurrentPlan(previous, settings, present, removed, visibilities, state.sky) if previous else None
    )
    state = with_staleness(state, first_stale(followed, logbook) if followed else None, state.now_s)
    known, allocated_s = logbook.known(state.now_s), settings.allocated_s(night)
    start = start_of(sky, state, known, removed | present, visibilities, followed, allocated_s, until_s)
    prices = TonightsPrices()
    if season:
        for name in {target.programme for target in whole.values() if target.enabled}:
            try:
                require_programme(settings.programmes, name)
            except InputError as error:  # a slip in the configuration must not cost the night
                workspace.warn(f"Warning: {error} Its targets are planned as if they had none.")
        with limit.not_counting_compiler() if limit else nullcontext():
            prices = prices_tonight(settings, night, whole, season, start, time_limit_s, progress)
    # Before dusk there is time for a full search, whose result does not depend on what is stored.
    revised = previous if start.time_s > dusk_s else None
    order = [revised.request_targets[stop.request] for stop in revised.policy.stops] if revised else ()
    for share in PASS_ENDS if prices.short else (1.0,):
        solved = solve_night(
            settings,
            sky,
            present,
            visibilities,
            state.progress,
            start,
            prices=prices.by_target,
            previous_order=order,
            seed=seed,
            time_limit=limit and replace(limit, seconds=share * limit.seconds),
            progress=progress,
        )
        if (trimmed := prices.trimmed(solved.timeline, settings.telescope.usual_move_s)) is None:
            break
        prices = trimmed
    with workspace.database.writing() as connection:
        visibility_updates.forget_before(connection, settings.site.night_of(times.now()), keep=night)
        record_use(connection, workspace, times.now())
        if prices.warm:
            season_prices.save(connection, prices.warm)
        return policies.save_unless_superseded(connection, solved, writes_seen)


def _until_s(sky: Sky, until: datetime | Literal["none"]) -> float | None:
    if until == "none":
        return None
    if not 0 < sky.seconds(until) <= sky.duration_s:
        raise InputError(f"--until is {times.stamp(until)}, which is not in the night of {sky.night}.")
    return sky.seconds(until)
