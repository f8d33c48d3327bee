"""A target as it is now, seen through what the sky offered it when the night was solved."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from catalog.path import Position
from catalog.target import Target
from scheduler.clock import NightClock
from scheduler.config import Settings
from scheduler.night.blockers import Blocker, TargetStatus, blocker
from scheduler.night.fingerprints import periodic_window_hash, same_periodic_window, same_request
from scheduler.night.progress import Frames, VisitsAllowed
from scheduler.night.requests import track_of
from scheduler.night.solved import SolvedNight
from scheduler.night.spans import Span, division_of, spans_of
from scheduler.night.state import NightState
from scheduler.night.visibility import Division, StoredVisibility, holding, intersect
from scheduler.telescope.limits import pointable_s
from scheduler.telescope.track import Track, after_flip_delay
from solver.arrays import Floats, Interval

BRIEFEST_OPEN_S = 60.0
"""Two reports of an open-ended exposure that are closer than this are of the same one."""
EDITED = "was edited after the night was solved"


@dataclass(frozen=True, eq=False)
class Candidate:
    """What can be done with a target tonight."""

    target_id: int
    target: Target
    ra_deg: float
    dec_deg: float
    """ICRS, with proper motion up to tonight. `position` serves a moving target too."""
    shortest_s: float
    longest_s: float
    track: Track
    visibility: StoredVisibility | None = None
    """None if the night was solved without knowing of this place on the sky."""
    windows_s: tuple[Interval, ...] = ()
    obstacle: str = ""
    """Why it has no window, as words that follow its name."""
    edited: bool = False
    """Whether it now asks for something other than what the policy planned."""
    rates: Callable[[float], tuple[Floats, Floats]] | None = None
    """For a priority, the edges and the net rates on which it is planned."""
    awaits_sky: bool = False
    """Whether its obstacle is only the latest reading."""
    division: Division = Division.WHOLE
    frame_s: float = 0.0
    spans: tuple[Span, ...] = ()
    ceiling: int | None = None
    """The most frames that a balanced goal may have had by the end of the night."""

    def position(self, time_s: float) -> Position:
        return self.track.path.position(time_s) if self.track.path else Position(self.ra_deg, self.dec_deg)

    @property
    def open_ended(self) -> bool:
        return self.longest_s == math.inf

    @property
    def cycle_s(self) -> float:
        """The least time from the end of one visit to the end of the next."""
        return self.target.gap_s + (self.shortest_s or BRIEFEST_OPEN_S)

    def due(self, state: NightState) -> VisitsAllowed:
        due = state.progress.due(self.target_id, self.target, self.open_ended)
        if self.ceiling is None:
            return due
        frames = max(
            0, min(due.frames, self.ceiling - state.progress.frames.get(self.target_id, Frames()).taken)
        )
        return due._replace(visits=due.visits if frames else 0, frames=frames)

    @property
    def seen(self) -> StoredVisibility:
        """Its visibility, as far as today's target and settings still allow it."""
        assert self.visibility is not None
        asked = {
            name: getattr(self, name)
            for name in ("windows_s", "shortest_s", "longest_s", "division", "frame_s")
        }
        return self.visibility._replace(
            reachable_s=self.track.reachable_s,
            filter=self.target.filter,
            gap_s=self.target.gap_s,
            calibrations=self.target.calibrations or "",
            **asked,
        )

    def whole_frames_s(self, length_s: float) -> float:
        return self.frame_s * math.floor(length_s / self.frame_s + 1e-6) if self.frame_s else length_s

    def blocker(self, state: NightState, due: VisitsAllowed | None = None) -> Blocker | None:
        due = None if self.ceiling is not None else due
        found = blocker(state.progress, self.target_id, self.target, self.open_ended, self.obstacle, due)
        if not found and self.ceiling is not None and not self.due(state).visits:
            return Blocker(TargetStatus.RESTING, "has had its share of its project's frames for the night")
        if found and self.awaits_sky and found.status is TargetStatus.NO_WINDOW:
            return found._replace(status=TargetStatus.POOR_CONDITIONS)
        return found

    def blocked_reason(self, state: NightState, until_s: float) -> str:
        return state.progress.blocked_reason(self.target_id, self.target, self.open_ended, until_s)

    def earns(self, start_s: float, end_s: float) -> float:
        """What an exposure is worth to the plan: its score, less any price and risk."""
        edges_s, rates_per_s = self._own_rates
        return float(np.diff(np.clip(edges_s, start_s, end_s)) @ rates_per_s)

    @cached_property
    def _own_rates(self) -> tuple[Floats, Floats]:
        return self.rates(self.target.priority) if self.rates else (np.empty(0), np.empty(0))

    def good_hours(self, start_s: float, end_s: float) -> float:
        return self.visibility.good_hours(start_s, end_s) if self.visibility else 0.0


