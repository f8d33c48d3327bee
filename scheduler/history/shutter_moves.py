"""Timing moves from imported exposures, from the shutter's closing to its next opening."""

from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import datetime
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from catalog.site import Site
from catalog.target import Target, name_key
from scheduler import times
from scheduler.config import Settings
from scheduler.history.moves import ExclusionReason, TimedMove
from scheduler.log.imports.matching import same_place
from scheduler.night.twilight import sidereal_deg
from scheduler.store.exposures import PastExposure
from scheduler.telescope import Pointing

SHORTEST_BREAK_S = 900.0
BREAK_RATIO = 10
"""A delay over both that time and this many median gaps is a break or weather. Any less is the long tail."""


class ShutterTimes(NamedTuple):
    """What the gaps between exposures were."""

    moves: list[TimedMove]
    """In order of time."""
    left_out: Counter[ExclusionReason]
    repeats_s: list[float]
    """The gaps in which neither the target nor the filter changed."""


def shutter_times(
    settings: Settings, exposures: Sequence[PastExposure], targets: Iterable[Target]
) -> ShutterTimes:
    """`exposures` are in order. One with only a name is where the catalogue or another exposure puts that."""
    places = {name_key(each.name): each.position for each in exposures if each.name and each.position}
    epoch = exposures[len(exposures) // 2].start if exposures else times.now()
    places |= {name_key(each.name): each.position_at(epoch) for each in targets if not each.moves}
    site, found = settings.site, ShutterTimes([], Counter(), [])
    found.left_out[ExclusionReason.FIRST] += any(each.on_sky for each in exposures[:1])
    for before, after in pairwise(exposures):
        if not after.on_sky:
            continue
        gap_s = (after.start - before.end).total_seconds()
        here, there = (each.position or places.get(name_key(each.name or "")) for each in (before, after))
        if flaw := _flaw(site, before, after):
            found.left_out[flaw] += 1
        elif same_place(here, there) if here and there else before.name and before.name == after.name:
            found.left_out[ExclusionReason.STAYED] += 1
            if before.filter == after.filter:
                found.repeats_s.append(gap_s)
        elif here and there:
            path = _pointing(site, before.end, here, before), _pointing(site, before.end, there, after)
            modelled_s, readout_s = float(settings.telescope.slew_s(*path)), settings.telescope.readout_s
            found.moves.append(TimedMove(modelled_s, None, None, gap_s, "shutter", path, readout_s))
        else:
            found.left_out[ExclusionReason.UNPLACED] += 1
    usual_s = median([move.whole_s or 0.0 for move in found.moves] or [0.0])
    longest_s = max(SHORTEST_BREAK_S, BREAK_RATIO * usual_s)
    kept = [move for move in found.moves if (move.delay_s(1.0) or 0.0) <= longest_s]
    found.left_out[ExclusionReason.BREAK] += len(found.moves) - len(kept)
    return ShutterTimes(kept, +found.left_out, found.repeats_s)


def _flaw(site: Site, before: PastExposure, after: PastExposure) -> ExclusionReason | None:
    if site.night_of(before.start) != site.night_of(after.start):
        return ExclusionReason.FIRST
    if not before.on_sky:
        return ExclusionReason.CALIBRATED
    # Numbers that start again, as they do for each target in some programs, tell nothing.
    if before.frame is not None and after.frame is not None and after.frame > before.frame + 1:
        return ExclusionReason.MISSING_FRAMES
    return ExclusionReason.DISORDERED if after.start < before.end else None


def _pointing(site: Site, at: datetime, position: tuple[float, float], exposure: PastExposure) -> Pointing:
    """ICRS is within half a degree of the coordinates of date, and both ends of a move are out alike."""
    return Pointing(sidereal_deg(site, at) - position[0], position[1], exposure.filter)
