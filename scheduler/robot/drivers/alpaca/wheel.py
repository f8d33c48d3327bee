"""An Alpaca filter wheel."""

from functools import cached_property

from catalog.errors import quoted
from scheduler.config.robot import Address
from scheduler.robot.devices import Job
from scheduler.robot.drivers.alpaca.client import Client
from scheduler.robot.drivers.alpaca.device import Action, Device


class FilterWheel(Device):
    """Turns to filters by name."""

    def __init__(self, address: Address) -> None:
        super().__init__(Client("filter wheel", "filterwheel", address))

    @cached_property
    def names(self) -> list[str]:
        return list(self._client.get("Names", lambda names: [str(name) for name in names]))

    def lacks(self, name: str | None) -> str:
        """Why the wheel cannot give this filter, or ""."""
        if not name or name in self.names:
            return ""
        return f"The filter wheel has no {quoted(name)}, only {', '.join(self.names)}."

    def turn_to(self, name: str) -> Job:
        client, position = self._client, self.names.index(name)
        return Action(
            self,
            "The filter change",
            start=lambda: client.put("Position", Position=position),
            ended=lambda: client.get("Position", int) == position,
        )

    def in_place(self) -> str:
        return dict(enumerate(self.names)).get(self._client.get("Position", int), "")
