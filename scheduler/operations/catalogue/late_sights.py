"""Working out the sky for targets as they change, so that `next` can offer them without astropy."""

import logging
from collections.abc import Collection
from datetime import date

from scheduler import times
from scheduler.answers.prospect import describes
from scheduler.errors import OperationError
from scheduler.operations.observatory import Observatory
from scheduler.operations.shelf import in_force
from scheduler.store import late_sights, targets

MOST_TARGETS = 500
"""Of more changed targets than this, those of highest priority. The rest wait for a solve."""

logger = logging.getLogger(__name__)


def look_again(observatory: Observatory, also: Collection[date] = ()) -> None:
    """For the nights in use, and `also` these. Loads astropy only if a policy lacks a target's sight.

    The change that calls for this is stored already, and must not be reported as failed.
    """
    try:
        with observatory.database.reading() as connection:
            nights = late_sights.nights_in_use(connection, observatory.settings.site.night_of(times.now()))
        for night in sorted({*nights, *also}):
            _look_at(observatory, night)
    except OperationError:
        logger.warning(
            "The change is stored, but the database then failed, so it counts from the next solve."
        )


def _look_at(observatory: Observatory, night: date) -> None:
    settings = observatory.settings
    with observatory.database.reading() as connection:
        if (solved := in_force(connection, settings.site, night)) is None:
            return
        present, late = targets.present(connection), late_sights.load(connection, night, settings)
    unseen = [
        (key, target)
        for key, target in present.items()
        if target.enabled
        and not any(
            describes(seen.get(key), solved.clock, settings, target) for seen in (solved.sights, late)
        )
    ]
    if not unseen:
        return
    from catalog.sky import Sky  # astropy
    from scheduler.planning.sights import look

    chosen = dict(sorted(unseen, key=lambda pair: -pair[1].priority)[:MOST_TARGETS])
    sights = look(Sky(settings.site, night, settings.limits), settings, chosen)
    with observatory.database.writing() as connection:
        late_sights.save(connection, night, settings, sights)
