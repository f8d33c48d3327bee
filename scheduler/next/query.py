"""Asking: what next, and what is planned. Nothing here changes anything."""

from collections.abc import Callable
from datetime import date, datetime, timedelta

from catalog.errors import InputError
from scheduler.errors import NotFoundError, UnreadablePolicyError
from scheduler.log import dome
from scheduler.next.answer import Answer
from scheduler.next.decide import closed
from scheduler.next.in_progress import fell_silent
from scheduler.next.night_cache import LoadedNight, NightCache
from scheduler.observatory import Observatory
from scheduler.times import StatedTime, parse_when

DAY_S = 86400
MORNING_HOUR = 7


class NightReader:
    """Threads may share it. It finds nights with `load`, and by default on a shelf of its own."""

    def __init__(
        self, observatory: Observatory, load: Callable[[date], LoadedNight | None] | None = None
    ) -> None:
        self._observatory = observatory
        self._load = load or NightCache(observatory).fetch

    def next(
        self, at: datetime, *, parked: bool = False, after: str | None = None, on: str | None = None
    ) -> Answer:
        """What to do at this time. With no state given, the log up to that time supplies it.

        A reading of the clock also takes in the entries that a fast clock has dated a little later.
        """
        if parked + (after is not None) + (on is not None) > 1:
            raise InputError("Give at most one of parked, after and on. With none, the log gives the state.")
        try:
            loaded = self.night_at(at)
        except (NotFoundError, UnreadablePolicyError):
            if closures := dome.closures(self._observatory, at):
                return closed(closures, at, self._observatory.settings.site.night_of(at))
            raise
        state = loaded.state(at)
        if not state.logged and (parked or after is not None or on is not None):
            state = state._replace(trusts_log=False)
        if parked:
            state = state._replace(last_step=None)
        elif on is not None:
            state = state.on(loaded.names.find(on))
        elif after is not None:
            left = loaded.plan.candidate(loaded.names.find(after))
            state = state.after(left.target_id, left.cycle_s)
        return loaded.answer(state)

    def time_of(self, text: str | None, now: datetime) -> datetime:
        """The time that someone asks about. A time of day falls in the night that `coming_night` gives."""
        if text is None:
            return now
        at = parse_when(text, self._observatory.settings.site, lambda: self._night_meant(now))
        return StatedTime.combine(at.date(), at.timetz())

    def _night_meant(self, now: datetime) -> date:
        try:
            return self.coming_night(now).plan.solved.night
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

    def needs_solve(self, night: date, now: datetime) -> str:
        """Why the night should be solved again, or "" if it need not be. A solve always makes it ""."""
        try:
            loaded = self.night(night)
        except NotFoundError:
            return "There is no policy for this site and night"
        except UnreadablePolicyError:
            return "The stored policy cannot be read"
        plan, logbook, solved, lapse = loaded.plan, loaded.logbook, loaded.plan.solved, loaded.lapse
        now_s, dawn_s = solved.clock.seconds(now), solved.dark_s[-1][1] if solved.dark_s else 0.0
        if solved.dark_s and now_s >= dawn_s:
            return ""
        reached_s = logbook.reached_s(now_s, dawn_s)
        if why := lapse.why if lapse and lapse.since_s <= reached_s else plan.change:
            return why
        # Only news can call for a solve: what the last one knew, another would not mend.
        known, state = solved.start.known, logbook.state(reached_s)
        news = fell_silent(plan, state) or any(
            time_s <= reached_s and (time_s > known.until_s or event.id > known.last_id)
            for event, time_s in zip(logbook.events, logbook.times_s, strict=True)
        )
        return "The night has left the plan" if news and loaded.answer(state).stale else ""

    def _after_dawn(self, night: date, at: datetime) -> LoadedNight | None:
        """The following night, if its dawn is less than a day away."""
        loaded = self._load(night + timedelta(days=1))
        if loaded is None:
            return None
        solved = loaded.plan.solved
        return loaded if solved.dark_s and solved.clock.seconds(at) >= solved.dark_s[-1][1] - DAY_S else None


def _no_policy(night: date, hint: str = "") -> NotFoundError:
    return NotFoundError(
        f"There is no policy for the night of {night}. Run `dawdle solve --night {night}`.{hint}"
    )
