"""Slews between targets that move with the sky, for a mount that stops tracking at its limits."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from catalog.path import Places, SkyPath
from scheduler.clock import NightClock
from scheduler.telescope import Pointing, Telescope
from solver.arrays import Interval

MARGIN_S = 3.0
"""Keeps a time on its own side of a flip or wrap. Coordinates of date drift by 2 s a night at Polaris."""


class Track(NamedTuple):
    """A target's way across the sky, and the stretches of it that the mount can follow."""

    ra_of_date_deg: float
    dec_of_date_deg: float
    filter: str | None
    reachable_s: tuple[Interval, ...]
    path: SkyPath | None = None
    """That of a moving target, which overrides the coordinates."""

    def of_date_deg(self, time_s: float) -> tuple[float, float]:
        return self.path.of_date_deg(time_s) if self.path else (self.ra_of_date_deg, self.dec_of_date_deg)

    def pointing(self, clock: NightClock, time_s: float) -> Pointing:
        ra_deg, dec_deg = self.of_date_deg(time_s)
        return Pointing(clock.hour_angle_deg(ra_deg, time_s), dec_deg, self.filter)

    def stops_s(self, since_s: float) -> float:
        """When a mount that was on the target at this time stops following it."""
        for rises_s, sets_s in reversed(self.reachable_s):
            if rises_s - MARGIN_S <= since_s:
                return sets_s - MARGIN_S
        return since_s


def places_of(tracks: Sequence[Track]) -> Places:
    """The tracks as arrays."""
    ra_deg, dec_deg = np.reshape([track[:2] for track in tracks], (-1, 2)).T
    return Places(ra_deg, dec_deg, [track.path for track in tracks])


def flip_delay_s(telescope: Telescope) -> float:
    """How long after a flip or wrap a target is first arrived at."""
    return telescope.longest_slew_s * telescope.slew_factors.mean + 2 * MARGIN_S


def after_flip_delay(telescope: Telescope, clock: NightClock, track: Track) -> tuple[Interval, ...]:
    """The reachable stretches, those that follow a flip or wrap opening one longest slew later.

    A mount picks its side when the slew is commanded, so it must not set out before the target has crossed.
    """
    delay_s, stretches = flip_delay_s(telescope), []
    for rises_s, sets_s in track.reachable_s:
        before, after = (track.pointing(clock, t) for t in (rises_s - delay_s, rises_s + MARGIN_S))
        opens_s = rises_s + delay_s if telescope.mount.turns_between(before, after) else rises_s
        if opens_s < sets_s:
            stretches.append((opens_s, sets_s))
    return tuple(stretches)


def followed_until_s(telescope: Telescope, origin: Track, since_s: float) -> float:
    """A slew that does not vary is counted from the last target, even after a wait."""
    return origin.stops_s(since_s) if telescope.varies else math.inf


def slew_s(
    telescope: Telescope,
    clock: NightClock,
    origin: Track | None,
    since_s: float,
    destination: Track,
    depart_s: float,
) -> float:
    """From a target that the mount was on at `since_s`, or from the park position if there is none."""
    if origin is None:
        start = Pointing.parked(telescope.latitude_deg)
    else:
        start = origin.pointing(clock, min(depart_s, followed_until_s(telescope, origin, since_s)))
    return float(telescope.slew_s(start, destination.pointing(clock, depart_s)))


def unforeseen_s(
    telescope: Telescope,
    clock: NightClock,
    origin: Track | None,
    since_s: float,
    destination: Track,
    depart_s: float,
) -> float:
    """How much longer a slew may take than the policy allows for.

    The policy knows the last target and the time, but not that the mount was left behind at an earlier limit.
    """
    if origin is None or depart_s <= followed_until_s(telescope, origin, since_s):
        return 0.0
    true_s = slew_s(telescope, clock, origin, since_s, destination, depart_s)
    planned_s = slew_s(telescope, clock, origin, depart_s, destination, depart_s)
    return max(0.0, true_s - planned_s) * telescope.slew_factors.values[-1]
