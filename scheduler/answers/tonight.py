"""A solved night, seen through the catalogue and the configuration as they are now."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

from catalog.target import Target
from scheduler.answers.lookahead_inputs import LookaheadInputs
from scheduler.answers.prospect import Prospect, prospect_of
from scheduler.answers.situation import Position, Situation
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
    def only_stops(self) -> dict[int, int]:
        """Each target's stop, where none has more than one."""
        targets = self.solved.request_targets
        return {targets[stop.request]: number for number, stop in enumerate(self.solved.policy.stops)}

    @cached_property
    def lookahead(self) -> LookaheadInputs:
        planned = [self.prospect(key) for key in self.solved.request_targets]
        # A visit that was under way at the solve may yet fail, and a correction to the log can undo others.
        unplanned = (self.prospect(key) for key in self.targets if key not in self._requests)
        others = dict.fromkeys([*self.newcomers, *(each for each in unplanned if each.windows_s)])
        return LookaheadInputs(self.solved.policy, self.settings.telescope, planned, others)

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
        if stop is None or self.solved.policy.needs_memory:
            return stop
        return stop if time_s >= self.solved.earliest_s[stop] else None

    def first_stop_ahead(self, situation: Situation) -> int:
        """How far along the order the night has come, by the targets that were named and their times."""
        done = [
            Position(key, EventKind.DONE, ends_s[-1]) for key, ends_s in situation.progress.ends_s.items()
        ]
        stops = [
            stop + (position.kind in (EventKind.DONE, EventKind.FAILED))
            for position in filter(None, [*done, situation.position])
            if (stop := self.stop_in_turn(position)) is not None
        ]
        return max(stops, default=0)

    def _look_at(self, target_id: int) -> Prospect:
        target = self.targets.get(target_id) or self._removed[target_id]
        prospect = prospect_of(self.solved, self.settings, target_id, target, self._late.get(target_id))
        if target_id in self._removed:
            return replace(prospect, windows_s=(), obstacle="was removed")
        return prospect if target.enabled else replace(prospect, windows_s=(), obstacle="is disabled")
