"""Reading a night's log from the store, on top of what the earlier nights left."""

from datetime import date, datetime

from scheduler import times
from scheduler.config import Settings
from scheduler.night.closures import Noons
from scheduler.night.events import Event, EventKind
from scheduler.night.logbook import Logbook
from scheduler.night.progress import LogProgress
from scheduler.night.state import NightState
from scheduler.store import events
from scheduler.store.database.raw_sql import RawConnection
from scheduler.store.workspace import Workspace


def read_logbook(connection: RawConnection, settings: Settings, night: date) -> Logbook:
    site = settings.site
    (noon, next_noon), noons = site.night_span(night), Noons(site, settings.limits)
    earlier, forecast = events.tallies(connection, noon), events.latest(connection, EventKind.FORECAST, noon)
    parts_s, failures = events.parts_s(connection, earlier, noon), events.failures(connection, noons, noon)
    at_noon = NightState(
        now_s=0.0,
        last_step=None,
        progress=LogProgress(site, noon, earlier, {}, parts_s, {}, failures, events.frames(connection, noon)),
        retry_s={},
        logged=False,
        closures=tuple(events.closures(connection, noon, noons)),
        forecast=forecast.forecast if forecast else (),
    )
    just_after = events.between(connection, next_noon, next_noon + times.CLOCK_SKEW)
    logged = events.between(connection, noon, next_noon)
    return Logbook(at_noon, logged, just_after, events.sky_limits(connection, logged))


def closures_at(workspace: Workspace, at: datetime) -> tuple[Event, ...]:
    """What keeps the dome closed at this time, if anything."""
    site = workspace.settings.site
    night = site.night_of(at)
    with workspace.database.read_raw() as connection:
        logbook = read_logbook(connection, workspace.settings, night)
    noon = site.night_span(night)[0]
    return logbook.state((at - noon).total_seconds(), (times.heard_until(at) - noon).total_seconds()).closures
