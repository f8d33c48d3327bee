"""What a mount, a filter wheel and a camera do alike, whichever protocol drives them."""

from abc import abstractmethod
from collections.abc import Callable
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from numpy.typing import NDArray

from catalog.errors import quoted
from catalog.site import Site
from catalog.sky import separation_deg
from scheduler.next.answer import ObservingCommand
from scheduler.robot.background import Call, Poller
from scheduler.robot.devices import DeviceError, FrameRequest, Job, MountDriver, MountState, Side
from scheduler.robot.drivers import images
from scheduler.robot.drivers.agreement import MountReport
from scheduler.robot.drivers.device import Action, Device
from scheduler.robot.drivers.images import Cards
from scheduler.robot.pointing_checks import System

ARRIVED_WITHIN_DEG = 1.0


class MountDevice(Device, MountDriver):
    """A mount whose state is read in the background, and whose slews are checked."""

    def __init__(self, label: str) -> None:
        self._label = label
        self._state = Poller(self._read_state, MountState(tracking=False))

    @abstractmethod
    def system(self) -> System:
        """The coordinates that it takes. A mount that could not be driven and parked is refused."""

    @abstractmethod
    def report(self) -> MountReport: ...

    @abstractmethod
    def optics(self) -> Cards:
        """Header cards for the telescope."""

    @abstractmethod
    def set_rates(self, aim: ObservingCommand, at: datetime) -> Job: ...

    @abstractmethod
    def _read_state(self) -> MountState: ...

    def side(self) -> Side | None:
        """The side of the pier, as last read."""
        return self._state.value.side

    def state(self) -> MountState:
        return self._state.refresh()

    def _calling(self) -> bool:
        return bool(self.last_call and not self.last_call.ended())

    def _confirm_arrival(self, wanted: tuple[float, float], there: tuple[float, float]) -> None:
        """Places are in hours and degrees. Drivers report success for slews that they never made."""
        off_deg = float(separation_deg(15 * wanted[0], wanted[1], 15 * there[0], there[1]))
        if not off_deg <= ARRIVED_WITHIN_DEG:
            raise DeviceError(f"{self._label} stopped {off_deg:.1f} degrees from its target.")

    def _renew_state(self) -> None:
        """Nothing that was read before a slew may count after it."""
        self._state = Poller(self._read_state, self._read_state())


class Wheel(Device):
    """Turns to filters by name. Positions count from 0."""

    @abstractmethod
    def _read_names(self) -> list[str]: ...

    @abstractmethod
    def _position(self) -> int | None:
        """None, or no valid position, while it turns."""

    @abstractmethod
    def _turn(self, position: int) -> None: ...

    @cached_property
    def names(self) -> list[str]:
        return self._read_names()

    def lacks(self, name: str | None) -> str:
        """Why the wheel cannot give this filter, or ""."""
        if not name or name in self.names:
            return ""
        return f"The filter wheel has no {quoted(name)}, only {', '.join(self.names)}."

    def turn_to(self, name: str) -> Job:
        position = self.names.index(name)
        return Action(
            self, "The filter change", lambda: self._turn(position), lambda: self._position() == position
        )

    def in_place(self) -> str:
        position = self._position()
        return "" if position is None else dict(enumerate(self.names)).get(position, "")


class FrameStore(NamedTuple):
    """Where a camera's frames go. `other_cards` gives what the other devices add to a header."""

    folder: Path
    site: Site
    other_cards: Callable[[], Cards]

    def save(self, request: FrameRequest, began: datetime, pixels: NDArray[Any], cards: Cards) -> None:
        # Not a daemon, so that the end of the run leaves no half-written file.
        Call(
            lambda: images.save(self.folder, self.site, request, began, pixels, cards), daemon=False
        ).result()


class Camera(Device):
    """Takes frames and saves them."""

    @abstractmethod
    def expose(self, request: FrameRequest) -> Job: ...
