"""The [calibrations] section: work that takes time and earns nothing."""

import math
from dataclasses import dataclass

from catalog.target import Target
from solver.distributions import Distribution


@dataclass(frozen=True)
class Calibration:
    """One that is done on a target once it is acquired, unless it has `sun_altitude_deg`."""

    name: str
    duration_s: Distribution
    every_s: float = math.inf
    after_filter_change: bool = False
    sun_altitude_deg: tuple[float, float] | None = None
    """It has no position, and is done while the Sun is between these."""

    def is_asked_by(self, target: Target) -> bool:
        return self.name in (target.calibrations or "").split()
