"""From a question to the night and the state that it is about. Nothing here changes anything."""

from collections.abc import Callable
from datetime import date, datetime, timedelta

from catalog.errors import InputError
from scheduler.errors import NotFoundError, UnreadablePolicyError
from scheduler.next import messages
from scheduler.next.answer import Answer
from scheduler.next.current_plan import CurrentPlan
from scheduler.next.in_progress import fell_silent
from scheduler.next.night_cache import LoadedNight, NightCache
from scheduler.next.staleness import why_stale, with_staleness
from scheduler.night.state import NightState
from scheduler.store.logbook import closures_at
from scheduler.store.names import TargetNames
from scheduler.store.workspace import Workspace
from scheduler.times import StatedTime, When, parse_when

DAY_S = 86400
MORNING_HOUR = 7


class NightReader:
    """Finds solved nights, and answers from them. `load` is by default a cache of its own."""

    def __init__(
        self, workspace: Workspace, load: Callable[[date], LoadedNight | None] | None = None
    ) -> None:
        self._workspace = workspace
        self._load = load or NightCache(workspace).fetch

    def next(
        self,
        at: datetime,
        *,
        parked: bool = False,
        after: str | None = None,
        on: str | None = None,
        alternatives: int = 0,
    ) -> Answer:
        """What to do at this time. With no state given, the log up to that time supplies it.

        If `at` is the present, entries that a fast clock has dated a little later count too.
        """
        require_one_state(parked, after, on)
        try:
            loaded = self.night_at(at)
        except (NotFoundError, UnreadablePolicyError):
            if closures := closures_at(self._workspace, at):  # which needs no policy
                night = self._workspace.settings.site.night_of(at)
                answer = Answer(action="park", reason=messages.closed(closures, at), at=at, night=night)
                answer.alternatives, answer.hints = [] if alternatives else None, (messages.OPEN_HINT,)
                return answer
            raise
        return loaded.answer(
            as_told(loaded.plan, loaded.names, loaded.state(at), parked, after, on), alternatives
        )

    def time_of(self, when: When | None, now: datetime) -> datetime:
        """The time that someone asks about. A time of day falls in the night that `default_night` gives."""
        if when is None:
            return now
        at = parse_when(when, self._workspace.settings.site, lambda: self._night_meant(now))
        return StatedTime.combine(at.date(), at.timetz())

    def _night_meant(self, now: datetime) -> date:
        try:
            return self.default_night(now).plan.solved.night
        except NotFoundError:
            return self._workspace.settings.site.night_of(now)

    def night(self, night: date) -> LoadedNight:
        if loaded := self._load(night):
            return loaded
        raise _no_policy(night)

    def night_at(self, at: datetime) -> LoadedNight:
        """The night that holds this time, or on the morning after an unsolved night, the coming one."""
        night = self._workspace.settings.site.night_of(at)
        if loaded := self._load(night) or self._after_dawn(night, at):
            return loaded
        morning = MORNING_HOUR <= at.astimezone(self._workspace.settings.site.zone).hour < 12
        raise _no_policy(night, f" The coming night is {night + timedelta(days=1)}." if morning else "")

    def default_night(self, now: datetime) -> LoadedNight:
        """The night under way, or once that is over, the next if it is solved."""
        return self._after_dawn(self._workspace.settings.site.night_of(now), now) or self.night_at(now)

    def needs_solve(self, night: date, now: datetime) -> str:
        """Why the night should be solved again, or "" if it need not be. A solve always makes it ""."""
        try:
            loaded = self.night(night)
        except NotFoundError:
            return "There is no plan for this site and night"
        except UnreadablePolicyError:
            return "The stored plan cannot be read"
        plan, logbook, solved = loaded.plan, loaded.logbook, loaded.plan.solved
        now_s, dawn_s = solved.clock.seconds(now), solved.dark_s[-1][1] if solved.dark_s else 0.0
        if solved.dark_s and now_s >= dawn_s:
            return ""
        reached_s = logbook.reached_s(now_s, dawn_s)
        known, state = solved.start.known, with_staleness(logbook.state(reached_s), loaded.stale, reached_s)
        if stale := why_stale(loaded.plan_in(state), state):
            return str(stale)
        # Only news can call for a solve: what the last one knew, another would not mend.
        news = fell_silent(plan, state) or any(
            time_s <= reached_s and (time_s > known.until_s or event.id > known.last_id)
            for event, time_s in zip(logbook.events, logbook.times_s, strict=True)
        )
        return "The night has left the plan" if news and loaded.answer(state).stale else ""

    def _after_dawn(self, night: date, at: datetime) -> LoadedNight | None:
        """The following night, if its dawn is less than a day away."""
        try:
            loaded = self._load(night + timedelta(days=1))
        except (NotFoundError, UnreadablePolicyError):
            if self._is_under_way(night, at):  # tomorrow's trouble must not cost tonight
                return None
            raise
        if loaded is None:
            return None
        solved = loaded.plan.solved
        return loaded if solved.dark_s and solved.clock.seconds(at) >= solved.dark_s[-1][1] - DAY_S else None

    def _is_under_way(self, night: date, at: datetime) -> bool:
        solved = (loaded := self._load(night)) and loaded.plan.solved
        return bool(solved and solved.dark_s and solved.clock.seconds(at) < solved.dark_s[-1][1])


def require_one_state(parked: bool, after: str | None, on: str | None) -> None:
    if parked + (after is not None) + (on is not None) > 1:
        raise InputError("Give at most one of parked, after and on. With none, the log gives the state.")


def as_told(
    plan: CurrentPlan, names: TargetNames, state: NightState, parked: bool, after: str | None, on: str | None
) -> NightState:
    """The log's state, with the telescope where the asker says that it is."""
    if not state.logged and (parked or after is not None or on is not None):
        state = state._replace(trusts_log=False)
    if on is not None:
        return state.on(names.find(on))
    if after is not None:
        left = plan.candidate(names.find(after))
        return state.after(left.target_id, left.cycle_s)
    return state._replace(last_step=None) if parked else state


def _no_policy(night: date, hint: str = "") -> NotFoundError:
    return NotFoundError(
        f"There is no plan for the night of {night}. Run `dawdle solve --night {night}`.{hint}"
    )
