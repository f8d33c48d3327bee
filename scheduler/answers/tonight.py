"""A solved night, seen through the catalogue and the configuration as they are now."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

from catalog.target import Target
from scheduler.answers.live.ceiling import Ceiling
from scheduler.answers.prospect import Prospect, prospect_of
from scheduler.answers.situation import Position
from scheduler.config import Settings
from scheduler.event import EventKind
from scheduler.planning.fingerprints import same_inputs, same_settings
from scheduler.planning.solved import Sight, SolvedNight

OUTDATED = "The targets have changed since the night was solved"
RECONFIGURED = "The configuration has changed since the night was solved"


class Tonight:
    def __init__(
        self,
        solved: SolvedNight,
        settings: Settings,
        targets: Mapping[int, Target],
        removed: Mapping[int, Target],
        late: Mapping[int, Sight],
    ) -> None:
        """`late` has the sights of targets that changed after the solve."""
        self.solved, self.settings, self.targets = solved, settings, targets
        self.outdated = not same_inputs(solved.fingerprint, settings, targets)
        self.reconfigured = not same_settings(solved.settings_fingerprint, settings)
        self.owns_from_s = _owns_from_s(solved)
        """For each stop, when the target's stop before it ends."""
        self._removed, self._late = removed, late
        self._requests = {target_id: request for request, target_id in enumerate(solved.request_targets)}
        self._prospects: dict[int, Prospect] = {}

    def is_of(
        self,
        solved: SolvedNight,
        settings: Settings,
        targets: Mapping[int, Target],
        late: Mapping[int, Sight],
    ) -> bool:
        """Whether these would make the same night again. Late sights are rare, and count as a change."""
        same = solved is self.solved and settings is self.settings and targets == self.targets
        return same and not (late or self._late)

    @property
    def change(self) -> str:
        """What has changed since the solve, apart from the log, or ""."""
        return RECONFIGURED if self.reconfigured else OUTDATED if self.outdated else ""

    @cached_property
    def newcomers(self) -> tuple[Prospect, ...]:
        """The usable targets whose worth the policy does not know."""
        if not self.outdated:
            return ()
        wanted = (self.prospect(key) for key, target in self.targets.items() if target.priority > 0)
        return tuple(
            each
            for each in wanted
            if each.windows_s
            and each.sight
            and (
                each.edited
                or each.target_id not in self._requests
                or each.target.priority > each.sight.priority
            )
        )

    @cached_property
    def ceilings(self) -> list[Ceiling]:
        """One for each stop."""
        policy = self.solved.policy
        return [Ceiling(policy.table(policy.on(stop))) for stop in range(len(policy.stops))]

    def prospect(self, target_id: int) -> Prospect:
        if target_id not in self._prospects:
            self._prospects[target_id] = self._look_at(target_id)
        return self._prospects[target_id]

    def prospect_at(self, stop: int) -> Prospect:
        return self.prospect(self.solved.request_targets[self.solved.policy.stops[stop].request])

    def starts_on(self, position: Position) -> bool:
        """Whether the night was solved from this very report."""
        place = self.solved.start.place
        return place is not None and (place.target_id, place.since_s) == (
            position.target_id,
            position.since_s,
        )

    def stop_in_turn(self, position: Position) -> int | None:
        """The stop that is meant, or None if the policy never leads there, or not yet."""
        target_id, kind, time_s = position
        if (request := self._requests.get(target_id)) is None:
            return None
        # A visit belongs to the stop that owns its middle, so that a late report does not pass for the next.
        half_s = self.prospect(target_id).shortest_s / 2 if kind is EventKind.DONE else 0.0
        stop = self.solved.policy.stop_of(request, time_s - half_s)
        return stop if stop is not None and time_s >= self.solved.earliest_s[stop] else None

    def _look_at(self, target_id: int) -> Prospect:
        target = self.targets.get(target_id) or self._removed[target_id]
        prospect = prospect_of(self.solved, self.settings, target_id, target, self._late.get(target_id))
        if target_id in self._removed:
            return replace(prospect, windows_s=(), obstacle="was removed")
        return prospect if target.enabled else replace(prospect, windows_s=(), obstacle="is disabled")


def _owns_from_s(solved: SolvedNight) -> list[float]:
    stops = solved.policy.stops
    from_s, until_s = [-math.inf] * len(stops), dict[int, float]()
    for index, stop in sorted(enumerate(stops), key=lambda pair: pair[1].owns_until_s):
        from_s[index], until_s[stop.request] = until_s.get(stop.request, -math.inf), stop.owns_until_s
    return from_s
