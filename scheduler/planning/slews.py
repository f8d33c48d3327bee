"""The mount's slew times as the solver's tables. Every entry is rounded up, never down."""

import numpy as np

from scheduler.planning.solved import Clock, Place
from scheduler.telescope import Mount, Pointing
from solver.arrays import Floats, Interval, Singles
from solver.night.problem import Slews

EPOCH_S = 60.0
BLOCK = 256


def between_targets(mount: Mount, ra_deg: Floats, dec_deg: Floats) -> Slews:
    """One epoch: on an equatorial mount, two targets stay the same slew apart all night."""
    seconds = np.empty((1, len(ra_deg), len(ra_deg)), dtype=np.float32)
    destinations = Pointing(-ra_deg, dec_deg)
    for first in range(0, len(ra_deg), BLOCK):
        rows = slice(first, first + BLOCK)
        origins = Pointing(-ra_deg[rows, None], dec_deg[rows, None])
        seconds[0, rows] = _rounded_up(mount.slew_s(origins, destinations))
    return Slews(seconds)


def from_park(
    mount: Mount, park: Pointing, clock: Clock, span_s: Interval, ra_deg: Floats, dec_deg: Floats
) -> Slews:
    """The sky turns under the parked telescope, so each epoch holds the longest slew that begins in it."""
    epochs = max(1, int(np.ceil((span_s[1] - span_s[0]) / EPOCH_S)))
    edges_s = span_s[0] + EPOCH_S * np.arange(epochs + 1)
    seconds = np.empty((epochs, 1, len(ra_deg)), dtype=np.float32)
    for first in range(0, len(ra_deg), BLOCK):
        columns = slice(first, first + BLOCK)
        hour_angle_deg = clock.hour_angle_deg(ra_deg[columns], edges_s[:, None])
        at_edges = mount.slew_s(park, Pointing(hour_angle_deg, dec_deg[columns]))
        # A peak between two edges rises above them by at most half of the steepest step.
        peak_s = np.abs(np.diff(at_edges, axis=0)).max(axis=0) / 2
        seconds[:, 0, columns] = _rounded_up(np.maximum(at_edges[:-1], at_edges[1:]) + peak_s)
    return Slews(seconds, tuple(edges_s[1:-1].tolist()))


def with_first_place(approaches: Slews, mount: Mount, place: Place, ra_deg: Floats, dec_deg: Floats) -> Slews:
    """Put the slews from a target in front of the other places'."""
    origin = Pointing(-place.ra_of_date_deg, place.dec_of_date_deg)
    seconds = _rounded_up(mount.slew_s(origin, Pointing(-ra_deg, dec_deg)))
    return Slews(np.insert(approaches.seconds, 0, seconds, axis=1), approaches.changes_s)


def _rounded_up(seconds: Floats) -> Singles:
    singles = seconds.astype(np.float32)
    return np.where(singles < seconds, np.nextafter(singles, np.float32(np.inf)), singles)
