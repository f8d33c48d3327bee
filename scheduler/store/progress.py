"""How far each target has come, by the whole log."""

import math
from datetime import datetime
from typing import Any, NamedTuple

from catalog.target import Target
from scheduler.config import Settings
from scheduler.night.closures import Noons
from scheduler.night.failures import HELD, Streak, is_held
from scheduler.night.partial_visits import remainder
from scheduler.night.progress import VisitCount, finished
from scheduler.night.terms import visit_s
from scheduler.observatory import Observatory
from scheduler.store import events, targets
from scheduler.times import stamp


class TargetProgress(NamedTuple):
    visits_done: int
    visits: int | None
    """None if it is open-ended."""
    last_visit: datetime | None
    finished: bool
    remainder: Target | None = None
    """What is left of a visit that is done in part."""
    failures: Streak = ()

    @property
    def held(self) -> bool:
        return is_held(self.failures) and not self.finished

    @property
    def words(self) -> str:
        """For a table: nothing for the usual target, which awaits its only visit."""
        if self.finished:
            return "done"
        if self.held:
            return HELD
        if self.remainder:
            return f"{self.visits_done} of {self.visits}, and a part" if self.visits_done else "in part"
        if self.visits is None:
            return f"{self.visits_done} so far" if self.visits_done else ""
        return f"{self.visits_done} of {self.visits}" if self.visits > 1 else ""

    def as_json(self) -> dict[str, Any]:
        return {
            "visits_done": self.visits_done,
            "last_visit": stamp(self.last_visit),
            "finished": self.finished,
            "failures": len(self.failures),
            "held": self.held,
        }


def progress_by_name(observatory: Observatory, before: datetime | None = None) -> dict[str, TargetProgress]:
    """For every target, by name. The whole log counts, unless a time is given."""
    settings = observatory.settings
    with observatory.database.reading() as connection:
        present, tallies = targets.present(connection), events.tallies(connection, before)
        parts_s = events.parts_s(connection, tallies, before)
        failures = events.failures(connection, Noons(settings.site, settings.limits), before)
    return {
        target.name: standing(settings, target, tallies.get(key), parts_s.get(key), failures.get(key, ()))
        for key, target in present.items()
    }


def standing(
    settings: Settings,
    target: Target,
    tally: VisitCount | None,
    part_s: float | None = None,
    failures: Streak = (),
) -> TargetProgress:
    done, last_visit = tally or (0, None)
    open_ended = visit_s(settings, target)[1] == math.inf
    visits = None if open_ended else target.visits
    left = remainder(settings, target, part_s) if part_s else None
    return TargetProgress(done, visits, last_visit, finished(target, open_ended, done), left, failures)
