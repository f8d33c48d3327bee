"""An INDI filter wheel, or a camera that has one built in."""

from scheduler.config.robot import Server
from scheduler.robot.devices import DeviceError
from scheduler.robot.drivers.indi.client import IndiClient
from scheduler.robot.drivers.kinds import Wheel

SLOT = "FILTER_SLOT"


class IndiWheel(Wheel):
    """Its slots count from 1."""

    def __init__(self, server: Server, device: str) -> None:
        self._client = IndiClient("filter wheel", server, device)

    def connect(self) -> None:
        self._client.connect()

    def _read_names(self) -> list[str]:
        return list(self._client.read(SLOT, "FILTER_NAME")["FILTER_NAME"].values.values())

    def _position(self) -> int | None:
        slot = self._client.read(SLOT)[SLOT]
        if slot.state == "Alert":
            raise DeviceError(f"{self._client.label} reports an error{self._client.why()}.")
        return None if slot.state == "Busy" else round(slot.values.get("FILTER_SLOT_VALUE", 0)) - 1

    def _turn(self, position: int) -> None:
        self._client.send(SLOT, FILTER_SLOT_VALUE=position + 1)
