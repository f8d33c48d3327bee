"""An Alpaca mount."""

import time
from contextlib import suppress
from datetime import UTC, datetime, timedelta

from scheduler import times
from scheduler.config.robot import Address
from scheduler.next.answer import ObservingCommand
from scheduler.robot.devices import DeviceError, Job, MountState, Side, StepError
from scheduler.robot.drivers.agreement import KINDS, MountReport
from scheduler.robot.drivers.alpaca.client import AlpacaClient, AlpacaRefusedError
from scheduler.robot.drivers.device import Action
from scheduler.robot.drivers.images import Cards
from scheduler.robot.drivers.kinds import MountDevice
from scheduler.robot.pointing_checks import System, coordinates, rates_arcsec_s

SIDEREAL_SECOND_S = 0.9972695663
_RATES = ("RightAscensionRate", "DeclinationRate")


class AlpacaMount(MountDevice):
    """Drives a telescope, and remembers an unpark that the telescope does not show yet."""

    def __init__(self, address: Address, unless_reported: str | None) -> None:
        self._client = AlpacaClient("mount", "telescope", address)
        super().__init__(self._client.label)
        self._unless_reported, self._unparking, self._has_rates = unless_reported, False, False
        self._system: System | None = None

    def connect(self) -> None:
        self._client.connect()

    def system(self) -> System:
        self._system = self._system or self._read_system()
        return self._system

    def report(self) -> MountReport:
        read = self._client.optional
        return MountReport(
            kind=dict(enumerate(KINDS)).get(read("AlignmentMode", int)),
            gives_side=read("SideOfPier", int) is not None,
            latitude_deg=read("SiteLatitude", float),
            longitude_deg=read("SiteLongitude", float),
            clock_ahead=self._clock_ahead(),
        )

    def optics(self) -> Cards:
        """Alpaca gives metres, and zero for a length that was never set."""
        names = {"FOCALLEN": "FocalLength", "APTDIA": "ApertureDiameter"}
        lengths_m = {key: self._client.optional(name, float) for key, name in names.items()}
        cards: Cards = {key: round(1000 * length_m, 3) for key, length_m in lengths_m.items() if length_m}
        return cards | {"TELESCOP": self._client.optional("Name", str)}

    def busy(self) -> bool:
        if self._calling():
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
            except AlpacaRefusedError:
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
                self._clear_rates()
                client.put("SlewToCoordinatesAsync", RightAscension=ra_h, Declination=dec_deg)
            except AlpacaRefusedError as error:  # drivers number "beyond my limits" as they please
                raise StepError(str(error)) from error

        def arrived() -> bool:
            if client.get("Slewing"):
                return False
            there = client.get("RightAscension", float), client.get("Declination", float)
            self._confirm_arrival((ra_h, dec_deg), there)
            self._renew_state()
            return True

        return Action(self, "The slew", start, arrived, self.abort)

    def set_rates(self, aim: ObservingCommand, at: datetime) -> Job:
        client, (ra_arcsec_s, dec_arcsec_s) = self._client, rates_arcsec_s(aim, self.system(), at)

        def start() -> None:
            if not all(client.optional(f"CanSet{name}", bool) for name in _RATES):
                raise StepError(f"{client.label} cannot track at other rates.")
            self._has_rates = True
            try:
                # In seconds of right ascension per sidereal second, unlike the other.
                client.put("RightAscensionRate", RightAscensionRate=ra_arcsec_s / 15 * SIDEREAL_SECOND_S)
                client.put("DeclinationRate", DeclinationRate=dec_arcsec_s)
            except AlpacaRefusedError as error:
                self._clear_rates()
                raise StepError(str(error)) from error

        return Action(self, "Setting the rates", start, lambda: True)

    def abort(self) -> None:
        self._client.put("AbortSlew")

    def stop_tracking(self) -> None:
        self._client.put("Tracking", Tracking=False)

    def park(self) -> None:
        if self._has_rates:
            with suppress(DeviceError):  # nothing may keep it from parking
                self._clear_rates()
        self._client.put("Park")

    def _clear_rates(self) -> None:
        """They are read, since a run that was killed may have left them set."""
        for name in _RATES:
            if self._client.optional(name, float) and self._client.optional(f"CanSet{name}", bool):
                self._client.put(name, **{name: 0})
        self._has_rates = False

    def _clock_ahead(self) -> timedelta | None:
        asked = times.now()
        theirs: datetime | None = self._client.optional("UTCDate", datetime.fromisoformat)
        if theirs is None:
            return None
        theirs = theirs.replace(tzinfo=theirs.tzinfo or UTC)
        return theirs - min(max(theirs, asked), times.now())  # it was read at some time during the call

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