def candidate_of(
    solved: SolvedNight,
    settings: Settings,
    target_id: int,
    target: Target,
    late: StoredVisibility | None = None,
) -> Candidate:
    """`late` was worked out after the solve, for a target that had changed.

    Stored windows only ever shrink, so that no edit can lead to an answer that breaks it.
    """
    clock, visibility = solved.clock, solved.visibilities.get(target_id)
    if late and late.locates(clock, target) and not describes(visibility, clock, settings, target):
        return replace(
            _seen(solved, settings, target_id, target, solved.start.applied_to(late, settings.telescope)),
            edited=True,
        )
    return _seen(solved, settings, target_id, target, visibility)


def describes(
    visibility: StoredVisibility | None, clock: NightClock, settings: Settings, target: Target
) -> bool:
    """Whether a visibility was worked out for what the target now asks."""
    return (
        visibility is not None
        and visibility.locates(clock, target)
        and same_request(visibility.terms, settings, target)
    )


def _seen(
    solved: SolvedNight,
    settings: Settings,
    target_id: int,
    target: Target,
    visibility: StoredVisibility | None,
) -> Candidate:
    position = solved.clock.position(target)
    # ICRS is within half a degree of the coordinates of date, which will do for slewing away.
    unseen = Candidate(
        target_id, target, *position, *settings.visit_s(target), Track(*position, target.filter, ())
    )
    if visibility is None or not visibility.locates(solved.clock, target):
        if visibility and target.moves:  # only astropy could say where it is now, so it is left where it was
            track = track_of(visibility)._replace(filter=target.filter, reachable_s=())
            unseen = replace(unseen, ra_deg=visibility.ra_deg, dec_deg=visibility.dec_deg, track=track)
        return replace(
            unseen, obstacle=f"was {'moved' if visibility else 'added'} after the night was solved"
        )

    track = track_of(visibility)._replace(filter=target.filter)
    windows_s, limits, clock = visibility.windows_s, settings.limits, solved.clock
    edited = not same_request(visibility.terms, settings, target)
    if limits != solved.limits:
        tighter = track._replace(
            reachable_s=pointable_s(limits, settings.site.latitude_deg, clock, track, limits.min_altitude_deg)
        )
        reachable_s = intersect(track.reachable_s, after_flip_delay(settings.telescope, clock, tighter))
        track, windows_s = track._replace(reachable_s=reachable_s), intersect(windows_s, reachable_s)
    if edited or limits != solved.limits:
        lowest_deg = limits.lowest_exposure_for_deg(target.max_airmass)
        windows_s = intersect(
            windows_s, pointable_s(limits, settings.site.latitude_deg, clock, track, lowest_deg)
        )
    if edited:
        windows_s = intersect(windows_s, _still_allowed_s(solved, target, visibility))
    # A policy of an earlier format planned no visit across a flip.
    division, frame_s = (
        division_of(settings, target) if edited or visibility.division else (Division.WHOLE, 0.0)
    )
    spans = tuple(spans_of(settings.telescope, clock, track, windows_s, unseen.shortest_s, division, frame_s))
    windows_s = windows_s if spans else holding(windows_s, unseen.shortest_s)
    unseen = replace(unseen, division=division, frame_s=frame_s, spans=spans)
    obstacle = (
        "" if windows_s else EDITED if edited else visibility.reason or "has no window that is long enough"
    )
    return replace(
        unseen, track=track, visibility=visibility, windows_s=windows_s, obstacle=obstacle, edited=edited
    )


def _still_allowed_s(
    solved: SolvedNight, target: Target, visibility: StoredVisibility
) -> tuple[Interval, ...]:
    """The Moon and an ephemeris need astropy, so a new demand of either allows nothing."""
    if solved.limits.moon_separation_for_deg(target.min_moon_separation_deg) > visibility.moon_separation_deg:
        return ()
    if periodic_window_hash(target) and not same_periodic_window(visibility.ephemeris, target):
        return ()
    if target.max_moon_illumination is not None or target.max_sun_altitude_deg is not None:
        return ()
    return solved.clock.allowed_s(target)
