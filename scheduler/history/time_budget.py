"""Where the dark time went. Every second of it is given to exactly one use."""

import math
from collections.abc import Iterator, Mapping, Sequence
from enum import StrEnum
from itertools import pairwise

import numpy as np

from scheduler.config.calibrations import Calibration
from scheduler.history.night_data import NightData
from scheduler.night.events import EventKind
from scheduler.night.state import ON_TARGET
from scheduler.night.visits import Visit
from solver.arrays import Interval


class Use(StrEnum):
    """What a stretch of dark time was spent on."""

    EXPOSING = "exposing"
    SLEWING = "slewing"
    CALIBRATING = "calibrating"
    MOVING = "moving"
    CALIBRATIONS = "calibrations"
    BETWEEN = "between"
    WAITING = "waiting"
    FAILURES = "failures"
    CLOSED = "closed"
    UNREPORTED = "unreported"
    TO_COME = "to_come"


Stretch = tuple[float, float, Use]


def time_budget_s(
    record: NightData,
    calibrations: Sequence[Calibration],
    exposures_s: Mapping[Visit, Interval | None],
    closed_at_noon: bool,
    now_s: float,
) -> dict[Use, float]:
    """`exposures_s` holds every visit, in order."""
    stretches = list(_parked(record, list(exposures_s)))
    for visit, exposure_s in exposures_s.items():
        stretches += _around(visit, exposure_s)
    stretches += _calibrations(record, calibrations)
    stretches += _closed(record, closed_at_noon)
    stretches.append((now_s, math.inf, Use.TO_COME))
    return _totals_s(stretches, record.dark_s)


def _totals_s(stretches: Sequence[Stretch], dark_s: Sequence[Interval]) -> dict[Use, float]:
    """Where stretches overlap, the later in the list counts."""
    totals_s = dict.fromkeys(Use, 0.0)
    for dusk_s, dawn_s in dark_s:
        edges_s = np.unique(np.clip([0, *(t for each in stretches for t in each[:2])], dusk_s, dawn_s))
        uses = np.full(len(edges_s) - 1, Use.UNREPORTED, dtype=object)
        for start_s, end_s, use in stretches:
            uses[np.searchsorted(edges_s, start_s) : np.searchsorted(edges_s, end_s)] = use
        for name, length_s in zip(uses, np.diff(edges_s).tolist(), strict=True):
            totals_s[Use(name)] += length_s
    return totals_s


def _around(visit: Visit, exposure_s: Interval | None) -> Iterator[Stretch]:
    """A visit, and the gap before it."""
    steps, before = list(visit.steps_s.items()), visit.previous
    if steps and steps[0][0] is EventKind.SLEWING:
        if before is None or before.end_s is not None:
            yield before.last_s if before else 0.0, visit.first_s, Use.WAITING
    elif before and before.end_s is not None and not visit.paused and (steps or exposure_s):
        yield before.end_s, exposure_s[0] if exposure_s and not steps else visit.first_s, Use.BETWEEN

    if visit.outcome in ("failed", "interrupted"):
        yield visit.first_s, visit.last_s, Use.FAILURES
        return
    if steps and visit.end_s is not None:
        kind, since_s = steps[-1]
        if visit.outcome == "under way" and kind not in ON_TARGET:
            yield since_s, visit.end_s, Use.MOVING if kind is EventKind.SLEWING else Use.CALIBRATING
        elif exposure_s and visit.observed:
            yield since_s, visit.end_s, Use.WAITING if kind in ON_TARGET else Use.BETWEEN
    if not visit.disordered:
        for (kind, start_s), (following, end_s) in pairwise(steps):
            yield start_s, end_s, _use(kind, following)
    if exposure_s:
        yield *exposure_s, Use.EXPOSING


def _use(step: EventKind, following: EventKind) -> Use:
    match step, following:
        case EventKind.SLEWING, EventKind.ARRIVED:
            return Use.SLEWING
        case EventKind.SLEWING, EventKind.ACQUIRED:
            return Use.MOVING
        case EventKind.ARRIVED, EventKind.ACQUIRED:
            return Use.CALIBRATING
        case EventKind.ACQUIRED, EventKind.EXPOSING:
            return Use.WAITING
    return Use.BETWEEN


def _parked(record: NightData, visits: Sequence[Visit]) -> Iterator[Stretch]:
    """From the last visit until the telescope parks, and on until the next slew or dawn."""
    for event in record.events:
        if event.kind is EventKind.PARKED:
            time_s = record.clock.seconds(event.at)
            before = next((visit for visit in reversed(visits) if visit.first_s <= time_s), None)
            if not visits or visits[-1] is before:
                yield time_s, math.inf, Use.WAITING
            if before:
                yield before.last_s, time_s, Use.WAITING


def _calibrations(record: NightData, calibrations: Sequence[Calibration]) -> Iterator[Stretch]:
    """Only their ends are reported. Each began once the telescope was ready, or else took its mean time."""
    known, since_s, ready = {each.name: each for each in calibrations}, 0.0, False
    for event in record.events:
        time_s = record.clock.seconds(event.at)
        if found := known.get(event.calibration or ""):
            yield (
                max(since_s, time_s - (found.longest_s if ready else found.mean_s)),
                time_s,
                Use.CALIBRATIONS,
            )
        elif event.calibration and ready:
            yield since_s, time_s, Use.CALIBRATIONS
        if event.is_step or event.calibration:
            since_s, ready = time_s, event.kind is EventKind.ACQUIRED or (ready and not event.is_step)


def _closed(record: NightData, closed_at_noon: bool) -> Iterator[Stretch]:
    since_s = 0.0 if closed_at_noon else None
    for event in record.events:
        if event.kind is EventKind.CLOSED and since_s is None:
            since_s = record.clock.seconds(event.at)
        elif event.kind is EventKind.OPENED and since_s is not None:
            yield since_s, record.clock.seconds(event.at), Use.CLOSED
            since_s = None
    if since_s is not None:
        yield since_s, math.inf, Use.CLOSED
