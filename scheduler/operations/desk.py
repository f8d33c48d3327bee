"""Asking: what next, and what is planned. Nothing here changes anything."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from sqlalchemy import Connection

from catalog.errors import InputError
from catalog.site import Site
from scheduler.answers.adviser import advise, closed
from scheduler.answers.answer import Answer
from scheduler.answers.live.lapses import Lapse, first_lapse
from scheduler.answers.logbook import Logbook
from scheduler.answers.situation import Situation
from scheduler.answers.tonight import Tonight
from scheduler.errors import NotFoundError, OperationError
from scheduler.names import Names
from scheduler.operations.observatory import Observatory
from scheduler.operations.reporting import dome, log
from scheduler.planning.parts import still_owed
from scheduler.planning.solved import SolvedNight
from scheduler.planning.terms import place_of, settings_fingerprint
from scheduler.progress import Progress
from scheduler.store import late_sights, policies, targets
from scheduler.times import parse_when

DAY_S = 86400
MORNING_HOUR = 7


@dataclass(frozen=True)
class LoadedNight:
    """A night as the store held it at one moment."""

    tonight: Tonight
    logbook: Logbook
    names: Names
    version: int
    writes_so_far: int
    lapse: Lapse | None
    as_of: Callable[[Progress], Tonight]
    """The night at an earlier time, when visits that were done in part had other remainders."""

    def answer(self, situation: Situation) -> Answer:
        current = situation.progress.parts_s is self.logbook.situations[-1].progress.parts_s
        lapse = self.lapse.why if self.lapse and situation.now_s >= self.lapse.since_s else ""
        return advise(self.tonight if current else self.as_of(situation.progress), situation, lapse)


class Desk:
    """Keeps the last night that it loaded until the store or the settings change. Threads may share it."""

    def __init__(self, observatory: Observatory) -> None:
        self._observatory = observatory
        self._loaded: LoadedNight | None = None

    def next(
        self, at: datetime, *, parked: bool = False, after: str | None = None, on: str | None = None
    ) -> Answer:
        """What to do at this time. With no state given, the log up to that time supplies it."""
        if parked + (after is not None) + (on is not None) > 1:
            raise InputError("Give at most one of parked, after and on. With none, the log gives the state.")
        try:
            loaded = self.night_at(at)
        except NotFoundError:
            if closures := dome.closures(self._observatory, at):
                return closed(closures, at, self._observatory.settings.site.night_of(at))
            raise
        now_s = loaded.tonight.solved.clock.seconds(at)
        situation = loaded.logbook.situation(now_s)
        if parked:
            situation = situation._replace(position=None)
        elif on is not None:
            situation = situation.on(loaded.names.find(on))
        elif after is not None:
            left = loaded.tonight.prospect(loaded.names.find(after))
            situation = situation.after(left.target_id, left.cycle_s)
        return loaded.answer(situation)

    def time_of(self, text: str | None, now: datetime) -> datetime:
        """The time that someone asks about. A time of day falls in the night that `coming_night` gives."""
        if text is None:
            return now
        return parse_when(text, self._observatory.settings.site, lambda: self._night_meant(now))

    def _night_meant(self, now: datetime) -> date:
        try:
            return self.coming_night(now).tonight.solved.night
        except NotFoundError:
            return self._observatory.settings.site.night_of(now)

    def night(self, night: date) -> LoadedNight:
        if loaded := self._load(night):
            return loaded
        raise _no_policy(night)

    def night_at(self, at: datetime) -> LoadedNight:
        """The night that holds this time, or on the morning after an unsolved night, the coming one."""
        night = self._observatory.settings.site.night_of(at)
        if loaded := self._load(night) or self._after_dawn(night, at):
            return loaded
        morning = MORNING_HOUR <= at.astimezone(self._observatory.settings.site.zone).hour < 12
        raise _no_policy(night, f" The coming night is {night + timedelta(days=1)}." if morning else "")

    def coming_night(self, now: datetime) -> LoadedNight:
        """As `night_at`, but a night that is over gives way to the next once that is solved."""
        return self._after_dawn(self._observatory.settings.site.night_of(now), now) or self.night_at(now)

    def _after_dawn(self, night: date, at: datetime) -> LoadedNight | None:
        """The following night, if its dawn is less than a day away."""
        loaded = self._load(night + timedelta(days=1))
        if loaded is None:
            return None
        solved = loaded.tonight.solved
        return loaded if solved.dark_s and solved.clock.seconds(at) >= solved.dark_s[-1][1] - DAY_S else None

    def _load(self, night: date) -> LoadedNight | None:
        database, settings, kept = self._observatory.database, self._observatory.settings, self._loaded
        # Read before the data, so that a write in between is noticed by the next question.
        writes_so_far = database.writes_so_far()
        if kept and kept.tonight.solved.night != night:
            kept = None
        if kept and kept.writes_so_far == writes_so_far and kept.tonight.settings is settings:
            return kept
        with database.reading() as connection:
            version = policies.latest_version(connection, night)
            if version is None:
                return None
            solved = (
                kept.tonight.solved
                if kept and kept.version == version
                else policies.load(connection, night, version)
            )
            present, removed = targets.present(connection), targets.removed(connection)
            logbook = log.logbook(connection, settings.site, night)
            late = late_sights.load(connection, night, settings_fingerprint(settings))
        if place_of(solved.site) != place_of(settings.site):
            raise NotFoundError(
                f"The night of {night} was solved for another latitude, longitude or timezone. "
                f"Run `dawdle solve --night {night}`."
            )

        def as_of(progress: Progress) -> Tonight:
            return Tonight(solved, settings, still_owed(settings, present, progress), removed, late)

        tonight, names = as_of(logbook.situations[-1].progress), Names(present, removed)
        lapse = first_lapse(tonight, logbook)
        loaded = self._loaded = LoadedNight(tonight, logbook, names, version, writes_so_far, lapse, as_of)
        return loaded


def needs_solve(observatory: Observatory, night: date, now: datetime) -> str:
    """Why the night should be solved again, or "" if its policy is current. A solve always makes it ""."""
    try:
        loaded = Desk(observatory).night(night)
    except NotFoundError:
        return "There is no policy for this site and night"
    tonight, logbook, solved = loaded.tonight, loaded.logbook, loaded.tonight.solved
    now_s = solved.clock.seconds(now)
    if solved.dark_s and now_s >= solved.dark_s[-1][1]:
        return ""
    if why := loaded.lapse.why if loaded.lapse else tonight.change:
        return why
    # Only news in the log can call for a solve: what the last one knew, another would not mend.
    known = solved.start.known
    news = logbook.last_s > known.until_s or any(event.id > known.last_id for event in logbook.events)
    stale = news and loaded.answer(logbook.situation(max(now_s, logbook.last_s))).stale
    return "The night has left the plan" if stale else ""


def in_force(connection: Connection, site: Site, night: date) -> SolvedNight | None:
    """The night's latest policy, unless it is one of those for which solving again is the cure."""
    version = policies.latest_version(connection, night)
    try:
        solved = None if version is None else policies.load(connection, night, version)
    except OperationError:
        return None
    return solved if solved and place_of(solved.site) == place_of(site) else None


def _no_policy(night: date, hint: str = "") -> NotFoundError:
    return NotFoundError(
        f"There is no policy for the night of {night}. Run `dawdle solve --night {night}`.{hint}"
    )
