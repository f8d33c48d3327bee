"""A configuration that has been checked."""

import math
from dataclasses import dataclass
from pathlib import Path

from catalog.limits import Limits, Scoring
from catalog.site import Site
from catalog.target import Target
from scheduler.telescope import Telescope


@dataclass(frozen=True)
class Settings:
    site: Site
    limits: Limits
    scoring: Scoring
    telescope: Telescope
    default_exposure_s: float
    database_url: str
    horizon_path: Path | None = None
    """The file that `limits.horizon` was read from."""

    def exposure_s(self, target: Target) -> float:
        """The exposure that a target asks for, which is infinite if it is open-ended."""
        return self.default_exposure_s if target.exposure_s is None else target.exposure_s

    def observed_once(self, target: Target) -> bool:
        """Whether one exposure finishes a target. An open-ended one is never finished."""
        return math.isfinite(self.exposure_s(target))
