"""Slew times as the solver's tables.

An epoch holds the longer of the slews that begin at its two ends, rounded up. So where a flip or wrap changes
sides within an epoch, the policy is never offered the cheaper side.
"""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from catalog.intervals import Indices
from scheduler.clock import NightClock
from scheduler.telescope import Pointing, Telescope
from scheduler.telescope.numbers import wrapped_deg
from scheduler.telescope.track import MARGIN_S, Track, flip_delay_s, followed_until_s, places_of
from solver.arrays import Floats, Interval, Singles
from solver.night.problem import Slews

EPOCH_S = 240.0
APPROACH_EPOCH_S = 60.0
DRIFT_DEG = 0.5
"""The most that a moving target goes in an epoch, where nothing else changes a slew."""
MOST_ENTRIES = 62_500_000  # 250 MB
BLOCK_ENTRIES = 32_768  # fits the processor's cache


def between_targets(
    telescope: Telescope, clock: NightClock, span_s: Interval, tracks: Sequence[Track]
) -> Slews:
    """One epoch if two targets stay the same slew apart all night."""
    count, field = len(tracks), _Field(clock, tracks)
    if not (telescope.varies and tracks):
        return _among_the_stars(telescope, field, span_s)

    edges_s = _edges_s(span_s, EPOCH_S, count * count)
    origins = _coarse(field.at(np.transpose([_origin_times_s(track, edges_s) for track in tracks])))
    destinations = _coarse(field.at(_destination_times_s(telescope, tracks, edges_s)))
    seconds = np.empty((len(edges_s) - 1, count, count), dtype=np.float32)
    for rows in _blocks(count):
        at_edges = (
            _in_steps(telescope.slew_s(_part(origins, (edge, rows, None)), _part(destinations, (edge,))))
            for edge in range(len(edges_s))
        )
        for epoch, ends in enumerate(pairwise(at_edges)):
            seconds[epoch, rows] = np.maximum(*ends)
    return Slews(seconds, tuple(edges_s[1:-1].tolist()))


def _among_the_stars(telescope: Telescope, field: "_Field", span_s: Interval) -> Slews:
    """For a mount whose slews change only as the targets themselves move."""
    count, moving = field.places.count, field.places.moving
    edges_s = _edges_s(span_s, field.drift_s(span_s), count * count)
    seconds = np.empty((len(edges_s) - 1, count, count), dtype=np.float32)
    places = field.at(np.zeros(count))
    for rows in _blocks(count):
        seconds[:, rows] = _as_singles(telescope.slew_s(_part(places, (rows, None)), places))
    if moving.size:
        at_edges = (
            _as_singles(telescope.slew_s(_part(places, (moving, None)), places))
            for places in map(field.at, edges_s)
        )
        for epoch, ends in enumerate(pairwise(at_edges)):
            seconds[epoch][moving] = seconds[epoch].T[moving] = np.maximum(*ends)  # the same either way
    return Slews(seconds, tuple(edges_s[1:-1].tolist()))


def approaches(
    telescope: Telescope,
    clock: NightClock,
    span_s: Interval,
    tracks: Sequence[Track],
    place: Track | None = None,
    since_s: float = 0.0,
) -> Slews:
    """From the target that the mount was on at `since_s`, if any, and last from the park position."""
    field, edges_s = _Field(clock, tracks), _edges_s(span_s, APPROACH_EPOCH_S, 2 * len(tracks))
    origins = [Pointing.parked(telescope.latitude_deg)._replace(filter=field.number_of(None))]
    if place:
        times_s = np.minimum(edges_s, followed_until_s(telescope, place, since_s))[:, None]
        origins.insert(0, _Field(clock, [place]).at(times_s)._replace(filter=field.number_of(place.filter)))

    times_s = _destination_times_s(telescope, tracks, edges_s)
    seconds = np.empty((len(edges_s) - 1, len(origins), len(tracks)), dtype=np.float32)
    for row, origin in enumerate(origins):
        at_edges = _in_steps(telescope.slew_s(origin, field.at(times_s)))
        seconds[:, row] = np.maximum(at_edges[:-1], at_edges[1:])
    return Slews(seconds, tuple(edges_s[1:-1].tolist()))


