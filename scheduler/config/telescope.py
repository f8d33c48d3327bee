"""The [telescope] section, whose keys depend on the mount."""

import math
from dataclasses import replace
from typing import Annotated, Any, Literal

from pydantic import PlainValidator

from catalog.errors import InputError, require_between
from catalog.limits import Limits
from scheduler.config.distributions import DAY_S, discrete, random_duration_s
from scheduler.config.section import Section
from scheduler.telescope import AltAzimuthMount, Drive, EquatorialMount, GermanMount, Mount, Telescope
from solver.checks import is_number
from solver.distributions import Discrete, Distribution

LEAST_RATE_DEG_S = 0.01
LEAST_ACCELERATION_DEG_S2 = 0.001
_ONLY_FOR = {
    "flip_hour_angle_h": "german-equatorial",
    "flip_s": "german-equatorial",
    "wrap_azimuth_deg": "alt-azimuth",
}


def _per_axis(value: Any) -> Any:
    numbers = value.values() if isinstance(value, dict) else [value]
    if not all(map(is_number, numbers)):
        raise InputError(
            "give a number, without quotes, or one for each axis: "
            "{ hour_angle = 2.5, dec = 3 } or { azimuth = 2, altitude = 1 }"
        )
    return value


PerAxis = Annotated[float | dict[str, float], PlainValidator(_per_axis)]
Factors = Annotated[Discrete, PlainValidator(discrete)]
RandomDuration = Annotated[Distribution, PlainValidator(random_duration_s)]


class TelescopeSection(Section):
    """The keys of [telescope]."""

    mount: Literal["equatorial", "german-equatorial", "alt-azimuth"] = "equatorial"
    slew_rate_deg_s: PerAxis = 1.5
    acceleration_deg_s2: PerAxis | None = None
    settle_s: float = 10.0
    flip_hour_angle_h: float = 0.0
    flip_s: float = 0.0
    wrap_azimuth_deg: float | None = None
    dome_rate_deg_s: float | None = None
    dome_acceleration_deg_s2: float | None = None
    readout_s: float = 0.0
    filter_change_s: float = 0.0
    filter_change_during_slew: bool = False
    slew_factors: Factors = Discrete.certain(1.0)
    calibration_s: RandomDuration = Discrete([(30, 0.6), (90, 0.3), (300, 0.1)])

    def with_turns(self, limits: Limits) -> Limits:
        """The limits, with the flip or the wrap that this mount cannot track through."""
        for key, mount in _ONLY_FOR.items():
            if key in self.model_fields_set and self.mount != mount:
                raise InputError(
                    f'{key} does not apply to mount = "{self.mount}"; remove it, or write mount = "{mount}"'
                )
        flip_h = self.flip_hour_angle_h if self.mount == "german-equatorial" else None
        return replace(limits, flip_hour_angle_h=flip_h, wrap_azimuth_deg=self.wrap_azimuth_deg)

    def build(self, latitude_deg: float, limits: Limits) -> Telescope:
        for key in ("settle_s", "flip_s", "readout_s", "filter_change_s"):
            require_between(key, getattr(self, key), 0, DAY_S)
        return Telescope(
            mount=self._mount(latitude_deg, limits),
            latitude_deg=latitude_deg,
            settle_s=self.settle_s,
            slew_factors=self.slew_factors,
            calibration_s=self.calibration_s,
            dome=self._dome(),
            readout_s=self.readout_s,
            filter_change_s=self.filter_change_s,
            filter_change_during_slew=self.filter_change_during_slew,
        )

    def _mount(self, latitude_deg: float, limits: Limits) -> Mount:
        first, second = map(
            Drive,
            self._for_each_axis("slew_rate_deg_s", LEAST_RATE_DEG_S),
            self._for_each_axis("acceleration_deg_s2", LEAST_ACCELERATION_DEG_S2),
        )
        if self.mount == "alt-azimuth":
            return AltAzimuthMount(first, second, latitude_deg, self.wrap_azimuth_deg)
        if self.mount == "german-equatorial":
            return GermanMount(first, second, latitude_deg, self.flip_hour_angle_h, self.flip_s)
        return EquatorialMount(first, second, limits.hour_angle_h)

    def _for_each_axis(self, key: str, least: float) -> list[float]:
        axes = ("azimuth", "altitude") if self.mount == "alt-azimuth" else ("hour_angle", "dec")
        given = getattr(self, key)
        if not isinstance(given, dict):
            return [_at_least(key, given, least)] * 2
        if set(given) != set(axes):
            raise InputError(
                f'{key} must name the two axes of mount = "{self.mount}"; '
                f"write {{ {axes[0]} = 2.5, {axes[1]} = 3 }}, or one number for both"
            )
        return [_at_least(f"{key}.{axis}", given[axis], least) for axis in axes]

    def _dome(self) -> Drive | None:
        if self.dome_rate_deg_s is None:
            if self.dome_acceleration_deg_s2 is not None:
                raise InputError("dome_acceleration_deg_s2 needs dome_rate_deg_s; add that, or remove it")
            return None
        return Drive(
            _at_least("dome_rate_deg_s", self.dome_rate_deg_s, LEAST_RATE_DEG_S),
            _at_least("dome_acceleration_deg_s2", self.dome_acceleration_deg_s2, LEAST_ACCELERATION_DEG_S2),
        )


def _at_least(key: str, value: float | None, least: float) -> float:
    """What is not given sets no limit."""
    if value is None:
        return math.inf
    require_between(key, value, least)
    return float(value)
