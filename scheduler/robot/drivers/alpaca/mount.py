"""An Alpaca mount."""

import time
from datetime import datetime

from catalog.sky import separation_deg
from scheduler.config import Settings
from scheduler.config.robot import Address
from scheduler.next.answer import ObservingCommand
from scheduler.robot.background import Poller
from scheduler.robot.devices import DeviceError, Job, MountState, Side, StepError
from scheduler.robot.drivers.alpaca.agreement import disagreements
from scheduler.robot.drivers.alpaca.client import Client, RefusedError
from scheduler.robot.drivers.alpaca.device import Action, Device
from scheduler.robot.drivers.images import Cards
from scheduler.robot.pointing_checks import System, coordinates

ARRIVED_WITHIN_DEG = 1.0


class AlpacaMount(Device):
    """Drives a telescope, and remembers an unpark that the telescope does not show yet."""

    def __init__(self, address: Address, unless_reported: str | None) -> None:
        super().__init__(Client("mount", "telescope", address))
        self._unless_reported, self._unparking = unless_reported, False
        self._system: System | None = None
        self._state = Poller(self._read_state, MountState(tracking=False))

    def system(self) -> System:
        """The coordinates that it takes. A mount that could not be driven and parked is refused."""
        self._system = self._system or self._read_system()
        return self._system

    def disagreements(self, settings: Settings) -> list[str]:
        return disagreements(self._client, settings)

    def optics(self) -> Cards:
        """Header cards for the telescope. Alpaca gives metres, and zero for a length that was never set."""
        names = {"FOCALLEN": "FocalLength", "APTDIA": "ApertureDiameter"}
        lengths_m = {key: self._client.optional(name, float) for key, name in names.items()}
        cards: Cards = {key: round(1000 * length_m, 3) for key, length_m in lengths_m.items() if length_m}
        return cards | {"TELESCOP": self._client.optional("Name", str)}

    def side(self) -> Side | None:
        """The side of the pier, as last read."""
        return self._state.value.side

    def state(self) -> MountState:
        return self._state.refresh()

    def busy(self) -> bool:
        if self.last_call and not self.last_call.ended():
            return True
        # AtPark stays true until an unpark has ended, and until then Park may be taken for done already.
        self._unparking = self._unparking and self._client.get("AtPark")
        return self._unparking

    def parked(self) -> bool:
        return not self.busy() and self._client.get("AtPark") and not self._client.optional("Slewing", bool)

    def unpark(self) -> Job:
        def start() -> None:
            if not self._client.get("AtPark"):
                return
            self._unparking = True  # even if the reply is lost
            try:
                self._client.put("Unpark")
            except RefusedError:
                self._unparking = False
                raise

        def ended() -> bool:
            self._unparking = self._unparking and self._client.get("AtPark")
            return not (self._unparking or self._client.get("Slewing"))

        return Action(self, "Unparking", start, ended)

    def slew(self, aim: ObservingCommand, at: datetime) -> Job:
        client, (ra_h, dec_deg) = self._client, coordinates(aim, self.system(), at)

        def start() -> None:
            try:
                client.put("Tracking", Tracking=True)
                client.put("SlewToCoordinatesAsync", RightAscension=ra_h, Declination=dec_deg)
            except RefusedError as error:  # drivers number "beyond my limits" as they please
                raise StepError(str(error)) from error

        def arrived() -> bool:
            if client.get("Slewing"):
                return False
            there = 15 * client.get("RightAscension", float), client.get("Declination", float)
            if not (off_deg := float(separation_deg(15 * ra_h, dec_deg, *there))) <= ARRIVED_WITHIN_DEG:
                raise DeviceError(f"{client.label} stopped {off_deg:.1f} degrees from its target.")
            self._state = Poller(self._read_state, self._read_state())  # nothing from before the slew
            return True

        return Action(self, "The slew", start, arrived, self.abort)

    def abort(self) -> None:
        self._client.put("AbortSlew")

    def stop_tracking(self) -> None:
        self._client.put("Tracking", Tracking=False)

    def park(self) -> None:
        self._client.put("Park")

    def _read_state(self) -> MountState:
        client, asked_s = self._client, time.monotonic()
        # Some mounts deny tracking while they slew, as they may for a command that centres the target.
        if not (client.get("Tracking") or client.get("Slewing") or client.get("Tracking")):
            return MountState(tracking=False, parked=client.get("AtPark"))
        number = client.optional("SideOfPier", int)
        side = Side(number) if number in tuple(Side) else None
        return MountState(tracking=True, side=side, reply_s=time.monotonic() - asked_s)

    def _read_system(self) -> System:
        client = self._client
        for ability in ("CanPark", "CanUnpark", "CanSlewAsync", "CanSetTracking"):
            if not client.get(ability):
                raise DeviceError(f"{client.label} cannot be driven, since it lacks {ability}.")
        if (number := client.get("EquatorialSystem", int)) in tuple(System):
            return System(number)
        if self._unless_reported is None:
            raise DeviceError(
                f"{client.label} does not say which coordinates it takes. "
                'Add mount_coordinates = "J2000" or "topocentric" under [robot].'
            )
        return System[self._unless_reported.upper()]