class _Field:
    """The targets as arrays."""

    def __init__(self, clock: NightClock, tracks: Sequence[Track]) -> None:
        self._clock = clock
        self._numbers = {name: n for n, name in enumerate({track.filter for track in tracks})}
        self.places = places_of(tracks)
        self._filters = np.array([self._numbers[track.filter] for track in tracks])

    def number_of(self, filter_name: str | None) -> int:
        return self._numbers.get(filter_name, -1)

    def at(self, times_s: Floats | float) -> Pointing:
        """The last axis of the times runs over the targets."""
        ra_deg, dec_deg = self.places.at(np.arange(self.places.count), times_s)
        hour_angle_deg = self._clock.hour_angle_deg(ra_deg, times_s)
        return Pointing(*np.broadcast_arrays(hour_angle_deg, dec_deg, self._filters))

    def drift_s(self, span_s: Interval) -> float:
        """How soon a target can have moved by `DRIFT_DEG` on either axis, but at least `EPOCH_S`."""
        times_s = np.arange(span_s[0], span_s[1] + EPOCH_S, EPOCH_S)
        steps_deg = wrapped_deg(np.diff(self.places.at(self.places.moving[:, None], times_s)))
        most_deg = float(np.abs(steps_deg).max(initial=0))
        return EPOCH_S * max(1.0, DRIFT_DEG / most_deg) if most_deg else math.inf


def _edges_s(span_s: Interval, epoch_s: float, entries_per_epoch: int) -> Floats:
    epochs = min(math.ceil((span_s[1] - span_s[0]) / epoch_s), MOST_ENTRIES // max(entries_per_epoch, 1))
    return np.linspace(*span_s, max(epochs, 1) + 1)


def _origin_times_s(track: Track, edges_s: Floats) -> Floats:
    """A mount stays where the target left its reach, until it could have been sent to the next stretch."""
    times_s = edges_s
    for rises_s, sets_s in track.reachable_s:
        times_s = np.where(edges_s >= rises_s, np.minimum(edges_s, sets_s - MARGIN_S), times_s)
    return times_s


def _destination_times_s(telescope: Telescope, tracks: Sequence[Track], edges_s: Floats) -> Floats:
    """[edge, target]. When it is too late to acquire a target before a flip or wrap, its far side counts."""
    times_s = np.repeat(edges_s[:, None], len(tracks), axis=1)
    if not telescope.varies:
        return times_s
    calibration_s, turn_s = telescope.longest_move_s(0), flip_delay_s(telescope)
    for column, track in zip(times_s.T, tracks, strict=True):
        for (_, sets_s), (rises_s, _) in pairwise(track.reachable_s):
            first_departure_s = max(rises_s - turn_s + MARGIN_S, sets_s)
            column[(sets_s - calibration_s < edges_s) & (edges_s < first_departure_s)] = first_departure_s
    return times_s


def _blocks(count: int) -> list[slice]:
    rows = max(16, BLOCK_ENTRIES // max(count, 1))
    return [slice(first, first + rows) for first in range(0, count, rows)]


def _part(pointings: Pointing, index: tuple[int | slice | Indices | None, ...]) -> Pointing:
    return Pointing(*(np.asarray(array)[index] for array in pointings))


def _coarse(pointings: Pointing) -> Pointing:
    """Single precision is good to an arcsecond, and takes half the time."""
    hour_angle_deg, dec_deg, filters = pointings
    return Pointing((hour_angle_deg % 360).astype(np.float32), dec_deg.astype(np.float32), filters)


def _in_steps(seconds: Floats) -> Floats:
    """Rounded up by at most 3% or a second, so that the solver can merge the epochs that agree."""
    per_s = np.ldexp(np.float32(1), np.maximum(6 - np.frexp(seconds)[1], 0))
    return np.asarray(np.ceil(seconds * per_s) / per_s)


def _as_singles(seconds: Floats) -> Singles:
    """Rounded up."""
    singles = seconds.astype(np.float32)
    return np.where(singles < seconds, np.nextafter(singles, np.float32(np.inf)), singles)
