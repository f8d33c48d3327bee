"""Nights that have been read from the store, kept until it or the settings change."""

from collections.abc import Callable
from contextlib import suppress
from datetime import date, datetime
from typing import NamedTuple

from scheduler import times
from scheduler.errors import NotFoundError
from scheduler.next import census, messages
from scheduler.next.answer import Answer, answer_of
from scheduler.next.current_plan import CurrentPlan
from scheduler.next.decide import decide
from scheduler.next.staleness import StaleSince, first_stale, with_staleness
from scheduler.night.logbook import Logbook
from scheduler.night.partial_visits import remaining_targets
from scheduler.night.state import NightState
from scheduler.store import policies, targets, visibility_updates
from scheduler.store.logbook import read_logbook
from scheduler.store.names import TargetNames
from scheduler.store.workspace import Workspace

NIGHTS_KEPT = 2
NOON_ENTRIES_S = 1.0
"""A skip that is given on the morning before a night is dated within this of its noon."""


class CacheMissError(Exception):
    """The night would have to be read from the store, which may take a while."""


class LoadedNight(NamedTuple):
    """A night as the store held it at one moment."""

    plan: CurrentPlan
    logbook: Logbook
    names: TargetNames
    catalogue: targets.Catalogue
    version: int
    solved_at: datetime
    writes_so_far: int
    stale: StaleSince | None
    as_of: Callable[[NightState], CurrentPlan]
    """The night at an earlier time, with other readings or other remainders of partial visits."""
    held_words: str
    """What answers say of the targets that are held at the end of the log."""

    def state(self, at: datetime) -> NightState:
        """What the log says at this time. If that is now, it includes what a fast clock has dated later."""
        clock = self.plan.solved.clock
        now_s = clock.seconds(at)
        if now_s < 0:
            return self.logbook.state(now_s, max(NOON_ENTRIES_S, clock.seconds(times.heard_until(at))))
        if (until := times.heard_until(at)) is at:
            return self.logbook.state(now_s)
        heard_s = clock.seconds(until)
        return with_staleness(self.logbook.state(now_s, heard_s), self.stale, heard_s)

    def plan_in(self, state: NightState) -> CurrentPlan:
        same = (
            state.progress.parts_s is self.logbook.states[-1].progress.parts_s and state.sky == self.plan.sky
        )
        return self.plan if same else self.as_of(state)

    def answer(self, state: NightState, alternatives: int = 0) -> Answer:
        progress, last = state.progress, self.logbook.states[-1].progress
        plan = self.plan_in(state)
        answer = answer_of(plan, decide(plan, with_staleness(state, self.stale, state.now_s)), alternatives)
        if held := self.held_words if progress.failures is last.failures else census.held(plan, state):
            answer.reason += held
            answer.hints += (messages.RELEASE_HINT,)
        return answer


class NightCache:
    """The last few nights that were read. Threads may share it."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._kept: dict[date, LoadedNight] = {}

    def get_cached(self, night: date) -> LoadedNight:
        """The night, if it can be had with no wait. Even asking a database server for changes may wait."""
        database, kept = self._workspace.database, self._kept.get(night)
        if kept and database.file and self._is_current(kept, database.writes_so_far()):
            return kept
        raise CacheMissError

    def fetch(self, night: date) -> LoadedNight | None:
        """The night as it is stored now, or None if it has no policy."""
        # Read before the data, so that a write in between is noticed by the next question.
        writes_so_far, kept = self._workspace.database.writes_so_far(), self._kept.get(night)
        if kept and self._is_current(kept, writes_so_far):
            return kept
        if loaded := self._read(night, writes_so_far, kept):
            others = [pair for pair in self._kept.items() if pair[0] != night]
            self._kept = dict([*others, (night, loaded)][-NIGHTS_KEPT:])
        return loaded

    def refresh(self) -> None:
        """Read again what a write has outdated, so that the next question finds it cached."""
        for night in self._kept:
            with suppress(Exception):  # the write has succeeded, and whoever asks will be told of this
                self.fetch(night)

    def _is_current(self, kept: LoadedNight, writes_so_far: int) -> bool:
        return kept.writes_so_far == writes_so_far and kept.plan.settings is self._workspace.settings

    def _read(self, night: date, writes_so_far: int, kept: LoadedNight | None) -> LoadedNight | None:
        """Most writes add to the log and change nothing else, so all that can be is taken from `kept`."""
        settings = self._workspace.settings
        with self._workspace.database.read_raw() as connection:
            if (edition := policies.latest_version_and_time(connection, night)) is None:
                return None
            version, solved_at = edition
            solved = (
                kept.plan.solved
                if kept and (kept.version, kept.solved_at) == edition
                else policies.load(connection, night, version)
            )
            catalogue = targets.catalogue(connection, kept.catalogue if kept else None)
            logbook = read_logbook(connection, settings, night)
            updates = visibility_updates.load(connection, night, settings)
        if solved.site.place != settings.site.place:
            raise NotFoundError(
                f"The night of {night} was solved for another latitude, longitude or timezone. "
                f"Run `dawdle solve --night {night}`."
            )

        def as_of(state: NightState) -> CurrentPlan:
            owed = remaining_targets(settings, catalogue.present, state.progress)
            return CurrentPlan(solved, settings, owed, catalogue.removed, updates, state.sky, plan)

        last = logbook.states[-1]
        same_targets = kept and kept.catalogue is catalogue
        names = kept.names if kept and same_targets else TargetNames(catalogue.present, catalogue.removed)
        owed = remaining_targets(settings, catalogue.present, last.progress)
        if kept and same_targets and kept.plan.is_of(solved, settings, owed, updates, last.sky):
            plan = kept.plan
        else:
            earlier = kept.plan if kept else None
            plan = CurrentPlan(solved, settings, owed, catalogue.removed, updates, last.sky, earlier)
        stale = first_stale(plan, logbook)
        held = census.held(plan, logbook.states[-1])
        return LoadedNight(
            plan, logbook, names, catalogue, version, solved_at, writes_so_far, stale, as_of, held
        )
