"""Slow calls, made on threads so that the control loop never stops watching the weather and the limits."""

from collections.abc import Callable
from threading import Thread
from typing import Generic, TypeVar

from scheduler.robot.devices import POLL_S

T = TypeVar("T")


class Call(Generic[T]):
    """A function that is running on a thread. Unless it is a daemon, the process waits for it at exit."""

    _value: T

    def __init__(self, function: Callable[[], T], *, daemon: bool = True) -> None:
        self._error: Exception | None = None
        self._thread = Thread(target=self._run, args=(function,), daemon=daemon)
        self._thread.start()

    def ended(self, wait_s: float | None = 0.0) -> bool:
        """Whether it has ended, after waiting up to `wait_s`, or with None for as long as it takes."""
        self._thread.join(wait_s)
        return not self._thread.is_alive()

    def result(self) -> T:
        """What it returns or raises, once it has."""
        self.ended(None)
        if self._error:
            raise self._error
        return self._value

    def _run(self, function: Callable[[], T]) -> None:
        try:
            self._value = function()
        except Exception as error:
            self._error = error


class Poller(Generic[T]):
    """The latest value of something that is read over and over. A slow read leaves the last one standing."""

    def __init__(self, read: Callable[[], T], first: T) -> None:
        self._read, self.value = read, first
        self._call: Call[T] | None = None

    def refresh(self) -> T:
        if self._call is None:
            self._call = Call(self._read)
            self._call.ended(POLL_S)
        if self._call.ended():
            call, self._call = self._call, None
            self.value = call.result()
        return self.value
