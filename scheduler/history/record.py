"""All that is known of one night: its log, its policies, and the sky that it offered."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from catalog.target import Target
from scheduler.config import Settings
from scheduler.event import Event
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
    """Of the targets in the log, but for any that was added and never solved for."""


def record_of(
    settings: Settings,
    night: date,
    events: Sequence[Event],
    targets: Mapping[int, Target],
    stored: Sequence[SolvedNight],
) -> Record:
    """A policy remembers the targets as they were that night. Only without one is the sky worked out anew."""
    logged = {event.target_id for event in events if event.target_id is not None}
    policies = [solved for solved in stored if place_of(solved.site) == place_of(settings.site)]
    if policies:
        sights = {key: p.sights[key] for p in reversed(policies) for key in logged if key in p.sights}
        return Record(night, events, targets, policies, policies[0].clock, policies[0].dark_s, sights)

    from catalog.sky import Sky  # astropy
    from scheduler.planning.sights import clock_of, look

    sky = Sky(settings.site, night, settings.limits)
    sights = look(sky, settings, {key: targets[key] for key in logged}) if logged else {}
    return Record(night, events, targets, (), clock_of(sky), sky.dark_s, sights)
