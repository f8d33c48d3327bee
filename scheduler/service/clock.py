"""A clock that is set to another time and runs on, so that the demo can show a night by day."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

from scheduler import times


@contextmanager
def shifted_clock(shift: timedelta) -> Iterator[None]:
    """Moves `times.now`, by which the whole process tells the time."""
    true_now = times.now
    times.now = lambda: true_now() + shift
    try:
        yield
    finally:
        times.now = true_now
