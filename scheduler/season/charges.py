"""The time that each target has cost its programme, by the log."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import datetime

from catalog.links import Part, blocks_of
from catalog.target import Target
from scheduler.clock import NightClock
from scheduler.config import Settings
from scheduler.night.closures import Noons
from scheduler.night.events import EventKind
from scheduler.night.visits import Visit, visits_of
from scheduler.season.requests import asked_calibrations_s
from scheduler.store import events
from scheduler.store.database.raw_sql import RawConnection


def charged_s(
    connection: RawConnection,
    settings: Settings,
    known: Mapping[int, Target],
    since: datetime,
    until: datetime,
) -> Counter[int]:
    """Each target's time from slew to slew, by id. Waits are free, and so are visits lost to the weather.

    The time of a row that serves another, and names no programme, is that other's.
    """
    logged, clock = events.between(connection, since, until), NightClock(since, 0.0)
    failed = [event for event in logged if event.kind is EventKind.FAILED]
    own_faults = (
        events.counted_failures(connection, failed, Noons(settings.site, settings.limits), until)
        if failed
        else {}
    )
    charges: Counter[int] = Counter()
    visits, blocks = visits_of(logged, clock), blocks_of(known)
    frames_s = {
        (event.target_id, clock.seconds(event.at)): event.exposed_s
        + event.frames * settings.telescope.readout_s
        for event in logged
        if event.kind is EventKind.DONE and event.frames and event.exposed_s
    }
    for index, visit in enumerate(visits):
        at_fault = visit.end_s is not None and clock.instant(visit.end_s) in own_faults.get(
            visit.target_id, ()
        )
        if visit.observed or at_fault:
            target = known[key := visit.target_id]
            length_s = visit.part_s or frames_s.get((key, visit.last_s))
            lengths_s = (length_s, length_s) if length_s else settings.visit_s(target)
            payer = _served(visits, index, blocks) if target.serves and not target.programme else key
            charges[payer] += round(
                _visit_s(settings, visit, *lengths_s) + asked_calibrations_s(settings, target)
            )
    return charges


def _served(visits: Sequence[Visit], index: int, blocks: Mapping[int, Sequence[Part]]) -> int:
    """The target of the block that a visit was part of: the nearest in the log, on the right side of it."""
    key, found = visits[index].target_id, []
    for head, parts in blocks.items():
        for place in (place for place, part in enumerate(parts) if key in part.choices):
            ahead = next(number for number, part in enumerate(parts) if part.serves is None) - place
            # Twice as far as in the block, since a part may have been tried again.
            steps = range(1, 2 * ahead + 1) if ahead > 0 else range(-1, 2 * ahead - 1, -1)
            misses = (
                abs(step - ahead)
                for step in steps
                if 0 <= index + step < len(visits) and visits[index + step].target_id == head
            )
            found.append((min(misses, default=math.inf), head))
    return min(found)[1] if found else key


def _visit_s(settings: Settings, visit: Visit, shortest_s: float, longest_s: float) -> float:
    """A visit and the move to it. A move that was not timed, or must have held a wait, counts as usual."""
    telescope, ready_s = settings.telescope, visit.steps_s.get(EventKind.ACQUIRED)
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
