"""All that is known of one night: its log, its policies, and the sky that it offered."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from catalog.target import Target
from scheduler.config import Settings
from scheduler.event import Event
from scheduler.planning.clouds import clouded
from scheduler.planning.solved import Clock, Sight, SolvedNight
from scheduler.planning.terms import place_of
from solver.arrays import Interval


@dataclass(frozen=True)
class Record:
    night: date
    events: Sequence[Event]
    targets: Mapping[int, Target]
    """Removed ones too."""
    policies: Sequence[SolvedNight]
    """The one in force at dusk and the last, while they are stored whole."""
    clock: Clock
    dark_s: tuple[Interval, ...]
    sights: Mapping[int, Sight]
    """Of the targets in the log, under a clear sky. One that no solve saw may be missing."""


def record_of(
    settings: Settings,
    night: date,
    events: Sequence[Event],
    targets: Mapping[int, Target],
    stored: Sequence[SolvedNight],
    late: Mapping[int, Sight],
) -> Record:
    """A policy remembers the targets as they were that night. Only without one is the sky worked out anew.

    `late` has the sights of targets that were added after a solve.
    """
    logged = {event.target_id for event in events if event.is_step and event.target_id is not None}
    policies = [solved for solved in stored if place_of(solved.site) == place_of(settings.site)]
    # A forecast of no chance at all leaves no trace of what a clear sky was worth.
    if legible := [solved for solved in policies if all(clear for *_, clear in solved.start.forecast)]:
        sights = {key: late[key] for key in logged & late.keys()}
        for solved in reversed(legible):
            sights |= {key: _unclouded(solved, key) for key in logged.intersection(solved.sights)}
        if legible == policies or logged <= sights.keys():
            return Record(night, events, targets, policies, legible[0].clock, legible[0].dark_s, sights)

    from catalog.sky import Sky  # astropy
    from scheduler.planning.sights import clock_of, look

    sky = Sky(settings.site, night, settings.limits)
    sights = look(sky, settings, {key: targets[key] for key in logged}) if logged else {}
    return Record(night, events, targets, policies, clock_of(sky), sky.dark_s, sights)


def _unclouded(solved: SolvedNight, target_id: int) -> Sight:
    """What was observed earns its whole score, whatever had been forecast."""
    inverse = tuple((start_s, end_s, 1 / clear) for start_s, end_s, clear in solved.start.forecast)
    return clouded(solved.sights[target_id], inverse)
