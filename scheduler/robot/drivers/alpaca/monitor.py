"""An Alpaca safety monitor."""

from scheduler.config.robot import Address
from scheduler.robot.background import Poller
from scheduler.robot.devices import DeviceError
from scheduler.robot.drivers.alpaca.client import AlpacaClient
from scheduler.robot.drivers.device import SILENCE_S


class SafetyMonitor:
    """Says why it is unsafe to observe. A monitor that cannot be read is itself a reason."""

    def __init__(self, address: Address, *, connecting: bool) -> None:
        self._client = AlpacaClient("safety monitor", "safetymonitor", address, SILENCE_S)
        self._connecting = connecting
        self._reading = Poller(self._read, self._read(first=True))

    def danger(self) -> str:
        return self._reading.refresh()

    def _read(self, *, first: bool = False) -> str:
        try:
            if self._connecting and (first or self._reading.value):  # it may have been restarted
                self._client.connect()
            return "" if self._client.get("IsSafe") else "The safety monitor says unsafe."
        except DeviceError as error:
            return str(error)
