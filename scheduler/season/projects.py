"""What to expect of each project's goals."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import astuple, dataclass, field
from datetime import date
from itertools import takewhile
from typing import TYPE_CHECKING, Annotated

from catalog.path import motion_of
from catalog.target import Target
from scheduler.results import INLINE, Result

if TYPE_CHECKING:
    from scheduler.season.outlook import TargetOutlook
    from solver.season.outlook import SeasonOutlook


@dataclass
class GoalAmounts(Result):
    """Frames and their open-shutter time: done, wanted in all, and expected by the season's end."""

    frames_done: int
    frames_wanted: int
    expected_frames: float
    exposure_done_s: float
    exposure_wanted_s: float
    expected_exposure_s: float


@dataclass
class ProjectOutlook(Result):
    """The goals of one project, taken together."""

    name: Annotated[str, "Its label, or else what its goals' names begin with."]
    goals: list[str]
    amounts: GoalAmounts = field(metadata=INLINE)
    chance: Annotated[float, "Of finishing all of them."]
    finish_night: Annotated[date | None, "The median, among the seasons in which all finish."]


def project_outlooks(
    listed: Sequence["TargetOutlook"], nights: Sequence[date], outlook: "SeasonOutlook"
) -> Iterator[ProjectOutlook]:
    """`listed` is in the order of the season's requests."""
    for rows in projects_of({row: each.target for row, each in enumerate(listed)}):
        own, (chance, night) = [listed[row] for row in rows], outlook.finish(rows)
        totals = map(sum, zip(*(astuple(each.amounts) for each in own if each.amounts), strict=True))
        hopeless = any(each.reason for each in own)
        yield ProjectOutlook(
            _name([each.target for each in own]),
            [each.name for each in own],
            GoalAmounts(*totals),
            0.0 if hopeless else chance,
            None if hopeless or night < 0 else nights[night],
        )


def projects_of(targets: Mapping[int, Target]) -> list[list[int]]:
    """The goals with one label, or else at one position or on one path."""
    found = defaultdict(list)
    for key, target in targets.items():
        if target.is_goal:
            place = motion_of(target) or tuple(round(angle_deg, 3) for angle_deg in target.coordinates)
            found[target.project or place].append(key)
    return list(found.values())


def _name(goals: Sequence[Target]) -> str:
    shared = takewhile(
        lambda words: len(set(words)) == 1, zip(*(goal.name.split() for goal in goals), strict=False)
    )
    return goals[0].project or " ".join(words[0] for words in shared) or goals[0].name
