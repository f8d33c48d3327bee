"""The [calibrations.NAME] sections: work that takes time and earns nothing."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, Literal

from pydantic import PlainValidator

from catalog.errors import InputError, quoted, require_between
from catalog.target import Target
from catalog.values import parse_duration_s
from scheduler.config.distributions import DAY_S, is_pair
from scheduler.config.robot import TargetCommand
from scheduler.config.section import Section
from scheduler.config.telescope import RandomDuration
from solver.checks import is_number
from solver.distributions import Distribution, condensed, longest

MOST_CALIBRATIONS = 20
LEAST_EVERY_S = 60
"""Anything less is far likelier to be hours or minutes than meant."""
_NAME = re.compile(r"\w[\w.-]{0,39}")
_MEAN_VALUES = 24

Twilight = Literal["dusk", "dawn", "both"]


@dataclass(frozen=True)
class Calibration:
    """One that is done on a target once it is acquired, unless it has `sun_altitude_deg`."""

    name: str
    duration_s: Distribution
    every_s: float = math.inf
    after_filter_change: bool = False
    sun_altitude_deg: tuple[float, float] | None = None
    """It has no position, and is done while the Sun is between these. The lower comes first."""
    at: Twilight = "dusk"
    command: tuple[str, ...] = ()

    @property
    def on_target(self) -> bool:
        return self.sun_altitude_deg is None

    @cached_property
    def mean_s(self) -> float:
        return condensed(self.duration_s, _MEAN_VALUES).mean

    @cached_property
    def longest_s(self) -> float:
        return longest(self.duration_s)

    def is_asked_by(self, target: Target) -> bool:
        return self.on_target and self.name in (target.calibrations or "").split()


def _every_s(value: Any) -> float:
    every_s = float(value) if is_number(value) else parse_duration_s(str(value))
    if not LEAST_EVERY_S <= every_s <= DAY_S:
        raise InputError(f'give seconds from {LEAST_EVERY_S} to {DAY_S}, or a time such as "90m"')
    return every_s


def _altitudes_deg(value: Any) -> tuple[float, float]:
    if not is_pair(value) or value[0] == value[1]:
        raise InputError("give the two altitudes that the Sun must lie between, such as [-8, -2]")
    for altitude_deg in value:
        require_between("an altitude", altitude_deg, -90, 90)
    return float(min(value)), float(max(value))


class CalibrationSection(Section):
    """The keys of one [calibrations.NAME]."""

    duration_s: RandomDuration
    every_s: Annotated[float, PlainValidator(_every_s)] = math.inf
    after_filter_change: bool = False
    sun_altitude_deg: Annotated[tuple[float, float], PlainValidator(_altitudes_deg)] | None = None
    at: Twilight = "dusk"
    command: TargetCommand = ()

    def build(self, name: str) -> Calibration:
        if self.sun_altitude_deg is None:
            if "at" in self.model_fields_set:
                raise InputError("at needs sun_altitude_deg, such as [-8, -2]; add that, or remove it")
        elif self.every_s < math.inf or self.after_filter_change:
            key = "after_filter_change" if self.after_filter_change else "every_s"
            raise InputError(
                f"{key} is for a calibration on a target, and sun_altitude_deg for one with no position; "
                "remove one of them"
            )
        elif any("{" in word.replace("{{", "") for word in self.command):
            raise InputError("command has a placeholder, but there is no target to fill it; remove it")
        calibration = Calibration(name, **dict(self))
        if calibration.mean_s >= self.every_s:
            raise InputError(
                f"it takes {calibration.mean_s:.0f} s and is due every {self.every_s:g} s; raise every_s"
            )
        return calibration


def check_names(tables: Mapping[str, object]) -> None:
    """Each name must be one word, as a target's `calibrations` and the log have it."""
    if len(tables) > MOST_CALIBRATIONS:
        raise InputError(f"there are {len(tables):,}; give at most {MOST_CALIBRATIONS}")
    for name in tables:
        if not _NAME.fullmatch(name):
            raise InputError(
                f"{quoted(name)} is not a name; give one word of up to 40 letters, such as focus"
            )
    if len({name.casefold() for name in tables}) < len(tables):
        raise InputError("two names differ only in case; rename one")
