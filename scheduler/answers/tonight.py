"""A solved night, seen through the catalogue and the configuration as they are now."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from catalog.target import Target
from scheduler.answers.pointing import intersect, pointable_s
from scheduler.answers.situation import Situation
from scheduler.config import Settings
from scheduler.planning.solved import Clock, Sight, SolvedNight, fingerprint, settings_fingerprint
from scheduler.telescope import Pointing
from solver.arrays import Interval


@dataclass(frozen=True, eq=False)
class Prospect:
    """What can be done with a target tonight."""

    target_id: int
    target: Target
    ra_of_date_deg: float
    dec_of_date_deg: float
    exposure_s: float
    sight: Sight | None = None
    windows_s: tuple[Interval, ...] = ()
    reachable_s: tuple[Interval, ...] = ()
    obstacle: str = ""
    """Why it has no window, as words that follow its name."""
    edited: bool = False
    """Whether it now asks for something other than what the policy planned."""

    @property
    def open_ended(self) -> bool:
        return self.exposure_s == math.inf

    def pointing(self, clock: Clock, time_s: float) -> Pointing:
        return Pointing(clock.hour_angle_deg(self.ra_of_date_deg, time_s), self.dec_of_date_deg)

    def earned(self, start_s: float, end_s: float) -> float:
        if self.sight is None:
            return 0.0
        inside_s = np.diff(np.clip(self.sight.quality_edges_s, start_s, end_s))
        return self.target.priority * float(inside_s @ self.sight.quality) / 3600


class Tonight:
    def __init__(
        self,
        solved: SolvedNight,
        settings: Settings,
        targets: Mapping[int, Target],
        removed: Mapping[int, Target],
    ) -> None:
        self.solved, self.settings, self.targets = solved, settings, targets
        self.outdated = solved.fingerprint != fingerprint(settings, targets)
        self.reconfigured = solved.settings_fingerprint != settings_fingerprint(settings)
        self._removed = removed
        self._requests = {target_id: request for request, target_id in enumerate(solved.request_targets)}
        self._prospects: dict[int, Prospect] = {}

    def prospect(self, target_id: int) -> Prospect:
        if target_id not in self._prospects:
            self._prospects[target_id] = self._look_at(target_id)
        return self._prospects[target_id]

    def prospect_at(self, stop: int) -> Prospect:
        return self.prospect(self.solved.request_targets[self.solved.policy.stops[stop].request])

    def stop_in_turn(self, target_id: int, time_s: float) -> int | None:
        """The stop meant by being at this target at this time, or None if the policy never leads there."""
        request = self._requests.get(target_id)
        stop = None if request is None else self.solved.policy.stop_of(request, time_s)
        return stop if stop is not None and time_s >= self.solved.earliest_s[stop] else None

    def finished(self, prospect: Prospect, situation: Situation) -> bool:
        return not prospect.open_ended and situation.done(prospect.target_id)

    def _look_at(self, target_id: int) -> Prospect:
        target = self.targets.get(target_id) or self._removed[target_id]
        exposure_s = self.settings.exposure_s(target)
        sight = self.solved.sights.get(target_id)
        if sight is None or (sight.ra_deg, sight.dec_deg) != (target.ra_deg, target.dec_deg):
            # ICRS is within half a degree of the coordinates of date, which will do for slewing away.
            obstacle = f"was {'moved' if sight else 'added'} after the night was solved"
            prospect = Prospect(
                target_id, target, target.ra_deg, target.dec_deg, exposure_s, obstacle=obstacle
            )
        else:
            prospect = self._from_sight(target_id, target, exposure_s, sight)
        if target_id in self._removed:
            return replace(prospect, windows_s=(), obstacle="was removed")
        return prospect if target.enabled else replace(prospect, windows_s=(), obstacle="is disabled")

    def _from_sight(self, target_id: int, target: Target, exposure_s: float, sight: Sight) -> Prospect:
        allowed_s = self.solved.clock.allowed_s(target)
        windows_s, reachable_s = intersect(sight.windows_s, [allowed_s]), sight.reachable_s
        if (limits := self.settings.limits) != self.solved.limits:
            windows_s = intersect(
                windows_s, pointable_s(self.solved, sight, limits, limits.lowest_exposure_deg)
            )
            reachable_s = intersect(
                reachable_s, pointable_s(self.solved, sight, limits, limits.min_altitude_deg)
            )
        needed_s = exposure_s if exposure_s < math.inf else 0.0
        windows_s = tuple((start, end) for start, end in windows_s if end - start >= needed_s - 1e-6)
        edited = (exposure_s, *allowed_s) != (sight.exposure_s, sight.not_before_s, sight.not_after_s)
        obstacle = "" if windows_s else sight.reason or "has no window that is long enough"
        return Prospect(
            target_id,
            target,
            sight.ra_of_date_deg,
            sight.dec_of_date_deg,
            exposure_s,
            sight,
            windows_s,
            reachable_s,
            obstacle,
            edited,
        )
