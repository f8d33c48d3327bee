"""What every operation works on."""

from collections.abc import Callable
from datetime import date, datetime
from pathlib import Path
from typing import Self

from scheduler import times
from scheduler.config import Settings
from scheduler.night import twilight
from scheduler.store import targets
from scheduler.store.database import Database
from scheduler.times import When, WhichNight


class Workspace:
    """One observatory's settings and its open database. `warn` takes what a person should hear of."""

    def __init__(
        self, config_path: Path, settings: Settings, database: Database, warn: Callable[[str], None]
    ) -> None:
        self.config_path, self.settings, self.database, self.warn = config_path, settings, database, warn
        self.on_exit: Callable[[], object] = lambda: None

    def night(self, night: WhichNight | None) -> date:
        """The night that someone names, or else the coming one."""
        site, limits = self.settings.site, self.settings.limits
        return twilight.night_meant(site, limits, night, lambda: self.coming_night(times.now()))

    def coming_night(self, now: datetime) -> date:
        """The night that is under way for any target, or else the one that begins this evening."""
        site = self.settings.site
        night = twilight.coming_night(site, self.settings.limits, now)
        in_twilight = night != site.night_of(now) and twilight.is_dark(site, 0.0, now)
        return site.night_of(now) if in_twilight and now < self.dawn(site.night_of(now)) else night

    def dawn(self, night: date) -> datetime:
        """When the Sun is too high for the site, and for every target that has a twilight of its own."""
        with self.database.read_raw() as connection:
            own_deg = targets.brightest_twilight_deg(connection)
        limits = self.settings.limits
        most_deg = max(limits.sun_altitude_deg, limits.sun_altitude_for_deg(own_deg))
        return twilight.dusk_and_dawn(self.settings.site, most_deg, night)[1]

    def night_and_time(self, night: WhichNight | None, at: When | None) -> tuple[date, datetime | None]:
        """The night and the time that someone names. A full time names its night."""
        site, chosen = self.settings.site, self.night(night)
        instant = None if at is None else times.parse_when(at, site, lambda: chosen)
        return site.night_of(instant) if instant and night is None else chosen, instant

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.database.close()
        self.on_exit()
