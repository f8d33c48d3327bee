"""Looking at a night's sky, and solving it. Importing this loads astropy."""

from collections.abc import Callable
from datetime import date, datetime, timedelta

from catalog.limits import Limits
from catalog.site import Site
from catalog.sky import Sky
from catalog.target import Target
from catalog.visibility import Visibility, visibility
from scheduler.operations.observatory import Observatory
from scheduler.operations.targets import catalogue
from scheduler.planning.solved import SolvedNight
from scheduler.store import events, policies, targets


def coming_night(site: Site, limits: Limits, now: datetime) -> date:
    """The night that is under way, or after dawn the one that begins this evening."""
    sky = Sky(site, site.night_of(now), limits)
    dawn_s = sky.dark_s[-1][1] if sky.dark_s else sky.duration_s
    return sky.night + timedelta(days=sky.seconds(now) >= dawn_s)


def windows(observatory: Observatory, night: date) -> tuple[Sky, list[tuple[Target, Visibility]]]:
    settings, listed = observatory.settings, catalogue(observatory)
    sky = Sky(settings.site, night, settings.limits)
    views = visibility(sky, listed, settings.scoring, settings.default_exposure_s)
    return sky, list(zip(listed, views, strict=True))


def solve(
    observatory: Observatory,
    night: date,
    *,
    seed: int = 0,
    time_limit_s: float | None = None,
    progress: Callable[[str, float], None] | None = None,
) -> tuple[SolvedNight, int]:
    """Solve a night for the targets that are not yet done, and store it. Gives its version too."""
    from scheduler.planning.solve import solve_night  # numba

    settings = observatory.settings
    _, end = settings.site.night_span(night)
    with observatory.database.reading() as connection:
        present, done = targets.present(connection), events.first_done(connection)
    finished = frozenset(
        key for key, target in present.items() if done.get(key, end) < end and settings.observed_once(target)
    )
    solved = solve_night(
        settings, night, present, finished, seed=seed, time_limit_s=time_limit_s, progress=progress
    )
    with observatory.database.writing() as connection:
        return solved, policies.save(connection, solved)
