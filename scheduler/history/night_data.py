"""All that is known of one night: its log, its policies, and the sky that it offered."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

from catalog.target import Target
from scheduler.clock import NightClock
from scheduler.config import Settings
from scheduler.night.events import Event
from scheduler.night.solved import SolvedNight
from scheduler.night.twilight import without_twilight
from scheduler.night.visibility import StoredVisibility, clouded
from solver.arrays import Interval


@dataclass(frozen=True)
class NightData:
    """One night's log, with its policies and its sky."""

    night: date
    events: Sequence[Event]
    targets: Mapping[int, Target]
    """Removed ones too."""
    policies: Sequence[SolvedNight]
    """The one in force at dusk and the last, while they are stored whole."""
    clock: NightClock
    dark_s: tuple[Interval, ...]
    visibilities: Mapping[int, StoredVisibility]
    """Of the targets in the log, under a clear sky. One that no solve saw may be missing."""

    @cached_property
    def calibrated_s(self) -> list[float]:
        """When each of the configuration's calibrations was reported, in order."""
        return [self.clock.seconds(event.at) for event in self.events if event.calibration]


def night_data(
    settings: Settings,
    night: date,
    events: Sequence[Event],
    targets: Mapping[int, Target],
    stored: Sequence[SolvedNight],
    late: Mapping[int, StoredVisibility],
) -> NightData:
    """A policy remembers the targets as they were that night. Only without one is the sky worked out anew.

    `late` has the visibility of targets that were added after a solve.
    """
    logged = {event.target_id for event in events if event.is_step and event.target_id is not None}
    policies = [solved for solved in stored if solved.site.place == settings.site.place]
    # A forecast of no chance at all leaves no trace of what a clear sky was worth.
    if legible := [solved for solved in policies if all(clear for *_, clear in solved.start.forecast)]:
        visibilities = {key: late[key] for key in logged & late.keys()}
        for solved in reversed(legible):
            visibilities |= {key: _unclouded(solved, key) for key in logged.intersection(solved.visibilities)}
        if legible == policies or logged <= visibilities.keys():
            first = legible[0]
            dark_s = without_twilight(first.site, first.limits, night, first.dark_s)
            return NightData(night, events, targets, policies, first.clock, dark_s, visibilities)

    from catalog.sky import Sky  # astropy
    from scheduler.solve.visibility import clock_of, compute_visibility

    sky = Sky(settings.site, night, settings.limits)
    visibilities = compute_visibility(sky, settings, {key: targets[key] for key in logged}) if logged else {}
    return NightData(night, events, targets, policies, clock_of(sky), sky.dark_s, visibilities)


def _unclouded(solved: SolvedNight, target_id: int) -> StoredVisibility:
    """What was observed earns its whole score, whatever had been forecast."""
    inverse = tuple((start_s, end_s, 1 / clear) for start_s, end_s, clear in solved.start.forecast)
    return clouded(solved.visibilities[target_id], inverse)
