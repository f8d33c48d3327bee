"""Targets that are held for failing again and again."""

from datetime import datetime

from scheduler.observatory import Observatory
from scheduler.store import targets
from scheduler.store.progress import progress_by_name
from scheduler.times import CLOCK_SKEW


def held_targets(observatory: Observatory, now: datetime) -> list[str]:
    """The names of the enabled, unfinished targets that are held at this time, in the catalogue's order."""
    held = {
        name for name, standing in progress_by_name(observatory, now + CLOCK_SKEW).items() if standing.held
    }
    if not held:
        return []
    with observatory.database.reading() as connection:
        return [t.name for t in targets.present(connection).values() if t.enabled and t.name in held]
