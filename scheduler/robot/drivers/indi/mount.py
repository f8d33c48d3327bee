"""An INDI mount."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import UTC, datetime, timedelta

from scheduler import times
from scheduler.config.robot import Server
from scheduler.next.answer import ObservingCommand
from scheduler.robot.devices import DeviceError, Job, MountState, Side, StepError
from scheduler.robot.drivers.agreement import KINDS, MountReport
from scheduler.robot.drivers.device import Action
from scheduler.robot.drivers.images import Cards
from scheduler.robot.drivers.indi.client import IndiClient, IndiRefusedError, Properties, is_on
from scheduler.robot.drivers.indi.rates import PLACE, Rates
from scheduler.robot.drivers.kinds import MountDevice
from scheduler.robot.pointing_checks import System, coordinates, rates_arcsec_s

PARK, TRACKING, ABORT = "TELESCOPE_PARK", "TELESCOPE_TRACK_STATE", "TELESCOPE_ABORT_MOTION"
PIER = "TELESCOPE_PIER_SIDE"
ALERT_S = 5.0
"""A driver that cannot read its mount shows Alert and the old position. One failed read is common."""
_KINDS = dict(zip(("ALTAZ", "EQ_FORK", "EQ_GEM"), KINDS, strict=True))


class IndiMount(MountDevice):
    """Drives a telescope, and takes nothing for done until the driver shows it."""

    def __init__(self, server: Server, device: str) -> None:
        self._client = IndiClient("mount", server, device)
        super().__init__(self._client.label)
        self._device_name, self._rates = device, Rates(self._client)
        self._north: dict[Side | None, int] = {}  # what the trial of rates found, on each side of the pier
        self._parking = self._aborted = False
        self._alert_since_s = math.inf

    def connect(self) -> None:
        self._client.connect()

    def system(self) -> System:
        self._read()
        return System.TOPOCENTRIC

    def report(self) -> MountReport:
        properties = self._read()
        site = properties["GEOGRAPHIC_COORD"].values if "GEOGRAPHIC_COORD" in properties else {}
        kinds = (
            kind
            for member, kind in _KINDS.items()
            if is_on(properties, "TELESCOPE_MOUNT_TYPE", member) or is_on(properties, "MOUNT_TYPE", member)
        )
        longitude_deg = (site["LONG"] + 180) % 360 - 180 if "LONG" in site else None
        clock_ahead = self._clock_ahead(properties)
        return MountReport(next(kinds, None), PIER in properties, site.get("LAT"), longitude_deg, clock_ahead)

    def optics(self) -> Cards:
        properties = self._read()
        lengths_mm = properties["TELESCOPE_INFO"].values if "TELESCOPE_INFO" in properties else {}
        names = {"FOCALLEN": "TELESCOPE_FOCAL_LENGTH", "APTDIA": "TELESCOPE_APERTURE"}
        cards: Cards = {key: lengths_mm[name] for key, name in names.items() if lengths_mm.get(name)}
        return cards | {"TELESCOP": self._device_name}

    def busy(self) -> bool:
        return self._calling() or self._read()[PARK].state == "Busy"  # a second Park would abort the first

    def parked(self) -> bool:
        if self._calling():
            return False
        properties = self._read()
        if self._parking and properties[PARK].state != "Busy":
            self._parking = False
            if properties[PARK].state == "Alert":
                raise DeviceError(f"{self._label} gave up parking{self._client.why()}.")
        return _is_parked(properties)

    def unpark(self) -> Job:
        def steps() -> Iterator[None]:
            if not is_on(self._read(), PARK, "UNPARK"):
                self._client.send(PARK, UNPARK=True)
            while (properties := self._read())[PARK].state == "Busy" or not is_on(properties, PARK, "UNPARK"):
                if properties[PARK].state == "Alert":
                    raise DeviceError(f"{self._label} did not unpark{self._client.why()}.")
                yield

        return self._action("Unparking", steps())

    def slew(self, aim: ObservingCommand, at: datetime) -> Job:
        def steps() -> Iterator[None]:
            yield from self._go_to(*coordinates(aim, System.TOPOCENTRIC, at))
            self._rates.clear()
            self._renew_state()

        return self._action("The slew", steps(), self.abort)

    def set_rates(self, aim: ObservingCommand, at: datetime) -> Job:
        ra_arcsec_s, dec_arcsec_s = rates_arcsec_s(aim, System.TOPOCENTRIC, at)

        def steps() -> Iterator[None]:
            self._rates.require()
            try:
                while (side := _side(properties := self._read())) not in self._north:
                    north = yield from self._rates.trial()
                    yield from self._go_to(*_place(properties))
                    self._north[side] = north
                if not self._north[side]:
                    raise IndiRefusedError(f"{self._label} takes other rates, but does not move at them.")
                self._rates.set(ra_arcsec_s, self._north[side] * dec_arcsec_s)
            except IndiRefusedError as error:
                self._rates.clear()
                raise StepError(str(error)) from error

        return self._action("Setting the rates", steps(), self._stop_trial)

    def abort(self) -> None:
        self._aborted = self._aborted or self._read()[PLACE].state == "Busy"
        self._client.send(ABORT, ABORT=True)

    def stop_tracking(self) -> None:
        properties = self._read()
        if properties[PLACE].state == "Busy" and properties[PARK].state != "Busy":
            self.abort()  # or it would track again when that slew ends
        if self._aborted and not _is_parked(properties):
            # It goes back to tracking before its switch shows that, and Off is ignored while it shows Off.
            with suppress(IndiRefusedError):
                self._client.send(TRACKING, TRACK_ON=True)
        self._client.send(TRACKING, TRACK_OFF=True)
        self._aborted = False

    def park(self) -> None:
        with suppress(DeviceError):  # nothing may keep it from parking
            self._rates.clear()
        self._client.send(PARK, PARK=True)
        self._parking, self._aborted = True, False

    def _go_to(self, ra_h: float, dec_deg: float) -> Iterator[None]:
        client = self._client
        while self._read_sound()[PLACE].state == "Alert":  # which would pass for a refusal of this target
            yield
        client.send("ON_COORD_SET", TRACK=True)  # left at SYNC, it would claim the place without moving
        if not is_on(self._read(), "ON_COORD_SET", "TRACK"):
            raise DeviceError(f"{self._label} is not set to slew and track.")
        try:
            client.send(PLACE, RA=ra_h, DEC=dec_deg)
        except IndiRefusedError as error:
            raise StepError(str(error)) from error
        self._north.pop(None, None)  # a mount that does not tell its side may change it
        while (properties := self._read_sound())[PLACE].state in ("Busy", "Alert"):
            yield
        self._confirm_arrival((ra_h, dec_deg), _place(properties))
        if not is_on(properties, TRACKING, "TRACK_ON"):
            client.send(TRACKING, TRACK_ON=True)
        self._aborted = False

    def _stop_trial(self) -> None:
        self.abort()
        self._rates.clear()

    def _action(self, what: str, steps: Iterator[None], stop: Callable[[], None] = lambda: None) -> Job:
        """A job that makes one of `steps` at each poll."""
        return Action(self, what, lambda: None, lambda: next(steps, True) is True, stop)

    def _read(self) -> Properties:
        return self._client.read(PLACE, PARK, TRACKING, ABORT, "ON_COORD_SET")

    def _read_sound(self) -> Properties:
        """The properties, of a mount that its driver can still read."""
        properties, now_s = self._read(), time.monotonic()
        alert = properties[PLACE].state == "Alert"
        self._alert_since_s = min(self._alert_since_s, now_s) if alert else math.inf
        if now_s - self._alert_since_s >= ALERT_S:
            raise DeviceError(f"{self._label} reports an error{self._client.why()}.")
        return properties

    def _read_state(self) -> MountState:
        asked_s = time.monotonic()
        properties = self._read_sound()
        if is_on(properties, PARK, "PARK"):
            return MountState(tracking=False, parked=True)
        # It denies tracking while it slews, as it may for a command that centres the target.
        tracking = is_on(properties, TRACKING, "TRACK_ON") or properties[PLACE].state == "Busy"
        return MountState(tracking, _side(properties), reply_s=time.monotonic() - asked_s)

    def _clock_ahead(self, properties: Properties) -> timedelta | None:
        """The worse of two: many mounts go by the clock of the driver's computer, and others by their own."""
        connection, own = self._client.connection, properties.get("TIME_UTC")
        errors = [connection.clock_ahead] if connection and connection.clock_ahead is not None else []
        if own and own.updated_s is not None:  # it does not tick, so it counts only if we saw it read
            with suppress(KeyError, ValueError):
                read_at = times.now() - timedelta(seconds=time.monotonic() - own.updated_s)
                errors.append(datetime.fromisoformat(own.values["UTC"]).replace(tzinfo=UTC) - read_at)
        return max(errors, key=abs, default=None)


def _is_parked(properties: Properties) -> bool:
    """The switch is on from the moment that parking begins."""
    settled = properties[PARK].state in ("Ok", "Idle") and properties[PLACE].state != "Busy"
    return settled and is_on(properties, PARK, "PARK")


def _place(properties: Properties) -> tuple[float, float]:
    values = properties[PLACE].values
    return values.get("RA", math.nan), values.get("DEC", math.nan)


def _side(properties: Properties) -> Side | None:
    return next((side for side in Side if is_on(properties, PIER, f"PIER_{side.name}")), None)
