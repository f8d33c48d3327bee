"""The sections and keys of the file, with their types and defaults."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, PlainValidator

from catalog.errors import InputError, require_between
from catalog.limits import Limits, Scoring
from catalog.site import Site
from catalog.values import parse_duration_s
from scheduler.config.distributions import DAY_S, discrete, is_pair, random_duration_s
from scheduler.telescope import EquatorialMount, Telescope
from solver.checks import is_number
from solver.distributions import Discrete, Distribution


def _pair(value: Any) -> tuple[float, float]:
    if not is_pair(value):
        raise InputError("give two numbers in brackets, such as [-5.5, 5.5]")
    return float(value[0]), float(value[1])


def _duration_s(value: Any) -> float:
    return parse_duration_s(f"{value:.6f}" if is_number(value) else str(value))


Pair = Annotated[tuple[float, float], PlainValidator(_pair)]
Factors = Annotated[Discrete, PlainValidator(discrete)]
RandomDuration = Annotated[Distribution, PlainValidator(random_duration_s)]
Duration = Annotated[float, PlainValidator(_duration_s)]


class Section(BaseModel):
    # Strict, so that `true` is never read as 1. Deferred, so that only the whole file's validator is built.
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, defer_build=True)


class SiteSection(Section):
    name: str = "My observatory"
    latitude_deg: float
    longitude_deg: float
    elevation_m: float = 0.0
    timezone: str

    def build(self) -> Site:
        return Site(**dict(self))


class LimitsSection(Section):
    sun_altitude_deg: float = Limits.sun_altitude_deg
    min_altitude_deg: float = Limits.min_altitude_deg
    max_altitude_deg: float = Limits.max_altitude_deg
    max_airmass: float | None = Limits.max_airmass
    min_moon_separation_deg: float = Limits.min_moon_separation_deg
    hour_angle_h: Pair | None = Limits.hour_angle_h

    def build(self) -> Limits:
        return Limits(**dict(self))


class TelescopeSection(Section):
    mount: Literal["equatorial"] = "equatorial"
    slew_rate_deg_s: float = 1.5
    settle_s: float = 10.0
    slew_factors: Factors = Discrete.certain(1.0)
    calibration_s: RandomDuration = Discrete([(30, 0.6), (90, 0.3), (300, 0.1)])

    def build(self) -> Telescope:
        require_between("slew_rate_deg_s", self.slew_rate_deg_s, 0.01)
        require_between("settle_s", self.settle_s, 0, DAY_S)
        mount = EquatorialMount(self.slew_rate_deg_s, self.settle_s)
        return Telescope(mount, self.slew_factors, self.calibration_s)


class TargetsSection(Section):
    default_exposure_s: Duration = 600.0


class ScoreSection(Section):
    airmass_exponent: float = Scoring.airmass_exponent
    moonlight: bool = Scoring.moonlight

    def build(self) -> Scoring:
        return Scoring(**dict(self))


class DatabaseSection(Section):
    url: str = "sqlite:///dawdle.db"


class ConfigFile(Section):
    site: SiteSection
    limits: LimitsSection = Field(default_factory=LimitsSection.model_construct)
    telescope: TelescopeSection = Field(default_factory=TelescopeSection.model_construct)
    targets: TargetsSection = Field(default_factory=TargetsSection.model_construct)
    score: ScoreSection = Field(default_factory=ScoreSection.model_construct)
    database: DatabaseSection = Field(default_factory=DatabaseSection.model_construct)


def known_keys() -> dict[str, list[str]]:
    """The keys of each section."""
    sections: dict[str, Any] = ConfigFile.__annotations__
    return {name: list(section.model_fields) for name, section in sections.items()}
