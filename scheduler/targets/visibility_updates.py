"""Working out the sky for targets as they change, so that `next` can offer them without astropy."""

import logging
from collections.abc import Collection, Sequence
from datetime import date

from scheduler import times
from scheduler.errors import OperationError
from scheduler.next.candidate import describes
from scheduler.store import targets, visibility_updates
from scheduler.store.policies import current_policy
from scheduler.store.workspace import Workspace

MOST_TARGETS = 500
"""Of more changed targets than this, those of highest priority. The rest wait for a solve."""

logger = logging.getLogger(__name__)


def update_visibility(
    workspace: Workspace, changed: Sequence[int] | None = None, also: Collection[date] = ()
) -> None:
    """Of these targets or else all, for the nights in use and `also` these. Loads astropy only if it must.

    The change that calls for this is stored already, and must not be reported as failed.
    """
    try:
        with workspace.database.reading() as connection:
            nights = visibility_updates.nights_in_use(
                connection, workspace.settings.site.night_of(times.now())
            )
        for night in sorted({*nights, *also}):
            _look_at(workspace, night, changed)
    except OperationError:
        logger.warning(
            "The change is stored, but the database then failed, so it counts from the next solve."
        )


def _look_at(workspace: Workspace, night: date, changed: Sequence[int] | None) -> None:
    settings = workspace.settings
    with workspace.database.reading() as connection:
        if (solved := current_policy(connection, settings.site, night)) is None:
            return
        present = targets.present(connection) if changed is None else targets.numbered(connection, changed)
        late = visibility_updates.load(connection, night, settings)
    unseen = [
        (key, target)
        for key, target in present.items()
        if target.enabled
        and not any(
            describes(seen.get(key), solved.clock, settings, target) for seen in (solved.visibilities, late)
        )
    ]
    if not unseen:
        return
    from catalog.sky import Sky  # astropy
    from scheduler.solve.visibility import compute_visibility

    chosen = dict(sorted(unseen, key=lambda pair: -pair[1].priority)[:MOST_TARGETS])
    visibilities = compute_visibility(Sky(settings.site, night, settings.limits), settings, chosen)
    with workspace.database.writing() as connection:
        visibility_updates.save(connection, night, settings, visibilities)
