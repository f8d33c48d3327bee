"""The answer to "what next?"."""

from datetime import date, datetime
from typing import Any, Literal, NamedTuple

from catalog.target import Target
from scheduler.times import stamp


class Answer(NamedTuple):
    action: Literal["slew", "observe", "park"]
    reason: str
    at: datetime
    night: date
    stale: bool
    """Whether solving again could give a better answer."""
    target: Target | None = None
    start: datetime | None = None
    end: datetime | None = None
    stop_tracking: datetime | None = None
    """When the target that the mount is on meets a pointing limit, if it does so before `start`."""

    def as_json(self) -> dict[str, Any]:
        target = self.target
        return {
            "action": self.action,
            "target": target and target.name,
            "ra_deg": target and target.ra_deg,
            "dec_deg": target and target.dec_deg,
            "start": stamp(self.start),
            "end": stamp(self.end),
            "stop_tracking": stamp(self.stop_tracking),
            "reason": self.reason,
            "stale": self.stale,
            "at": stamp(self.at),
            "night": self.night.isoformat(),
        }
