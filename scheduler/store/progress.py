"""How far each target has come, by the whole log."""

from dataclasses import dataclass
from datetime import datetime
from typing import Annotated

from catalog.target import Target
from scheduler.config import Settings
from scheduler.night.closures import Noons
from scheduler.night.failures import HELD, Streak, is_held
from scheduler.night.partial_visits import remainder
from scheduler.night.progress import VisitCount, finished
from scheduler.results import Result, internal
from scheduler.store import events, targets
from scheduler.store.workspace import Workspace


@dataclass
class TargetProgress(Result):
    """How far a target has come."""

    visits_done: int
    last_visit: datetime | None
    finished: bool
    failures: Annotated[int, "How many in a row count against it."]
    held: bool
    visits_wanted: int | None = internal()
    """None if it is open-ended."""
    remainder: Target | None = internal()
    """What is left of a visit that is done in part."""
    failed_at: Streak = internal()

    @property
    def words(self) -> str:
        """For a table: nothing for the usual target, which awaits its only visit."""
        if self.finished:
            return "done"
        if self.held:
            return HELD
        if self.remainder:
            return (
                f"{self.visits_done} of {self.visits_wanted}, and a part" if self.visits_done else "in part"
            )
        if self.visits_wanted is None:
            return f"{self.visits_done} so far" if self.visits_done else ""
        return f"{self.visits_done} of {self.visits_wanted}" if self.visits_wanted > 1 else ""


def progress_by_name(workspace: Workspace, before: datetime | None = None) -> dict[str, TargetProgress]:
    """For every target, by name. The whole log counts, unless a time is given."""
    settings = workspace.settings
    with workspace.database.reading() as connection:
        present, tallies = targets.present(connection), events.tallies(connection, before)
        parts_s = events.parts_s(connection, tallies, before)
        failures = events.failures(connection, Noons(settings.site, settings.limits), before)
    return {
        target.name: progress_of(settings, target, tallies.get(key), parts_s.get(key), failures.get(key, ()))
        for key, target in present.items()
    }


def progress_of(
    settings: Settings,
    target: Target,
    tally: VisitCount | None,
    part_s: float | None = None,
    failures: Streak = (),
) -> TargetProgress:
    done, last_visit = tally or (0, None)
    open_ended = settings.is_open_ended(target)
    over = finished(target, open_ended, done)
    return TargetProgress(
        visits_done=done,
        last_visit=last_visit,
        finished=over,
        failures=len(failures),
        held=is_held(failures) and not over,
        visits_wanted=None if open_ended else target.visits,
        remainder=remainder(settings, target, part_s) if part_s else None,
        failed_at=failures,
    )
