"""A target as it is now, seen through what the sky offered it when the night was solved."""

import math
from dataclasses import dataclass, replace

from catalog.target import Target
from scheduler.answers.pointing import pointable_s
from scheduler.answers.situation import Situation
from scheduler.config import Settings
from scheduler.planning.clouds import clouded
from scheduler.planning.fingerprints import ephemeris, same_ephemeris, same_terms
from scheduler.planning.moves.tracks import Track, clear_of_turns
from scheduler.planning.solved import Clock, Sight, SolvedNight
from scheduler.planning.spans import holding, intersect
from scheduler.planning.terms import visit_s
from scheduler.progress import Due
from solver.arrays import Interval

BRIEFEST_OPEN_S = 60.0
"""Two reports of an open-ended exposure that are closer than this are of the same one."""
EDITED = "was edited after the night was solved"


@dataclass(frozen=True, eq=False)
class Prospect:
    """What can be done with a target tonight."""

    target_id: int
    target: Target
    ra_deg: float
    dec_deg: float
    """ICRS, with proper motion up to tonight."""
    shortest_s: float
    longest_s: float
    track: Track
    sight: Sight | None = None
    """None if the night was solved without knowing of this place on the sky."""
    windows_s: tuple[Interval, ...] = ()
    obstacle: str = ""
    """Why it has no window, as words that follow its name."""
    edited: bool = False
    """Whether it now asks for something other than what the policy planned."""

    @property
    def open_ended(self) -> bool:
        return self.longest_s == math.inf

    @property
    def cycle_s(self) -> float:
        """The least time from the end of one visit to the end of the next."""
        return self.target.gap_s + (self.shortest_s or BRIEFEST_OPEN_S)

    def due(self, situation: Situation) -> Due:
        return situation.progress.due(self.target_id, self.target, self.open_ended)

    def hold(self, situation: Situation, until_s: float) -> str:
        return situation.progress.hold(self.target_id, self.target, self.open_ended, until_s)

    def earns(self, start_s: float, end_s: float) -> float:
        return self.target.priority * self.good_hours(start_s, end_s)

    def good_hours(self, start_s: float, end_s: float) -> float:
        return self.sight.good_hours(start_s, end_s) if self.sight else 0.0


def prospect_of(
    solved: SolvedNight, settings: Settings, target_id: int, target: Target, late: Sight | None = None
) -> Prospect:
    """`late` is a sight that was worked out after the solve, for a target that had changed.

    A sight's windows only ever shrink, so that no edit can lead to an answer that breaks it.
    """
    position, sight = solved.clock.position(target), solved.sights.get(target_id)
    if late and late[:2] == position and not describes(sight, solved.clock, settings, target):
        return replace(
            _seen(solved, settings, target_id, target, clouded(late, solved.start.forecast)), edited=True
        )
    return _seen(solved, settings, target_id, target, sight)


def describes(sight: Sight | None, clock: Clock, settings: Settings, target: Target) -> bool:
    """Whether a sight was worked out for what the target now asks."""
    return (
        sight is not None
        and sight[:2] == clock.position(target)
        and same_terms(sight.terms, settings, target)
    )


def _seen(
    solved: SolvedNight, settings: Settings, target_id: int, target: Target, sight: Sight | None
) -> Prospect:
    position = solved.clock.position(target)
    # ICRS is within half a degree of the coordinates of date, which will do for slewing away.
    unseen = Prospect(
        target_id, target, *position, *visit_s(settings, target), Track(*position, target.filter, ())
    )
    if sight is None or (sight.ra_deg, sight.dec_deg) != position:
        return replace(unseen, obstacle=f"was {'moved' if sight else 'added'} after the night was solved")

    track = Track(sight.ra_of_date_deg, sight.dec_of_date_deg, target.filter, sight.reachable_s)
    windows_s, limits, clock = sight.windows_s, settings.limits, solved.clock
    edited = not same_terms(sight.terms, settings, target)
    if limits != solved.limits:
        tighter = track._replace(reachable_s=pointable_s(settings, clock, track, limits.min_altitude_deg))
        reachable_s = intersect(track.reachable_s, clear_of_turns(settings.telescope, clock, tighter))
        track, windows_s = track._replace(reachable_s=reachable_s), intersect(windows_s, reachable_s)
    if edited or limits != solved.limits:
        lowest_deg = limits.lowest_exposure_for_deg(target.max_airmass)
        windows_s = intersect(windows_s, pointable_s(settings, clock, track, lowest_deg))
    if edited:
        windows_s = intersect(windows_s, _still_allowed_s(solved, target, sight))
    windows_s = holding(windows_s, unseen.shortest_s)
    obstacle = "" if windows_s else EDITED if edited else sight.reason or "has no window that is long enough"
    return replace(unseen, track=track, sight=sight, windows_s=windows_s, obstacle=obstacle, edited=edited)


def _still_allowed_s(solved: SolvedNight, target: Target, sight: Sight) -> tuple[Interval, ...]:
    """The Moon and an ephemeris need astropy, so a new demand of either allows nothing."""
    if solved.limits.moon_separation_for_deg(target.min_moon_separation_deg) > sight.moon_separation_deg:
        return ()
    if ephemeris(target) and not same_ephemeris(sight.ephemeris, target):
        return ()
    return solved.clock.allowed_s(target)
