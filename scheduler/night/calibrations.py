"""When calibrations are made: which are due on a target, and the times of those with no position."""

import math
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import Literal, NamedTuple

import numpy as np

from catalog.errors import quoted
from catalog.target import Target
from scheduler.config import Settings
from scheduler.config.calibrations import Calibration
from scheduler.night import twilight
from scheduler.night.visibility import intersect
from solver.arrays import Interval

SPARE_S = 60.0
"""Kept free with each calibration that has no position, for parking and for its report."""

Cause = Literal["asked", "filter", "period"]


class LastMade(NamedTuple):
    """When a calibration was last made tonight, and in which filter."""

    time_s: float
    filter: str | None


def due_on(
    calibrations: Iterable[Calibration],
    target: Target,
    start_s: float,
    made: Mapping[str, LastMade],
    mid_visit: bool = False,
) -> list[tuple[Calibration, Cause]]:
    """Those that must come before an exposure that begins at this time, in the configuration's order."""
    due: list[tuple[Calibration, Cause]] = []
    for each in calibrations:
        last = made.get(each.name, LastMade(-math.inf, None))
        if each.is_asked_by(target):
            due.append((each, "asked"))
        elif each.after_filter_change and last.filter != target.filter:
            due.append((each, "filter"))
        elif each.every_s < math.inf and start_s - last.time_s >= each.every_s and not mid_visit:
            due.append((each, "period"))
    return due


class TwilightSlot(NamedTuple):
    """A calibration with no position, at one twilight."""

    calibration: Calibration
    at: Literal["dusk", "dawn"]
    opens_s: float
    closes_s: float
    """The Sun is between its altitudes, and the time is ours, from one of these to the other."""
    since_s: float
    """If it has been made since then, this turn is over."""
    kept_s: Interval = (0.0, 0.0)
    """The time that is kept free for it, and for any that run back to back with it."""


def turns(settings: Settings, night: date) -> list[TwilightSlot]:
    """Those that fit, in order of time. They lie as far from the middle of the night as they can."""
    wanted, placed = _wanted(settings, night), []
    for at in ("dusk", "dawn"):
        these = [turn for turn in wanted if turn.at == at]
        # Where their longest times do not all fit, the last may have to be given up on a slow night.
        safe = _packed(these, [turn.calibration.longest_s + SPARE_S for turn in these])
        tight = _packed(these, [turn.calibration.mean_s for turn in these])
        placed += tight if len(tight) > len(safe) else safe
    runs: list[tuple[Interval, list[TwilightSlot]]] = []
    for start_s, turn in sorted(placed, key=lambda pair: pair[0]):
        joins = runs and start_s <= runs[-1][0][1] + 1
        (first_s, end_s), earlier = runs.pop() if joins else ((start_s, start_s), [])
        runs.append(((first_s, end_s + turn.calibration.longest_s + SPARE_S), [*earlier, turn]))
    return [turn._replace(kept_s=kept_s) for kept_s, run in runs for turn in run]


def kept_free_s(settings: Settings, night: date) -> tuple[Interval, ...]:
    """The times that no target may have."""
    return tuple(dict.fromkeys(turn.kept_s for turn in turns(settings, night)))


def calibration_warnings(settings: Settings, night: date, targets: Iterable[Target]) -> list[str]:
    """Of each calibration that is asked for, and will not be made."""
    placed = {(turn.calibration.name, turn.at) for turn in turns(settings, night)}
    warnings = [
        f"The calibration {turn.calibration.name} is left out at {turn.at}: it takes "
        f"{math.ceil(turn.calibration.mean_s / 60)} min, and the Sun is between its altitudes for "
        f"{math.floor((turn.closes_s - turn.opens_s) / 60)} min"
        f"{', which others need' * (turn.closes_s - turn.opens_s >= turn.calibration.mean_s)}. "
        "Widen its sun_altitude_deg."
        for turn in _wanted(settings, night)
        if (turn.calibration.name, turn.at) not in placed
    ]
    known = {each.name for each in settings.calibrations if each.on_target}
    asked = {name: each for each in targets if each.enabled for name in (each.calibrations or "").split()}
    return warnings + [
        f"{quoted(target.name)} asks for the calibration {quoted(name)}, and there is none of that name to "
        "make on a target. Add it as [calibrations.NAME], or mend the target's calibrations."
        for name, target in asked.items()
        if name not in known
    ]


def _wanted(settings: Settings, night: date) -> list[TwilightSlot]:
    """Each one's turns, but for those that fall in someone else's time."""
    if all(each.on_target for each in settings.calibrations):
        return []
    times_s, altitudes_deg = twilight.sun_altitudes_deg(settings.site, night)
    lowest, allocated_s, found = int(np.argmin(altitudes_deg)), settings.allocated_s(night), []
    # From the Sun's lowest, back to its highest and on to its highest: it rises along each.
    halves: dict[Literal["dusk", "dawn"], range] = {
        "dusk": range(lowest, int(np.argmax(altitudes_deg[: lowest + 1])) - 1, -1),
        "dawn": range(lowest, lowest + int(np.argmax(altitudes_deg[lowest:])) + 1),
    }
    for at, half in halves.items():
        rising_deg = np.maximum.accumulate(altitudes_deg[half])
        for each in settings.calibrations:
            if each.sun_altitude_deg is None or each.at not in (at, "both"):
                continue
            opens_s, closes_s = sorted(np.interp(each.sun_altitude_deg, rising_deg, times_s[half]).tolist())
            if allocated_s is not None:
                if not (ours_s := intersect([(opens_s, closes_s)], allocated_s)):
                    continue
                opens_s, closes_s = max(ours_s, key=lambda span_s: span_s[1] - span_s[0])
            again = at == "dawn" and each.at == "both"
            found.append(
                TwilightSlot(each, at, opens_s, closes_s, float(times_s[lowest]) if again else -math.inf)
            )
    return found


def _packed(wanted: Sequence[TwilightSlot], lengths_s: Sequence[float]) -> list[tuple[float, TwilightSlot]]:
    """A start for each that fits. The briefest interval chooses first, and equals keep their order."""
    taken_s: list[Interval] = []
    placed, pairs = [], list(zip(wanted, lengths_s, strict=True))
    late = bool(wanted) and wanted[0].at == "dawn"
    for turn, length_s in sorted(pairs[:: -1 if late else 1], key=lambda p: p[0].closes_s - p[0].opens_s):
        edges_s = [-math.inf, *(edge_s for span_s in sorted(taken_s) for edge_s in span_s), math.inf]
        gaps_s = intersect(zip(edges_s[::2], edges_s[1::2], strict=True), [(turn.opens_s, turn.closes_s)])
        if roomy_s := [gap_s for gap_s in gaps_s if gap_s[1] - gap_s[0] >= length_s]:
            start_s = roomy_s[-1][1] - length_s if late else roomy_s[0][0]
            taken_s.append((start_s, start_s + length_s))
            placed.append((start_s, turn))
    return placed
