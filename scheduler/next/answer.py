"""The answer to "what next?"."""

from datetime import date, datetime
from typing import Any, Literal, NamedTuple

from catalog.target import Target
from scheduler.night.solved import InterruptDecision
from scheduler.times import stamp


class ObservingCommand(NamedTuple):
    """What the mount and the camera need."""

    ra_deg: float
    dec_deg: float
    """ICRS, with proper motion up to tonight."""
    filter: str | None
    frames: int | None
    """None if the target is open-ended."""
    exposure_s: float | None
    """Of one frame, without its readout. For a range of durations it is known only on arrival."""


class Choices(NamedTuple):
    """A new target, weighed against the exposure that is under way."""

    target: str
    weighing: InterruptDecision

    def as_json(self) -> dict[str, Any]:
        _, break_off_score, finish_score, _ = self.weighing
        return {"target": self.target, "break_off_score": break_off_score, "finish_score": finish_score}


class Answer(NamedTuple):
    action: Literal["slew", "observe", "park"]
    reason: str
    at: datetime
    night: date
    stale: bool
    """Whether solving again could give a better answer."""
    target: Target | None = None
    aim: ObservingCommand | None = None
    start: datetime | None = None
    end: datetime | None = None
    stop_tracking: datetime | None = None
    """When the target that the mount is on meets a pointing limit, if it does so before `start`."""
    under_way: bool = False
    """Whether this is the slew or exposure that was reported, and not a new one."""
    break_off: bool = False
    """Whether to stop the exposure that is under way."""
    choices: Choices | None = None

    def as_json(self) -> dict[str, Any]:
        return {
            "action": self.action,
            "target": self.target and self.target.name,
            **(self.aim._asdict() if self.aim else dict.fromkeys(ObservingCommand._fields)),
            "start": stamp(self.start),
            "end": stamp(self.end),
            "stop_tracking": stamp(self.stop_tracking),
            "under_way": self.under_way,
            "break_off": self.break_off,
            "choices": self.choices and self.choices.as_json(),
            "reason": self.reason,
            "stale": self.stale,
            "at": stamp(self.at),
            "night": self.night.isoformat(),
        }
