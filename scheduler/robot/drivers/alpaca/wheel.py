"""An Alpaca filter wheel."""

from scheduler.config.robot import Address
from scheduler.robot.drivers.alpaca.client import AlpacaClient
from scheduler.robot.drivers.kinds import Wheel


class AlpacaWheel(Wheel):
    """Its position is -1 while it turns."""

    def __init__(self, address: Address) -> None:
        self._client = AlpacaClient("filter wheel", "filterwheel", address)

    def connect(self) -> None:
        self._client.connect()

    def _read_names(self) -> list[str]:
        return list(self._client.get("Names", lambda names: [str(name) for name in names]))

    def _position(self) -> int:
        return int(self._client.get("Position", int))

    def _turn(self, position: int) -> None:
        self._client.put("Position", Position=position)
