"""Targets as the solver's requests. A solve and an answer that looks ahead both make them here."""

import math
from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from scheduler.clock import NightClock
from scheduler.config import Settings
from scheduler.night.solved import StartTarget
from scheduler.night.spans import spans_of
from scheduler.night.visibility import Division, StoredVisibility
from scheduler.telescope.track import Track
from solver.arrays import Floats
from solver.night.chores import Chore, sure_s
from solver.night.request import NO_FIELD, Extra, Request

LINKED_OPEN_S = 600.0
"""The visit to an open-ended target in a block, at a site whose default exposure is open too."""


def track_of(seen: StoredVisibility | StartTarget) -> Track:
    return Track(seen.ra_of_date_deg, seen.dec_of_date_deg, seen.filter, seen.reachable_s, seen.path)


def place_of(track: Track) -> Hashable:
    """Targets that agree in this are one field: a position to a few arcseconds, or the very same motion."""
    if track.path:
        return track.path.motion
    return round(track.ra_of_date_deg, 3), round(track.dec_of_date_deg, 3)


class RequestMaker:
    """Numbers the fields and the filters of the requests that it makes."""

    def __init__(self, settings: Settings, clock: NightClock) -> None:
        self._settings, self._clock = settings, clock
        self._on_target = [each for each in settings.calibrations if each.on_target]
        self.chores = tuple(Chore(c.duration_s, c.every_s, c.after_filter_change) for c in self._on_target)
        self._fields: dict[Hashable, int] = {}
        self._setups: dict[str | None, int] = {}

    @property
    def change_s(self) -> float:
        return self._settings.telescope.filter_change_s + sure_s(self.chores, True, ())

    def held(self, track: Track, since_s: float) -> tuple[int, int, float]:
        """As `Problem.held`, for a telescope that had acquired this target at that time."""
        sets_s = next((b for a, b in track.reachable_s if a - 1 <= since_s <= b), 0.0)
        return self._fields.get(place_of(track), NO_FIELD), self._setups.get(track.filter, -1), sets_s

    def request(
        self, seen: StoredVisibility, edges_s: Floats, rates_per_s: Floats, linked: bool = False
    ) -> Request:
        """With no limit on its visits. One that is `linked` has visits of its least length."""
        track, asked = track_of(seen), seen.calibrations.split()
        chores = tuple(number for number, each in enumerate(self._on_target) if each.name in asked)
        lengths_s, frame_s, field = (seen.shortest_s, seen.longest_s), 0.0, NO_FIELD
        resumes = seen.longest_s == math.inf and any(chore.every_s < math.inf for chore in self.chores)
        if linked:
            default_s = self._settings.default_exposure_s
            least_s = seen.shortest_s or (default_s if default_s < math.inf else LINKED_OPEN_S)
            lengths_s = least_s, least_s
        elif seen.division == Division.GOAL or resumes:
            frame_s = seen.frame_s
            field = NO_FIELD if chores else self._fields.setdefault(place_of(track), len(self._fields))
        request = Request(
            seen.windows_s,
            seen.reachable_s,
            edges_s,
            rates_per_s,
            *lengths_s,
            gap_s=seen.gap_s,
            frame_s=frame_s,
            field=field,
            setup=self._setups.setdefault(seen.filter, len(self._setups)),
            chores=chores,
        )
        return self._with_spans(request, seen) if seen.division > Division.GOAL else request

    def on_one_field(self, request: Request, track: Track) -> Request:
        """For a part of a block that is at the same place as its neighbour."""
        return replace(request, field=self._fields.setdefault((place_of(track), "linked"), len(self._fields)))

    def _with_spans(self, request: Request, seen: StoredVisibility) -> Request:
        telescope, asked = self._settings.telescope, (seen.shortest_s, seen.division, seen.frame_s)
        if not (spans := spans_of(telescope, self._clock, track_of(seen), seen.windows_s, *asked)):
            return request
        # A transit goes on while the target is acquired again, and a series ends that much later.
        is_transit, again_s = seen.division == Division.TRANSIT, telescope.mean_move_s(0)
        overrun_s = 0.0 if is_transit else again_s + seen.frame_s / 2
        rows = [(window_s, Extra()) for window_s in seen.windows_s]
        rows += [((span.opens_s, span.closes_s), Extra(span.pause_s, overrun_s)) for span in spans]
        windows_s, extras_s = zip(*sorted(rows), strict=True)
        lost_s = np.ravel([(span.turn_s, span.resumes_s + again_s * is_transit) for span in spans])
        before_s = request.rate_edges_s
        edges_s = np.union1d(before_s, np.clip(lost_s, before_s[0], before_s[-1]))
        rates_per_s = request.rates_per_s[np.searchsorted(before_s, edges_s[:-1], side="right") - 1]
        return replace(
            request,
            windows_s=windows_s,
            extras_s=extras_s,
            rate_edges_s=edges_s,
            rates_per_s=np.where(np.searchsorted(lost_s, edges_s[:-1], side="right") % 2, 0.0, rates_per_s),
        )


def with_bonus(request: Request, bonus_per_s: float, seen: StoredVisibility) -> Request:
    """A required request, which earns this more whenever it is usable."""
    if not bonus_per_s:
        return request
    usable = (
        seen.quality[np.searchsorted(seen.quality_edges_s, request.rate_edges_s[:-1], side="right") - 1] > 0
    )
    earns = usable & ((request.rates_per_s > 0) | (not request.rates_per_s.any()))
    return replace(request, rates_per_s=request.rates_per_s + bonus_per_s * earns, bonus_per_s=bonus_per_s)
