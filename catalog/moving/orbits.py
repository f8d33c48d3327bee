"""The paths of bodies with orbital elements, integrated as far as they are asked for and then kept."""

import math
import threading
from collections.abc import Sequence

import erfa
import numpy as np

from catalog.intervals import Floats
from catalog.moving import gravity
from catalog.moving.kepler import heliocentric_state
from catalog.moving.solar_system import FIRST_D, LAST_D, LIGHT_AU_D, SUN, position_au, velocity_au_d

Elements = tuple[float, ...]
"""In the order of `catalog.moving.fields.ELEMENTS`."""

MAX_YEARS = 30
"""From the elements' date. Further than this is slow to reach, and not to be believed."""
_LIGHT_TIME_D = 8.0  # from 1,400 au
_MOST_STEPS = 20_000  # only a body that circles a planet, or grazes the Sun every few days, takes more
_IMPACT_STEP_D = 2.0**-12  # 21 s: within a planet's radius
_MOST_KEPT_STEPS = 500_000  # 130 MB
_START, _LENGTH, _NEAREST, _COEFFICIENTS = 0, 1, 2, slice(3, None)  # the columns of a step


class Orbit:
    """The steps that have been taken each way from an epoch."""

    def __init__(self, epoch_d: float, position: Floats, velocity: Floats) -> None:
        self.epoch_d = epoch_d
        self.steps = np.empty((0, 3 + 3 * gravity.TERMS))
        """In order of time. `_NEAREST` is the least distance from the Earth since the epoch."""
        start = np.array([epoch_d, math.inf, *position, *velocity])
        self.ends = {1: start, -1: start}
        """For each direction: the time reached, the least distance so far, the position and the velocity."""
        self.lost: set[int] = set()
        """The directions in which it can be followed no further."""


_kept: dict[Elements, Orbit] = {}
_lock = threading.Lock()


def seen_from(elements: Sequence[Elements], t_d: Floats, observer: Floats) -> tuple[Floats, Floats]:
    """Astrometric vectors (bodies, times, 3), and each one's least distance from the Earth since its epoch.

    That distance is negative at times to which the body cannot be followed.
    """
    epochs_d = np.array([each[-1] for each in elements])[:, None] - erfa.DJ00
    t_d = np.broadcast_to(t_d, (len(elements), t_d.shape[-1]))
    in_reach = np.abs(t_d - epochs_d) <= MAX_YEARS * erfa.DJY
    t_d = np.where(in_reach, t_d, epochs_d)
    with _lock:
        orbits = _orbits(elements)
        _extend(orbits, t_d.max(axis=1), 1)
        _extend(orbits, t_d.min(axis=1) - _LIGHT_TIME_D, -1)
        steps = [orbit.steps for orbit in orbits]
        first_d, last_d = (np.array([orbit.ends[way][0] for orbit in orbits])[:, None] for way in (-1, 1))

    in_reach &= (first_d <= t_d) & (t_d <= last_d)
    # Shifting each body's times clear of the others' lets one search serve them all.
    shifts_d = np.arange(len(steps)) * 2 * (LAST_D - FIRST_D)
    table = np.concatenate(steps)
    begins_d = np.minimum(table[:, _START], table[:, _START] + table[:, _LENGTH])
    begins_d += np.repeat(shifts_d, [len(each) for each in steps])
    terms = np.ascontiguousarray(table[:, _COEFFICIENTS].reshape(len(table), -1, 3).swapaxes(0, 1))

    def at(when_d: Floats) -> tuple[Floats, Floats]:
        when_d = np.clip(when_d, first_d, last_d)
        rows = np.searchsorted(begins_d, when_d + shifts_d[:, None], side="right") - 1
        share = ((when_d - table[rows, _START]) / table[rows, _LENGTH])[..., None]
        position = terms[-1].take(rows, axis=0)
        for term in terms[-2::-1]:
            position *= share
            position += term.take(rows, axis=0)
        return position - observer, table[rows, _NEAREST]

    vectors, nearest_au = at(t_d)
    for _ in range(2):  # each round leaves v/c of the error
        vectors, _ = at(t_d - erfa.pm(vectors) / LIGHT_AU_D)
    return vectors, np.where(in_reach, nearest_au, -1.0)


def _orbits(elements: Sequence[Elements]) -> list[Orbit]:
    if new := [each for each in dict.fromkeys(elements) if each not in _kept]:
        if sum(len(orbit.steps) for orbit in _kept.values()) > _MOST_KEPT_STEPS:
            _kept.clear()
            new = list(dict.fromkeys(elements))
        rows = np.array(new)
        epochs_d, (position, velocity) = rows[:, -1] - erfa.DJ00, heliocentric_state(rows)
        states = position + position_au(SUN, epochs_d), velocity + velocity_au_d(SUN, epochs_d)
        _kept.update(zip(new, map(Orbit, epochs_d, *states), strict=True))
    return [_kept[each] for each in elements]


def _extend(orbits: Sequence[Orbit], until_d: Floats, direction: int) -> None:
    """Step each orbit past its time, and at least once."""
    goals: dict[Orbit, float] = {}
    for orbit, goal_d in zip(orbits, direction * until_d, strict=True):
        goal_d = max(goal_d, direction * orbit.epoch_d, goals.get(orbit, -math.inf))
        if direction not in orbit.lost and direction * orbit.ends[direction][0] <= goal_d:
            goals[orbit] = goal_d
    if not goals:
        return
    ends, goals_d = np.array([orbit.ends[direction] for orbit in goals]), np.array(list(goals.values()))
    going, owners = np.arange(len(goals)), []
    taken: list[Floats] = []
    while going.size and len(taken) < _MOST_STEPS:
        t_d = ends[going, 0]
        step = gravity.step(t_d, ends[going, 2:5], ends[going, 5:], direction)
        nearest_au = np.minimum(ends[going, 1], step.nearest_earth_au)
        owners.append(going)
        taken.append(
            np.column_stack([t_d, step.length_d, nearest_au, step.coefficients.reshape(len(t_d), -1)])
        )
        ends[going] = np.column_stack([t_d + step.length_d, nearest_au, *step.end()])
        # A first step is short if the epoch is just off the grid.
        sound = (np.abs(step.length_d) > _IMPACT_STEP_D) | (len(taken) == 1)
        going = going[sound & (direction * ends[going, 0] <= goals_d[going])]

    owner = np.concatenate(owners)
    each = np.split(np.concatenate(taken)[np.argsort(owner, kind="stable")], np.bincount(owner).cumsum()[:-1])
    for orbit, end, goal_d, steps in zip(goals, ends, goals_d, each, strict=True):
        orbit.steps = np.concatenate([orbit.steps, steps] if direction > 0 else [steps[::-1], orbit.steps])
        orbit.ends[direction] = end
        if direction * end[0] <= goal_d:
            orbit.lost.add(direction)
