"""The time that each target has cost its programme, by the log."""

import math
from collections import Counter
from collections.abc import Mapping
from datetime import datetime

from catalog.target import Target
from scheduler.clock import NightClock
from scheduler.config import Settings
from scheduler.night.closures import Noons
from scheduler.night.events import EventKind
from scheduler.night.visits import Visit, visits_of
from scheduler.store import events
from scheduler.store.database.raw_sql import RawConnection


def charged_s(
    connection: RawConnection,
    settings: Settings,
    known: Mapping[int, Target],
    since: datetime,
    until: datetime,
) -> Counter[int]:
    """Each target's time from slew to slew, by id. Waits are free, and so are visits lost to the weather."""
    logged, clock = events.between(connection, since, until), NightClock(since, 0.0)
    failed = [event for event in logged if event.kind is EventKind.FAILED]
    own_faults = (
        events.counted_failures(connection, failed, Noons(settings.site, settings.limits), until)
        if failed
        else {}
    )
    charges: Counter[int] = Counter()
    for visit in visits_of(logged, clock):
        at_fault = visit.end_s is not None and clock.instant(visit.end_s) in own_faults.get(
            visit.target_id, ()
        )
        if visit.observed or at_fault:
            charges[visit.target_id] += round(
                _visit_s(settings, visit, *settings.visit_s(known[visit.target_id]))
            )
    return charges


def _visit_s(settings: Settings, visit: Visit, shortest_s: float, longest_s: float) -> float:
    """A visit and the move to it. A move that was not timed, or must have held a wait, counts as usual."""
    telescope, ready_s = settings.telescope, visit.steps_s.get(EventKind.ACQUIRED)
    if visit.part_s:
        shortest_s = longest_s = visit.part_s
    if visit.observed:
        start_s, end_s = visit.exposure_s(shortest_s, longest_s) or (visit.last_s, visit.last_s)
    else:
        began_s = visit.steps_s.get(EventKind.EXPOSING, ready_s or visit.last_s)
        start_s, end_s = max(began_s, visit.last_s - longest_s), visit.last_s
    left_s = visit.steps_s.get(EventKind.SLEWING)
    if left_s is None and visit.previous and not visit.paused:
        left_s = visit.previous.last_s
    move_s = math.inf if left_s is None else (ready_s or start_s) - left_s
    if move_s > telescope.longest_move_s(telescope.longest_slew_s):
        move_s = telescope.usual_move_s
    return max(move_s, 0.0) + end_s - start_s
