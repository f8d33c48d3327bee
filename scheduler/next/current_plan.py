"""A solved night, seen through the catalogue and the configuration as they are now."""

import heapq
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache, cached_property, partial

from catalog.target import Target
from scheduler.config import Settings
from scheduler.next.candidate import Candidate, candidate_of
from scheduler.next.edits import Edits
from scheduler.next.links import Links
from scheduler.next.lookahead.inputs import LookaheadInputs
from scheduler.next.windows import Window, window_of
from scheduler.night.conditions import NO_READINGS, SkyLimits, SkyReadings
from scheduler.night.events import EventKind
from scheduler.night.fingerprints import same_settings
from scheduler.night.rates import net_rates
from scheduler.night.solved import SolvedNight
from scheduler.night.stale import Stale, StaleCause
from scheduler.night.state import LastStep, NightState
from scheduler.night.visibility import NOT_OURS, StoredVisibility, holding, intersect
from scheduler.store.policy_format.encoding import with_windows
from solver.arrays import Floats, Interval
from solver.season.night_rates import NightTerms

MOST_OUTSIDERS = 1000
"""Of the targets that the policy lacks, no more are weighed. Each costs an answer about 0.3 ms."""


class CurrentPlan:
    """A night's policy, with the catalogue and the configuration as they are now."""

    def __init__(
        self,
        solved: SolvedNight,
        settings: Settings,
        targets: Mapping[int, Target],
        removed: Mapping[int, Target],
        visibility_updates: Mapping[int, StoredVisibility],
        sky: SkyReadings = NO_READINGS,
        earlier: "CurrentPlan | None" = None,
    ) -> None:
        """`visibility_updates` has the visibility of targets that changed after the solve.

        An `earlier` view of the night changes nothing, but saves work.
        """
        self.solved, self.settings, self.targets = solved, settings, targets
        self._edits: Edits = Edits(solved, settings, targets, earlier._edits if earlier else None)
        self.inputs_changed = self._edits.inputs_changed
        self.reconfigured = not same_settings(solved.settings_fingerprint, settings)
        self._removed, self._updates, self.sky = removed, visibility_updates, sky
        self._requests = {target_id: request for request, target_id in enumerate(solved.request_targets)}
        self._candidates: dict[int, Candidate] = {}
        self._windows: dict[tuple[int, float], Window] = {}
        self.links = Links(solved, settings, targets, cache(self._look_at), lambda: self.change is not None)
        self.is_plain = solved.is_plain and not self.links.parts

    def is_of(
        self,
        solved: SolvedNight,
        settings: Settings,
        targets: Mapping[int, Target],
        visibility_updates: Mapping[int, StoredVisibility],
        sky: SkyReadings,
    ) -> bool:
        """Whether these would make the same night again."""
        same = solved is self.solved and settings is self.settings and targets == self.targets
        return same and sky == self.sky and _asked(visibility_updates) == _asked(self._updates)

    @cached_property
    def change(self) -> Stale | None:
        """What has changed since the solve, apart from the log."""
        if self.reconfigured:
            return StaleCause.CONFIGURATION.of()
        if self.inputs_changed:
            return StaleCause.TARGETS.of()
        return StaleCause.CONDITIONS.of() if self._sky_matters() else None

    @cached_property
    def newcomers(self) -> tuple[Candidate, ...]:
        """The usable targets whose worth the policy does not know."""
        if not self.change:
            return ()
        keys = sorted({*self._outsiders, *(self._news & self._requests.keys())})
        wanted = (self.candidate(key) for key in keys if self.targets[key].priority > 0)
        return tuple(
            each
            for each in wanted
            if each.windows_s
            and each.visibility
            and (
                each.edited
                or (each.target_id not in self._requests and each.target_id not in self.solved.left_out)
                or each.target.priority > each.visibility.priority
                or self._let_in(each.visibility.sky_limits)
            )
        )

    @cached_property
    def in_play(self) -> list[int]:
        """The targets that an answer can name: all of them, unless the solve made a shortlist."""
        if not self.solved.left_out:
            return list(self.targets)
        return sorted({*self._outsiders, *(self._requests.keys() & self.targets.keys())})

    @cached_property
    def _edited(self) -> set[int]:
        """The targets that may be usable in a way that the solve did not see."""
        asked = with_windows(self.solved.visibilities)
        return self._edits.asking_more | {
            key
            for key, late in self._updates.items()
            if late.windows_s and (late.path or key not in asked or late.terms != asked[key].terms)
        }

    @cached_property
    def _news(self) -> set[int]:
        """The targets that an edit or a reading may have made newcomers, found without building any."""
        news = set(self._edited)
        if self.sky != self.solved.start.sky:
            let_in, asked = cache(self._let_in), with_windows(self.solved.visibilities)
            news.update(key for key, each in asked.items() if let_in(each.sky_limits))
        return news & self.targets.keys()

    @cached_property
    def _outsiders(self) -> list[int]:
        """The targets that the policy lacks and that may be usable. Of too many, those most likely wanted."""
        solved, edited = self.solved, self._edited

        def claim(key: int) -> tuple[bool, bool, float]:
            target = self.targets[key]
            over = key in solved.finished or key in solved.resting
            return key in edited, not (over or self.sky.objection(SkyLimits.of(target))), target.priority

        keys = (with_windows(solved.visibilities).keys() - solved.left_out) | self._news
        enabled = (key for key in sorted(keys & self.targets.keys()) if self.targets[key].enabled)
        lacking = [key for key in enabled if key not in self._requests]
        return sorted(heapq.nlargest(MOST_OUTSIDERS, lacking, key=claim))

    @cached_property
    def only_stops(self) -> dict[int, int]:
        """Each target's stop, where none has more than one."""
        targets = self.solved.request_targets
        return {targets[stop.request]: number for number, stop in enumerate(self.solved.policy.stops)}

    @cached_property
    def lookahead(self) -> LookaheadInputs:
        planned = [self.candidate(key) for key in self.solved.request_targets]
        # A visit that was under way at the solve may yet fail, and a correction to the log can undo others.
        unplanned = (self.candidate(key) for key in self._outsiders if key not in self.solved.left_out)
        others = dict.fromkeys([*self.newcomers, *(each for each in unplanned if each.windows_s)])
        return LookaheadInputs(self.solved, self.settings, self.links, planned, others)

    def candidate(self, target_id: int) -> Candidate:
        if target_id not in self._candidates:
            self._candidates[target_id] = self.links.candidate(target_id)
        return self._candidates[target_id]

    def window(self, candidate: Candidate, after_s: float) -> Window | None:
        """The first of a target's windows to close after this time."""
        for span_s in candidate.windows_s:
            if span_s[1] > after_s:
                if (key := (candidate.target_id, span_s[1])) not in self._windows:
                    self._windows[key] = window_of(self.solved, self.settings.limits, candidate, span_s)
                return self._windows[key]
        return None

    @cached_property
    def ours_s(self) -> Sequence[Interval]:
        """The night's blocks of our time, by today's allocation and any end that a solve was given."""
        until_s, allocated_s = self.solved.start.until_s, self.settings.allocated_s(self.solved.night)
        whole_s = ((-math.inf, math.inf if until_s is None else until_s),)
        return whole_s if allocated_s is None else intersect(allocated_s, whole_s)

    def block_at_s(self, time_s: float) -> Interval | None:
        """The block of our time that holds this moment, or None if the telescope is someone else's."""
        for block_s in self.ours_s:
            if block_s[0] <= time_s < block_s[1]:
                return block_s
        return None

    def origin(self, state: NightState) -> Candidate | None:
        """The target that the telescope is on, or None if it is parked."""
        return self.candidate(state.last_step.target_id) if state.last_step else None

    def candidate_at(self, stop: int) -> Candidate:
        return self.candidate(self.solved.request_targets[self.solved.policy.stops[stop].request])

    def starts_on(self, last_step: LastStep) -> bool:
        """Whether the night was solved from this very report."""
        place = self.solved.start.place
        return place is not None and (place.target_id, place.since_s) == (
            last_step.target_id,
            last_step.since_s,
        )

    def stop_in_turn(self, last_step: LastStep) -> int | None:
        """The stop that is meant, or None if the policy never leads there, or not yet."""
        target_id, kind, time_s = last_step
        target_id = self.links.anchor_near(target_id, time_s)
        if (request := self._requests.get(target_id)) is None:
            return None
        # A visit belongs to the stop that owns its middle, so that a late report does not pass for the next.
        half_s = self.candidate(target_id).shortest_s / 2 if kind is EventKind.DONE else 0.0
        stop = self.solved.policy.stop_of(request, time_s - half_s)
        if stop is None or self.solved.policy.needs_memory:
            return stop
        return stop if time_s >= self.solved.earliest_s[stop] else None

    def first_stop_ahead(self, state: NightState) -> int:
        """How far along the order the night has come, by the targets that were named and their times."""
        done = [LastStep(key, EventKind.DONE, ends_s[-1]) for key, ends_s in state.progress.ends_s.items()]
        stops = [
            stop + (last_step.kind in (EventKind.DONE, EventKind.FAILED))
            for last_step in filter(None, [*done, state.last_step])
            if (stop := self.stop_in_turn(last_step)) is not None
        ]
        return max(stops, default=0)

    def _look_at(self, target_id: int) -> Candidate:
        target = self.targets.get(target_id) or self._removed[target_id]
        candidate = candidate_of(self.solved, self.settings, target_id, target, self._updates.get(target_id))
        if target_id in self._removed:
            return replace(candidate, windows_s=(), obstacle="was removed")
        if not target.enabled:
            return replace(candidate, windows_s=(), obstacle="is disabled")
        if self.reconfigured and candidate.windows_s:  # the allocation may have shrunk
            windows_s = holding(intersect(candidate.windows_s, self.ours_s), candidate.shortest_s)
            candidate = replace(
                candidate, spans=(), windows_s=windows_s, obstacle="" if windows_s else NOT_OURS
            )
        if not (candidate.visibility and candidate.windows_s):
            return candidate
        if objection := self.sky.objection(SkyLimits.of(target)):
            return replace(candidate, windows_s=(), obstacle=objection, awaits_sky=True)
        ceiling = self.solved.ceilings.get(target_id) if target.balance and not self.inputs_changed else None
        return replace(
            candidate, rates=partial(self._rates, target_id, candidate.visibility), ceiling=ceiling
        )

    def _rates(self, target_id: int, visibility: StoredVisibility, priority: float) -> tuple[Floats, Floats]:
        """The rates that the policy's values assume, unless a reading has since let the target in."""
        start, terms, usual = self.solved.start, self._terms(target_id), self.settings.conditions
        if self._let_in(visibility.sky_limits):
            return net_rates(visibility, priority, terms, usual, self.sky, math.inf)
        return net_rates(visibility, priority, terms, usual, start.sky, start.time_s)

    def _let_in(self, limits: SkyLimits) -> bool:
        return self.sky.suits(limits) is True and self.solved.start.sky.suits(limits) is not True

    def _terms(self, target_id: int) -> NightTerms | None:
        """A target that is new since the solve has no price. It has its programme's weight, or the best."""
        if target_id in self.solved.prices:
            return self.solved.prices[target_id].terms
        target = self.targets[target_id]
        if target.urgent or target.required:
            return max(self._unpriced_terms.values(), default=None)
        return self._unpriced_terms.get(target.programme)

    @cached_property
    def _unpriced_terms(self) -> dict[str | None, NightTerms]:
        """Each programme's best terms, with the price taken off. A standard's say nothing of a programme."""
        best: dict[str | None, NightTerms] = {}
        for key, (terms, *_) in self.solved.prices.items():
            if (target := self.targets.get(key)) and not target.serves:
                best[target.programme] = max(best.get(target.programme, terms), terms)
        return {programme: terms._replace(price_per_s=0.0) for programme, terms in best.items()}

    def _sky_matters(self) -> bool:
        """Whether the readings have let in or shut out a target since the solve."""
        then, solved = self.solved.start.sky, self.solved
        differs = cache(lambda limits: then.suits(limits) != self.sky.suits(limits))
        return then != self.sky and any(
            differs(SkyLimits.of(target))
            and target.enabled
            and key not in solved.finished
            and not solved.visibilities[key].reason
            for key, target in self.targets.items()
        )


def _asked(updates: Mapping[int, StoredVisibility]) -> dict[int, tuple[str, float]]:
    """On one night and under one configuration, the rest of a visibility follows from these."""
    return {key: (each.terms, each.priority) for key, each in updates.items()}
