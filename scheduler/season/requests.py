"""Each enabled target as a request of the season.

A goal is its owed time, in equal visits that may be cut short. A block is the request of the target that it
is built round: its other rows add to the overhead and to the rate, and ask for nothing themselves.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import fields
from datetime import date
from typing import NamedTuple

import numpy as np

from catalog.links import blocks_of
from catalog.target import Target, name_key
from scheduler.config import Settings
from scheduler.night.conditions import SkyLimits
from scheduler.night.progress import LogProgress
from scheduler.night.requests import LINKED_OPEN_S
from solver.arrays import Floats
from solver.season.problem import (
    CELL_S,
    FULL_QUALITY,
    NO_PROGRAMME,
    OPEN_VISIT_S,
    Qualities,
    SeasonRequests,
    as_qualities,
)

STAY_S = 7200.0
"""A goal is taken to need a move for each this much of its time."""


class _Visits(NamedTuple):
    """The columns of `SeasonRequests` that depend on the kind of target."""

    rates_per_s: float
    lengths_s: float
    visits: float
    gaps_s: float
    shortest_s: float
    overheads_s: float
    least_overheads_s: float


class SeasonTargets:
    """The enabled targets of a catalogue, in its order, as the log leaves them."""

    def __init__(self, settings: Settings, catalogue: Mapping[int, Target], progress: LogProgress) -> None:
        self._settings, self._progress, telescope = settings, progress, settings.telescope
        self._chosen = {key: target for key, target in catalogue.items() if target.enabled}
        self._rows = {key: row for row, key in enumerate(self._chosen)}
        self._move_s, self._least_move_s = telescope.usual_move_s, telescope.mean_move_s(telescope.settle_s)
        self._servants = {
            key: [
                [each for each in part.choices if each in self._chosen and not progress.is_held(each)]
                for part in parts
                if part.serves is not None
            ]
            for key, parts in blocks_of(catalogue).items()
            if key in self._chosen
        }
        """For each block, the choices for each of its other parts."""

    def requests(self, night: date, night_s: float) -> SeasonRequests:
        """From this night on. `night_s` is the usual length of one."""
        settings, progress, rows = self._settings, self._progress, []
        upkeep = _upkeep_share(settings, night_s)
        numbers = programme_numbers(settings, self._chosen.values())
        for (key, target), number in zip(self._chosen.items(), numbers, strict=True):
            own, tally = self._visits(key, target), progress.tally(key)
            since = (night - settings.site.night_of(tally.last_end)).days if tally else math.inf
            visit_s = own.overheads_s + (OPEN_VISIT_S if own.lengths_s == math.inf else own.lengths_s)
            own = own._replace(overheads_s=own.overheads_s + upkeep * visit_s)
            rows.append(
                {
                    **(own._replace(lengths_s=CELL_S, visits=0) if progress.is_held(key) else own)._asdict(),
                    "visits_per_night": target.visits_per_night or math.inf,
                    "gap_nights": target.gap_nights,
                    "nights_since": max(since, 0),
                    "visits_tonight": len(progress.ends_s.get(key, ())) * (since == 0),
                    "programmes": number,
                    "required": target.required,
                }
            )
        return SeasonRequests(
            *(np.array([row[each.name] for row in rows]) for each in fields(SeasonRequests))
        )

    def barred_tonight(self) -> list[int]:
        """The rows of skipped targets, and of goals that have had their visits for the night."""
        progress = self._progress
        return [
            self._rows[key]
            for key, target in self._chosen.items()
            if key in progress.skipped or (target.is_goal and not progress.due(key, target, False).visits)
        ]

    def sky_limits(self) -> Floats:
        """`[request, 2]`: the worst seeing and transparency that each can use, with the rest of its block."""
        limits = np.reshape([SkyLimits.of(target) for target in self._chosen.values()], (-1, 2))
        for key, parts in self._servants.items():
            own = limits[self._rows[key]]
            for choices in filter(None, parts):
                seeing, transparency = limits[[self._rows[each] for each in choices]].T
                own[:] = min(own[0], seeing.max()), max(own[1], transparency.min())
        return limits

    def fold_blocks(self, qualities: Qualities) -> dict[int, float]:
        """Give each block the mean quality of its parts, by what they can earn, or 0 if one is out of reach.

        A part counts at its best within the block's length, so the bound stays true. Returns what the other
        parts earn tonight, for each second of the block's own exposure, by its row.
        """
        served_per_s, telescope = {}, self._settings.telescope
        move_s = telescope.longest_move_s(telescope.longest_slew_s)
        for key, parts in self._servants.items():
            target, own = self._chosen[key], qualities[self._rows[key]]
            reach_s = self._part_s(target) + sum(
                max((move_s + self._part_s(t) + (t.within_s or 0) for t in self._targets(choices)), default=0)
                for choices in parts
            )
            usable, served = own > 0, np.zeros(own.shape)
            for choices in parts:
                found = qualities[[self._rows[each] for each in choices]]
                earned = np.array([self._part_score(each) for each in self._targets(choices)])
                usable &= _best_within(found.max(axis=0, initial=0) / FULL_QUALITY, reach_s) > 0
                served += _best_within((found.T * earned).T.max(axis=0, initial=0) / FULL_QUALITY, reach_s)
            tonight = float(served[0] @ usable[0] / max(usable[0].sum(), 1))
            served_per_s[self._rows[key]] = tonight / self._part_s(target)
            score = self._part_score(target) * (own / FULL_QUALITY) + served
            own[:] = as_qualities(usable * score / (self._block_score(key) or 1))
        return served_per_s

    def _visits(self, key: int, target: Target) -> _Visits:
        settings, tally = self._settings, self._progress.tally(key)
        if target.serves:
            return _Visits(0, CELL_S, 0, 0, math.inf, 0, 0)
        rate, move_s = self._rate_per_s(target), self._move_s + asked_calibrations_s(settings, target)
        visits: float = max(target.visits - (tally.visits if tally else 0), 0)
        least_s, most_s = settings.visit_s(target)
        owed_s = owed_frames(self._progress, key, target) * frame_s(settings, target) if target.is_goal else 0
        least_move_s = 0 if target.is_goal else self._least_move_s
        if key in self._servants:
            length_s = self._part_s(target)
            if target.is_goal or most_s == math.inf:
                visits = math.ceil(owed_s / length_s - 1e-6) if target.is_goal else math.inf
            for choices in map(self._targets, filter(None, self._servants[key])):
                parts_s = [self._part_s(each) + asked_calibrations_s(settings, each) for each in choices]
                move_s += self._move_s + sum(parts_s) / len(parts_s)
                least_move_s += min(map(self._part_s, choices))
            rate = self._block_score(key) / length_s
            return _Visits(rate, length_s, visits, target.gap_s, math.inf, move_s, least_move_s)
        if not owed_s:
            visits *= not target.is_goal
            return _Visits(rate, most_s, visits, target.gap_s, math.inf, move_s, least_move_s)
        visits = max(owed_s // max(OPEN_VISIT_S, least_s), 1)
        moves = min(math.ceil(owed_s / STAY_S) / visits, 1)
        return _Visits(rate, owed_s / visits, visits, 0, least_s, moves * move_s, least_move_s)

    def _targets(self, keys: list[int]) -> list[Target]:
        return [self._chosen[key] for key in keys]

    def _rate_per_s(self, target: Target) -> float:
        settings = self._settings
        shutter_share = target.shutter_share(settings.default_exposure_s, settings.telescope.readout_s)
        return target.priority * shutter_share / 3600

    def _part_s(self, target: Target) -> float:
        """The length of its visit in a block."""
        default_s = self._settings.default_exposure_s
        return self._settings.visit_s(target)[0] or (default_s if default_s < math.inf else LINKED_OPEN_S)

    def _part_score(self, target: Target) -> float:
        return self._rate_per_s(target) * self._part_s(target)

    def _block_score(self, key: int) -> float:
        """The most that one visit can earn."""
        others = (max(map(self._part_score, self._targets(each)), default=0) for each in self._servants[key])
        return self._part_score(self._chosen[key]) + sum(others)


def programme_numbers(settings: Settings, chosen: Iterable[Target]) -> list[int]:
    """Each target's programme, by its place in the configuration."""
    numbers = {name_key(programme.name): number for number, programme in enumerate(settings.programmes)}
    return [numbers.get(name_key(target.programme or ""), NO_PROGRAMME) for target in chosen]


