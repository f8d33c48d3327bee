"""What the sky is reported to be doing, and which targets that rules out."""

import math
from typing import NamedTuple

from catalog.target import Target
from scheduler.night.events import Event

SEEING_RANGE_ARCSEC = 0.01, 60


class SkyLimits(NamedTuple):
    """The worst sky that a target can use."""

    max_seeing_arcsec: float = math.inf
    min_transparency: float = 0.0

    @classmethod
    def of(cls, target: Target) -> "SkyLimits":
        return cls(target.max_seeing_arcsec or math.inf, target.min_transparency or 0.0)


class SkyReadings(NamedTuple):
    """A night's latest readings. Each holds until the next, and one never given forbids nothing."""

    seeing_arcsec: float | None = None
    transparency: float | None = None

    def after(self, event: Event) -> "SkyReadings":
        transparency = self.transparency if event.transparency is None else event.transparency
        return SkyReadings(event.seeing_arcsec or self.seeing_arcsec, transparency)

    def objection(self, limits: SkyLimits) -> str:
        """Why a target cannot use this sky, as words that follow its name, or "" if it can."""
        if self.seeing_arcsec is not None and self.seeing_arcsec > limits.max_seeing_arcsec:
            return (
                f'needs seeing of {limits.max_seeing_arcsec:g}" or better, and it is {self.seeing_arcsec:g}"'
            )
        if self.transparency is not None and self.transparency < limits.min_transparency:
            return f"needs a transparency of {limits.min_transparency:g}, and it is {self.transparency:g}"
        return ""

    def suits(self, limits: SkyLimits) -> bool | None:
        """Whether the sky is within these limits, or None if a reading that they need is lacking."""
        if self.objection(limits):
            return False
        unread_seeing = self.seeing_arcsec is None and limits.max_seeing_arcsec < math.inf
        return None if unread_seeing or (self.transparency is None and limits.min_transparency) else True


ANY_SKY, NO_READINGS = SkyLimits(), SkyReadings()
