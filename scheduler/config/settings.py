"""A configuration that has been checked."""

import math
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from catalog.errors import require_between
from catalog.limits import Limits, Scoring
from catalog.site import Site
from catalog.target import Target
from scheduler.config.calibrations import Calibration
from scheduler.config.robot import RobotSection
from scheduler.config.season import Programme, Season
from scheduler.telescope import Telescope
from solver.season.conditions import SiteSky

WARNING_KINDS = (
    "no_targets",
    "old_fault",
    "no_policy",
    "no_reports",
    "service_stopped",
    "second_telescope",
    "undelivered",
    "held_targets",
)


@dataclass(frozen=True)
class ServiceSettings:
    """When the service solves and for how long, the names that it answers to, and whom it warns of what."""

    solve_before_dusk_h: float = 6.0
    solve_time_limit_s: float = 120.0
    allowed_hosts: tuple[str, ...] = ()
    notify_urls: tuple[str, ...] = field(default=(), repr=False)
    mute_warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        require_between("solve_before_dusk_h", self.solve_before_dusk_h, 0, 12)
        require_between("solve_time_limit_s", self.solve_time_limit_s, 0.1, 3600)

    @property
    def kill_after_s(self) -> float:
        """A solve that has run this long is stuck."""
        return 1.5 * self.solve_time_limit_s + 60


@dataclass(frozen=True)
class Settings:
    """All that `dawdle.toml` says, checked."""

    site: Site
    limits: Limits
    scoring: Scoring
    telescope: Telescope
    default_exposure_s: float
    database_url: str
    horizon_path: Path | None = None
    """The file that `limits.horizon` was read from."""
    service: ServiceSettings = ServiceSettings()
    robot: RobotSection = field(default_factory=RobotSection.model_construct, hash=False)
    season: Season | None = None
    allocation_path: Path | None = None
    conditions: SiteSky = SiteSky()  # noqa: RUF009 (it is frozen)
    programmes: tuple[Programme, ...] = ()
    calibrations: tuple[Calibration, ...] = ()

    def allocated_s(self, night: date) -> tuple[tuple[float, float], ...] | None:
        """Our blocks of a night, in seconds from its noon, or None if all of it is ours."""
        if not (self.season and self.season.allocation):
            return None
        noon, next_noon = self.site.night_span(night)
        return tuple(
            ((max(start, noon) - noon).total_seconds(), (min(end, next_noon) - noon).total_seconds())
            for start, end in self.season.allocation
            if start < next_noon and end > noon
        )

    def exposure_s(self, target: Target) -> float:
        """The exposure that a target asks for, which is infinite if it is open-ended."""
        return self.default_exposure_s if target.exposure_s is None else target.exposure_s

    def visit_s(self, target: Target) -> tuple[float, float]:
        """The shortest and the longest visit, readouts included."""
        return target.visit_s(self.default_exposure_s, self.telescope.readout_s)

    def is_open_ended(self, target: Target) -> bool:
        return self.visit_s(target)[1] == math.inf
