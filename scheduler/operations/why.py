"""Asking about one target. Importing this loads astropy, since the sky is worked out afresh."""

from datetime import date, datetime
from typing import NamedTuple

from catalog.sky import Sky
from catalog.target import Target
from scheduler import times
from scheduler.answers.tonight import Tonight
from scheduler.names import Names
from scheduler.operations.catalogue.progress import Standing, standing
from scheduler.operations.observatory import Observatory
from scheduler.operations.reporting import log
from scheduler.operations.shelf import in_force
from scheduler.operations.solving.start import known_until_s
from scheduler.planning.parts import still_owed
from scheduler.planning.sights import clock_of, look
from scheduler.planning.solved import Clock
from scheduler.store import late_sights, targets
from scheduler.why.blocks import block
from scheduler.why.finding import Finding, Status
from scheduler.why.placing import placing
from solver.arrays import Interval


class Explanation(NamedTuple):
    target: Target
    night: date
    clock: Clock
    windows_s: tuple[Interval, ...]
    standing: Standing
    finding: Finding
    stale: bool
    """Whether the catalogue or the configuration has changed since the night was solved."""


def explain(observatory: Observatory, name: str, night: date, at: datetime | None = None) -> Explanation:
    """As of `at`, or of as far as the clock and the log say that the night has come."""
    settings = observatory.settings
    with observatory.database.reading() as connection:
        present, removed = targets.present(connection), targets.removed(connection)
        logbook = log.logbook(connection, settings.site, night, settings.limits)
        solved = in_force(connection, settings.site, night)
        late = late_sights.load(connection, night, settings)
    key, sky = Names(present).find(name), Sky(settings.site, night, settings.limits)
    situation = logbook.situation(known_until_s(sky, logbook, times.now(), at))
    asked, present = present[key], still_owed(settings, present, situation.progress)
    target, clock = present[key], clock_of(sky)
    sight = look(sky, settings, {key: target})[key]
    tonight = Tonight(solved, settings, present, removed, late) if solved else None

    finding = block(clock, situation, key, target, sight)
    if finding is None and tonight:
        finding = placing(tonight, situation, key)
    if finding is None:
        words = f"is usable, but the night has not been solved. Run `dawdle solve --night {night}`"
        finding = Finding(Status.UNSOLVED, words)
    progress = situation.progress
    so_far = standing(
        settings, asked, progress.tally(key), progress.parts_s.get(key), progress.failures.get(key, ())
    )
    return Explanation(
        target, night, clock, sight.windows_s, so_far, finding, bool(tonight and tonight.outdated)
    )
