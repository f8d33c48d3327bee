"""What limited a solve: the time that it was given, and what a person should know of its result."""

from collections.abc import Iterator, Mapping
from typing import Any

from catalog.errors import InputError
from catalog.quantities import plain
from catalog.target import Target
from scheduler.config import Settings
from scheduler.night.calibrations import calibration_warnings
from scheduler.night.solved import SolvedNight

WIDE_GAP = 0.05
MOST_DOUBTS = 10
"""Of the moving targets whose positions are in doubt, only so many are named."""


def limit_s(time_limit: Any) -> float | None:
    """A time limit in seconds, from a number or a `Quantity`."""
    seconds = None if time_limit is None else float(plain("time_limit_s", time_limit))
    if seconds is not None and not seconds > 0:
        raise InputError(f"--time-limit is {seconds:g}. Give a number of seconds above zero.")
    return seconds


def warnings_about(
    settings: Settings, solved: SolvedNight, targets: Mapping[int, Target], time_limit_s: float | None
) -> Iterator[str]:
    if (
        settings.season
        and not settings.season.holds(solved.night)
        and settings.allocated_s(solved.night) != ()
    ):
        yield f"Warning: the night of {solved.night} is outside [season], so it was planned by itself."
    for words in calibration_warnings(settings, solved.night, targets.values()):
        yield f"Warning: {words}"
    for key in sorted(solved.unmet.keys() & targets.keys()):
        yield f"Warning: {targets[key].name} is required, but {solved.unmet[key]}."
    yield from _about_positions(solved, targets)
    # The proof leaves most of their time out, so that much of the gap says nothing of the plan.
    calibrating = any(each.on_target for each in settings.calibrations)
    if solved.gap <= WIDE_GAP * (1 + calibrating):
        return
    if time_limit_s is not None:
        cause = "A longer --time-limit may narrow it."
    elif calibrating:
        cause = "The proof leaves out most of the time that calibrations take."
    elif any(solved.visibilities[key].gap_s for key in solved.request_targets):
        cause = "The proof lets cadences interleave more neatly than whole visits can."
    else:
        cause = "The proof is loosest on a night with few visits, or very many short ones."
    yield (
        f"Warning: the gap is wide. The plan keeps every rule, but may be as much as {solved.gap:.0%} "
        f"short of the best possible. {cause} `dawdle simulate` compares it with other ways to run the night."
    )


def _about_positions(solved: SolvedNight, targets: Mapping[int, Target]) -> Iterator[str]:
    """The doubts about moving targets that are still wanted, the likeliest to be observed first."""
    moving = [
        key for key, each in targets.items() if each.moves and each.enabled and key not in solved.finished
    ]
    doubts = [
        f"Warning: {targets[key].name}: {seen.path.warning}."
        for key in sorted(moving, key=lambda key: -solved.chances.get(key, 0.0))
        if (seen := solved.visibilities.get(key)) and seen.path and seen.path.warning
    ]
    yield from doubts[:MOST_DOUBTS]
    if len(doubts) > MOST_DOUBTS:
        yield f"Warning: the positions of {len(doubts) - MOST_DOUBTS:,} more moving targets are in doubt."
