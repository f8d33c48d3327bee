"""The sections and keys of the file, with their types and defaults."""

import os
import re
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, PlainValidator

from catalog.errors import InputError, quoted
from catalog.horizon import Horizon, horizon_of, read_horizon
from catalog.limits import Limits, Scoring
from catalog.site import Site
from catalog.values import parse_duration_s
from scheduler.config.calibrations import CalibrationSection
from scheduler.config.distributions import is_pair
from scheduler.config.robot import RobotSection
from scheduler.config.season import ConditionsSection, SeasonSection
from scheduler.config.section import Section
from scheduler.config.settings import WARNING_KINDS, ServiceSettings
from scheduler.config.telescope import TelescopeSection
from solver.checks import is_number

WINDOWS_PATHS = "Put a path with backslashes in 'single quotes'"
_HOST = re.compile(r"[\w.-]+", re.ASCII)


def _pair(value: Any) -> tuple[float, float]:
    if not is_pair(value):
        raise InputError("give two numbers in brackets, such as [-5.5, 5.5]")
    return float(value[0]), float(value[1])


def _points(value: Any) -> Horizon:
    if not (isinstance(value, list) and all(map(is_pair, value))):
        raise InputError("give [[azimuth, altitude], ...] such as [[0, 25], [180, 10]], or use horizon_file")
    return horizon_of(map(_pair, value)) if value else ()


def _duration_s(value: Any) -> float:
    return parse_duration_s(f"{value:.6f}" if is_number(value) else str(value))


def _hosts(value: Any) -> tuple[str, ...]:
    if not (isinstance(value, list) and all(isinstance(v, str) and _HOST.fullmatch(v) for v in value)):
        raise InputError('give names without http:// or a port, such as ["dome.example.org"]')
    return tuple(name.lower() for name in value)


def _urls(value: Any) -> tuple[str, ...]:
    """The message never quotes a value, since each holds a secret."""
    if not (isinstance(value, list) and all(isinstance(url, str) and "://" in url for url in value)):
        raise InputError('give Apprise URLs in brackets, such as ["ntfys://HOST/TOPIC"]')
    return tuple(dict.fromkeys(url.strip() for url in value))


def _warning_kinds(value: Any) -> tuple[str, ...]:
    if not (isinstance(value, list) and all(kind in WARNING_KINDS for kind in value)):
        raise InputError(f"give names in quotes and brackets, from {', '.join(WARNING_KINDS)}")
    return tuple(value)


Urls = Annotated[tuple[str, ...], PlainValidator(_urls)]
WarningKinds = Annotated[tuple[str, ...], PlainValidator(_warning_kinds)]
Hosts = Annotated[tuple[str, ...], PlainValidator(_hosts)]
Pair = Annotated[tuple[float, float], PlainValidator(_pair)]
Points = Annotated[Horizon, PlainValidator(_points)]
Duration = Annotated[float, PlainValidator(_duration_s)]


class SiteSection(Section):
    """The keys of [site]."""

    name: str = "My observatory"
    latitude_deg: float
    longitude_deg: float
    elevation_m: float = 0.0
    timezone: str

    def build(self) -> Site:
        return Site(**dict(self))


class LimitsSection(Section):
    """The keys of [limits]."""

    sun_altitude_deg: float = Limits.sun_altitude_deg
    min_altitude_deg: float = Limits.min_altitude_deg
    max_altitude_deg: float = Limits.max_altitude_deg
    max_airmass: float | None = Limits.max_airmass
    min_moon_separation_deg: float = Limits.min_moon_separation_deg
    hour_angle_h: Pair | None = Limits.hour_angle_h
    horizon: Points = Limits.horizon
    horizon_file: str | None = None

    def horizon_path(self, folder: Path) -> Path | None:
        if self.horizon_file is None:
            return None
        if not self.horizon_file.strip() or any(letter < " " for letter in self.horizon_file):
            raise InputError(
                f"horizon_file is {quoted(self.horizon_file)}; give a file's name. {WINDOWS_PATHS}"
            )
        return folder / os.path.expanduser(self.horizon_file)  # noqa: PTH111 (Path's raises for unknown users)

    def build(self, folder: Path) -> Limits:
        values = {key: value for key, value in self if key != "horizon_file"}
        if path := self.horizon_path(folder):
            if self.horizon:
                raise InputError("horizon and horizon_file are both given; remove one of them")
            try:
                values["horizon"] = read_horizon(path)
            except InputError as error:
                raise InputError(f"horizon_file: {error}") from None
        return Limits(**values)


class TargetsSection(Section):
    """The keys of [targets]."""

    default_exposure_s: Duration = 600.0


class ScoreSection(Section):
    """The keys of [score]."""

    airmass_exponent: float = Scoring.airmass_exponent
    moonlight: bool = Scoring.moonlight

    def build(self) -> Scoring:
        return Scoring(**dict(self))


class DatabaseSection(Section):
    """The keys of [database]."""

    url: str = "sqlite:///dawdle.db"


class ServiceSection(Section):
    """The keys of [service]."""

    solve_before_dusk_h: float = ServiceSettings.solve_before_dusk_h
    solve_time_limit_s: float = ServiceSettings.solve_time_limit_s
    allowed_hosts: Hosts = ServiceSettings.allowed_hosts
    notify_urls: Urls = ServiceSettings.notify_urls
    mute_warnings: WarningKinds = ServiceSettings.mute_warnings

    def build(self) -> ServiceSettings:
        return ServiceSettings(**dict(self))


class ConfigFile(Section):
    """The sections of `dawdle.toml`."""

    site: SiteSection
    limits: LimitsSection = Field(default_factory=LimitsSection.model_construct)
    telescope: TelescopeSection = Field(default_factory=TelescopeSection.model_construct)
    targets: TargetsSection = Field(default_factory=TargetsSection.model_construct)
    score: ScoreSection = Field(default_factory=ScoreSection.model_construct)
    season: SeasonSection | None = None
    conditions: ConditionsSection = Field(default_factory=ConditionsSection.model_construct)
    programmes: dict[str, Any] = Field(default_factory=dict)
    calibrations: dict[str, CalibrationSection] = Field(default_factory=dict)
    database: DatabaseSection = Field(default_factory=DatabaseSection.model_construct)
    service: ServiceSection = Field(default_factory=ServiceSection.model_construct)
    robot: RobotSection = Field(default_factory=RobotSection.model_construct)


def known_keys() -> dict[str, list[str]]:
    """The keys of each section."""
    sections: dict[str, Any] = ConfigFile.__annotations__ | {
        "season": SeasonSection,
        "calibrations": CalibrationSection,
    }
    return {
        name: list(getattr(section, "model_fields", ("share", "hours"))) for name, section in sections.items()
    }
