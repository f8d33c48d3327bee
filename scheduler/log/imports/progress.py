"""Which visits and frames a night's exposures add to those that the log has already."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from typing import Annotated, NamedTuple

from catalog.target import Target
from scheduler.clock import NightClock
from scheduler.config import Settings
from scheduler.night.events import Event, EventKind
from scheduler.night.partial_visits import frame_s
from scheduler.night.visits import visits_of
from scheduler.results import Result
from scheduler.store.exposures import PastExposure

LEAST_SHARE = 0.5
"""Of the time asked. Less is a test or a frame for pointing; an exposure meter often stops a little short."""
LONGEST_PAUSE = timedelta(minutes=30)
"""Within one visit, such as for a flip or for focusing."""


@dataclass
class ImportedProgress(Result):
    """What an import adds to targets' progress, and how many of its exposures of the sky add nothing."""

    visits: dict[str, int] = field(default_factory=Counter)
    frames: Annotated[dict[str, int], "Of goals."] = field(default_factory=Counter)
    already_counted: Annotated[int, "From reports, or from an earlier import."] = 0
    too_short: int = 0
    unmatched: Annotated[dict[str, int], "By name, or else position, and filter."] = field(
        default_factory=Counter
    )


class MatchedExposure(NamedTuple):
    """An exposure of the sky, and its target."""

    exposure: PastExposure
    target_id: int | None
    offered: bool
    """Whether the source has it. Others come from earlier imports, and show where a visit began or ended."""


def new_visits(
    settings: Settings,
    targets: Mapping[int, Target],
    sightings: Sequence[MatchedExposure],
    reports: Sequence[Event],
    tally: ImportedProgress,
) -> Iterator[tuple[Event, list[PastExposure]]]:
    """A `done` for each visit of one night that is not counted yet, with its exposures. Adds to `tally`."""
    runs = _runs(sightings)
    counted = _reported(runs, reports) | {each for each in sightings if each.exposure.event_id}
    for run in runs:
        key, offered = run[0].target_id, [each for each in run if each.offered]
        target = None if key is None else targets[key]
        whole = target is not None and not target.is_goal
        fresh = (
            [] if whole and counted.intersection(run) else [each for each in offered if each not in counted]
        )
        tally.already_counted += len(offered) - len(fresh)
        if target is None:
            for each in fresh:
                tally.unmatched[_label(each.exposure)] += 1
            continue
        asked_s = frame_s(settings, target)
        least_s = LEAST_SHARE * asked_s if asked_s < math.inf else 0.0
        if whole:
            enough = sum(each.exposure.length_s for each in run) >= least_s * target.frames
            good = [each.exposure for each in fresh if enough]
        else:
            good = [each.exposure for each in fresh if each.exposure.length_s >= least_s]
        tally.too_short += len(fresh) - len(good)
        if good and whole:
            tally.visits[target.name] += 1
            yield Event(run[-1].exposure.end, EventKind.DONE, key), good
        elif good:
            tally.frames[target.name] += len(good)
            exposed_s = sum(each.length_s for each in good)
            yield Event(good[-1].end, EventKind.DONE, key, frames=len(good), exposed_s=exposed_s), good


def _runs(sightings: Sequence[MatchedExposure]) -> list[list[MatchedExposure]]:
    """Exposures in a row of one target."""
    runs: list[list[MatchedExposure]] = []
    for each in sightings:
        last = runs[-1][-1] if runs else None
        if (
            last
            and last.target_id == each.target_id
            and each.exposure.start - last.exposure.end <= LONGEST_PAUSE
        ):
            runs[-1].append(each)
        else:
            runs.append([each])
    return runs


def _reported(runs: Sequence[Sequence[MatchedExposure]], reports: Sequence[Event]) -> set[MatchedExposure]:
    """The exposures that reports account for.

    Those are any made during a reported visit. Reports may be late or bare, so a `done` that holds none
    takes its target's nearest run, or for a goal as many of the nearest frames as it gave.
    """
    found: set[MatchedExposure] = set()
    if not reports:
        return found
    clock, everything = NightClock(reports[0].at, 0.0), [each for run in runs for each in run]
    for visit in visits_of(reports, clock):
        if visit.observed or visit.outcome == "failed":
            start, end = clock.span(visit.first_s, visit.last_s)
            found |= {
                each
                for each in everything
                if each.target_id in (None, visit.target_id) and start <= each.exposure.middle <= end
            }
    spoken_for: set[MatchedExposure] = set()
    for done in (event for event in reports if event.kind is EventKind.DONE):
        own = [each for each in everything if each.target_id == done.target_id and each not in spoken_for]
        # What began after the report is the less likely to be what it meant.
        own.sort(key=lambda each: (each.exposure.start > done.at, abs(each.exposure.end - done.at)))
        if done.frames:
            spoken_for.update(own[: done.frames])
        elif own:
            spoken_for.update(next(run for run in runs if own[0] in run))
    return found | spoken_for


def _label(exposure: PastExposure) -> str:
    place = "{:.2f} {:+.2f}".format(*exposure.position) if exposure.position else "no name or position"
    return (exposure.name or place) + (f" in {exposure.filter}" if exposure.filter else "")
