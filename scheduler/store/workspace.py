"""What every operation works on."""

from collections.abc import Callable
from datetime import date, datetime
from pathlib import Path
from typing import Self

from scheduler import times
from scheduler.config import Settings
from scheduler.night.twilight import night_meant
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
        return night_meant(self.settings.site, self.settings.limits, night)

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
