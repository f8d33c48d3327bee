"""The answer to "what next?"."""

from datetime import date, datetime
from typing import Any, Literal, NamedTuple

from catalog.target import Target
from scheduler.times import stamp


class Aim(NamedTuple):
    """What the mount and the camera need."""

    ra_deg: float
    dec_deg: float
    """ICRS, with proper motion up to tonight."""
    filter: str | None
    frames: int | None
    """None if the target is open-ended."""
    exposure_s: float | None
    """Of one frame, without its readout. For a range of durations it is known only on arrival."""


class Answer(NamedTuple):
    action: Literal["slew", "observe", "park"]
    reason: str
    at: datetime
    night: date
    stale: bool
    """Whether solving again could give a better answer."""
    target: Target | None = None
    aim: Aim | None = None
    start: datetime | None = None
    end: datetime | None = None
    stop_tracking: datetime | None = None
    """When the target that the mount is on meets a pointing limit, if it does so before `start`."""

    def as_json(self) -> dict[str, Any]:
        return {
            "action": self.action,
            "target": self.target and self.target.name,
            **(self.aim._asdict() if self.aim else dict.fromkeys(Aim._fields)),
            "start": stamp(self.start),
            "end": stamp(self.end),
            "stop_tracking": stamp(self.stop_tracking),
            "reason": self.reason,
            "stale": self.stale,
            "at": stamp(self.at),
            "night": self.night.isoformat(),
        }
