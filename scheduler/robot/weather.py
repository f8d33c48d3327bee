"""Whether the weather allows observing."""

from collections.abc import Callable

from scheduler.robot.devices import RobotClock


class Weather:
    """The safety monitor's last warning, which stands until it has said safe for `calm_s`."""

    def __init__(self, read: Callable[[], str], clock: RobotClock, calm_s: float) -> None:
        self._read, self._clock, self._calm_s = read, clock, calm_s
        self.danger = ""
        self._safe_since_s: float | None = None

    def check(self) -> str:
        """Why it is unsafe to observe, or ""."""
        if danger := self._read():
            self.danger, self._safe_since_s = danger, None
        elif self._safe_since_s is None:
            self._safe_since_s = self._clock.elapsed_s()
        elif self._clock.elapsed_s() - self._safe_since_s >= self._calm_s:
            self.danger = ""
        return self.danger