def owed_frames(progress: LogProgress, key: int, goal: Target) -> int:
    return int(goal.frames_owed(*progress.frames.get(key, ())))


def frame_s(settings: Settings, goal: Target) -> float:
    """One frame and its readout."""
    return settings.exposure_s(goal) + settings.telescope.readout_s


def asked_calibrations_s(settings: Settings, target: Target) -> float:
    """The mean time of those that each visit needs first."""
    return sum(each.mean_s for each in settings.calibrations if each.is_asked_by(target))


def _upkeep_share(settings: Settings, night_s: float) -> float:
    """Roughly, the time that periodic calibrations and those in the dark take, for each second of visits."""
    share = 0.0
    for each in settings.calibrations:
        if each.sun_altitude_deg is None:
            share += each.mean_s / min(each.every_s, STAY_S if each.after_filter_change else math.inf)
        elif max(each.sun_altitude_deg) <= settings.limits.sun_altitude_deg:
            share += each.mean_s / max(night_s, each.mean_s, 1)
    return share


def _best_within(values: Floats, reach_s: float) -> Floats:
    """`[night, cell]`: the greatest value that is within this time of each cell."""
    best = values.copy()
    for shift in range(1, min(math.ceil(reach_s / CELL_S) + 1, values.shape[1])):
        np.maximum(best[:, shift:], values[:, :-shift], out=best[:, shift:])
        np.maximum(best[:, :-shift], values[:, shift:], out=best[:, :-shift])
    return best
