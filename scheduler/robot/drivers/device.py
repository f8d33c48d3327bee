"""What all devices share: a connection, and asynchronous actions that follow one another."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from scheduler.robot.background import Call
from scheduler.robot.devices import POLL_S, DeviceError

REACH_S = 5.0
"""For the network connection, which a busy driver does not delay."""
REPLY_S = 105.0
"""ASCOM's own client lets a driver block for 100 s."""
SILENCE_S = 20.0
"""A monitor that takes longer to answer counts as unsafe: it is twice what ASCOM's client gives a read."""


class Device(ABC):
    """One device, of either protocol."""

    last_call: Call[Any] | None = None
    """Of its latest action. The next waits for it, so that a late abort cannot hit the wrong one."""

    @abstractmethod
    def connect(self) -> None:
        """Connect it, unless it is connected."""


class Action:
    """A job that is started, polled until it has ended, and perhaps stopped, all in the background."""

    def __init__(
        self,
        device: Device,
        what: str,
        start: Callable[[], None],
        ended: Callable[[], bool],
        stop: Callable[[], None] = lambda: None,
    ) -> None:
        self._device, self._what, self._ended, self._stop = device, what, ended, stop
        self._cancelled, earlier = False, device.last_call

        def begin() -> bool:
            if earlier:
                earlier.ended(None)
            if not self._cancelled:
                start()
            return not self._cancelled and ended()

        self._call: Call[bool] | None = Call(begin)
        device.last_call = self._call

    def finished(self) -> bool:
        if self._call is None:
            self._call = self._device.last_call = Call(self._ended)
        if not self._call.ended(POLL_S):
            return False
        call, self._call = self._call, None
        return call.result()

    def needs_tracking(self) -> bool:
        return False

    def cancel(self) -> None:
        self._cancelled, pending = True, self._call

        def stop() -> None:
            overtook = pending is not None and not pending.ended()
            with suppress(DeviceError):  # whatever comes next will meet the same fault
                self._stop()
            if pending and overtook:  # the start may take effect after that stop
                pending.ended(None)
                with suppress(DeviceError):
                    self._stop()

        self._device.last_call = Call(stop)
        self._device.last_call.ended(POLL_S)

    def overdue(self, timeout_s: float) -> Exception:
        return DeviceError(f"{self._what} did not finish in {timeout_s:g} s.")
