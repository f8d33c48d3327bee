"""An entry in the log, which is the truth about where the telescope is and what is done."""

from datetime import datetime
from enum import StrEnum
from typing import NamedTuple


class EventKind(StrEnum):
    ACQUIRED = "acquired"
    DONE = "done"
    FAILED = "failed"


class Event(NamedTuple):
    at: datetime
    kind: EventKind
    target_id: int
