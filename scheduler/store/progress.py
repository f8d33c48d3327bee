"""How far each target has come, by the whole log."""

from dataclasses import dataclass
from datetime import datetime
from typing import Annotated

from catalog.target import Target
from scheduler.config import Settings
from scheduler.night.failures import HELD, Streak, is_held
from scheduler.night.partial_visits import remainder
from scheduler.night.progress import Frames, VisitCount, finished
from scheduler.results import Result, internal


@dataclass
class TargetProgress(Result):
    """How far a target has come."""

    visits_done: int
    last_visit: datetime | None
    finished: bool
    failures: Annotated[int, "How many in a row count against it."]
    held: bool
    frames_done: Annotated[int | None, "Less those rejected. These four are null unless it is a goal."]
    frames_wanted: Annotated[int | None, "In all."]
    exposure_done_s: float | None
    exposure_wanted_s: float | None
    visits_wanted: int | None = internal()
    """None if it is open-ended, is a goal or serves another."""
    remainder: Target | None = internal()
    """What is left of a visit that is done in part."""
    failed_at: Streak = internal()

    @property
    def words(self) -> str:
        """For a table: nothing for the usual target, which awaits its only visit."""
        if self.frames_wanted is not None:
            return ("done: " if self.finished else f"{HELD}: " if self.held else "") + self.goal_words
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

    @property
    def goal_words(self) -> str:
        """Such as "36 of 120 frames, 3 of 10 h". Nothing unless it is a goal."""
        if self.frames_wanted is None:
            return ""
        time = share_of_time(self.exposure_done_s or 0.0, self.exposure_wanted_s or 0.0)
        return f"{self.frames_done} of {self.frames_wanted} frames, {time}"


def share_of_time(done_s: float, wanted_s: float) -> str:
    """Such as "3.5 of 10 h"."""
    size_s, unit = (3600, "h") if wanted_s >= 3600 else (60, "min") if wanted_s >= 60 else (1, "s")
    return f"{round(done_s / size_s, 1):g} of {round(wanted_s / size_s, 1):g} {unit}"


def progress_of(
    settings: Settings,
    target: Target,
    tally: VisitCount | None,
    part_s: float | None = None,
    failures: Streak = (),
    frames: Frames | None = None,
) -> TargetProgress:
    done, last_visit = tally or (0, None)
    open_ended = settings.is_open_ended(target)
    over = finished(target, open_ended, done, frames)
    had, frames_wanted, wanted_s = frames or Frames(), None, None
    if target.is_goal:
        owed = int(target.frames_owed(*had))
        frames_wanted = target.goal_frames or had.taken + owed
        wanted_s = target.goal_s or had.exposed_s + owed * (target.exposure_s or settings.default_exposure_s)
    return TargetProgress(
        visits_done=done,
        last_visit=last_visit,
        finished=over,
        failures=len(failures),
        held=is_held(failures) and not over,
        frames_done=had.taken if target.is_goal else None,
        frames_wanted=frames_wanted,
        exposure_done_s=had.exposed_s if target.is_goal else None,
        exposure_wanted_s=wanted_s,
        visits_wanted=None if open_ended or target.is_goal or target.serves else target.visits,
        remainder=remainder(settings, target, part_s) if part_s else None,
        failed_at=failures,
    )
