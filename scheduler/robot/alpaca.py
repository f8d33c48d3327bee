"""ASCOM Alpaca devices, at the configured addresses only: nothing is ever discovered."""

import struct
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
from alpaca import camera, filterwheel, safetymonitor, telescope
from numpy.typing import NDArray
from requests import RequestException
from requests.adapters import HTTPAdapter, Retry

from catalog.errors import quoted
from catalog.site import Site
from catalog.sky import separation_deg
from scheduler import times
from scheduler.answers.answer import Aim
from scheduler.config.robot import Address
from scheduler.robot import images
from scheduler.robot.rig import DeviceError, Job, Shot, StepError
from scheduler.robot.sky import System, coordinates

ARRIVED_WITHIN_DEG = 1.0
DOWNLOAD_SILENCE_S = 20.0
_PIXEL_TYPES = {1: "<i2", 2: "<i4", 3: "<f8", 4: "<f4", 5: "<u8", 6: "u1", 7: "<i8", 8: "<u2", 9: "<u4"}


@dataclass(frozen=True)
class _Action:
    what: str
    finished: Callable[[], bool]
    stop: Callable[[], None] = lambda: None

    def cancel(self) -> None:
        with suppress(DeviceError):  # parking comes next, and will meet the same fault
            self.stop()

    def overdue(self, timeout_s: float) -> Exception:
        return DeviceError(f"{self.what} did not finish in {timeout_s:g} s.")


class _Device:
    def __init__(self, label: str, kind: Any, address: Address) -> None:
        self._label, self._driver = f"The {label} at {address.server}", kind(*address)
        self._driver.rqs.trust_env = False  # a proxy has no business inside the dome
        self._driver.rqs.mount("http://", HTTPAdapter(max_retries=Retry(1, allowed_methods=["GET"])))

    @contextmanager
    def _talking(self) -> Iterator[Any]:
        try:
            yield self._driver
        except RequestException as error:
            raise DeviceError(f"{self._label} does not answer ({type(error).__name__}).") from error
        except Exception as error:  # alpyca's have no common base
            raise DeviceError(f"{self._label} failed: {quoted(str(error))}.") from error

    def _read(self, name: str) -> Any:
        with self._talking() as driver:
            return getattr(driver, name)

    def connect(self) -> None:
        with self._talking() as driver:
            if not driver.Connected:
                driver.Connected = True


class Mount(_Device):
    def __init__(self, address: Address, unless_reported: str | None) -> None:
        super().__init__("mount", telescope.Telescope, address)
        self._unless_reported = unless_reported

    def system(self) -> System:
        """The coordinates that it takes. A mount that could not be driven and parked is refused."""
        for ability in ("CanPark", "CanUnpark", "CanSlewAsync", "CanSetTracking"):
            if not self._read(ability):
                raise DeviceError(f"{self._label} cannot be driven, since it lacks {ability}.")
        if (number := int(self._read("EquatorialSystem"))) in tuple(System):
            return System(number)
        if self._unless_reported is None:
            raise DeviceError(
                f"{self._label} does not say which coordinates it takes. "
                'Add mount_coordinates = "J2000" or "topocentric" under [robot].'
            )
        return System[self._unless_reported.upper()]

    def parked(self) -> bool:
        return self._read("AtPark") is True

    def tracking(self) -> bool:
        return bool(self._read("Tracking"))

    def unpark(self) -> Job:
        with self._talking() as mount:
            mount.Unpark()
        return _Action("Unparking", lambda: not (self.parked() or self._read("Slewing")))

    def slew(self, aim: Aim, at: datetime) -> Job:
        ra_h, dec_deg = coordinates(aim, self.system(), at)
        with self._talking() as mount:
            mount.Tracking = True
            mount.SlewToCoordinatesAsync(ra_h, dec_deg)

        def arrived() -> bool:
            if self._read("Slewing"):
                return False
            there = 15 * self._read("RightAscension"), self._read("Declination")
            if not (off_deg := float(separation_deg(15 * ra_h, dec_deg, *there))) <= ARRIVED_WITHIN_DEG:
                raise DeviceError(f"{self._label} stopped {off_deg:.1f} degrees from its target.")
            return True

        return _Action("The slew", arrived, self.abort)

    def abort(self) -> None:
        with self._talking() as mount:
            mount.AbortSlew()

    def stop_tracking(self) -> None:
        with self._talking() as mount:
            mount.Tracking = False

    def park(self) -> None:
        with self._talking() as mount:
            mount.Park()


class SafetyMonitor(_Device):
    def __init__(self, address: Address, *, connecting: bool) -> None:
        super().__init__("safety monitor", safetymonitor.SafetyMonitor, address)
        self._connecting = connecting

    def danger(self) -> str:
        try:
            if self._connecting:  # every time, since it may have been restarted
                self.connect()
            return "" if self._read("IsSafe") is True else "The safety monitor says unsafe."
        except DeviceError as error:
            return str(error)


class FilterWheel(_Device):
    def __init__(self, address: Address) -> None:
        super().__init__("filter wheel", filterwheel.FilterWheel, address)

    def turn_to(self, name: str) -> Job:
        if name not in (names := self._read("Names")):
            raise StepError(f"The filter wheel has no {quoted(name)}, only {', '.join(names)}.")
        with self._talking() as wheel:
            wheel.Position = names.index(name)
        return _Action("The filter change", lambda: self._read("Position") == names.index(name))

    def in_place(self) -> str:
        position = self._read("Position")
        return str(self._read("Names")[position]) if position >= 0 else ""


class Camera(_Device):
    def __init__(self, address: Address, wheel: FilterWheel | None, folder: Path, site: Site) -> None:
        super().__init__("camera", camera.Camera, address)
        self._wheel, self._folder, self._site = wheel, folder, site

    def expose(self, shot: Shot) -> Job:
        cards = {"INSTRUME": str(self._read("Name"))}
        if self._wheel:
            cards["FILTER"] = self._wheel.in_place()
        began = times.now()
        with self._talking() as driver:
            driver.StartExposure(shot.exposure_s, True)

        def saved() -> bool:
            if ready := bool(self._read("ImageReady")):
                images.save(self._folder, self._site, shot, began, self._pixels(), cards)
            return ready

        return _Action("The camera's frame", saved, self._abort)

    def _abort(self) -> None:
        with self._talking() as driver:
            driver.AbortExposure()

    def _pixels(self) -> NDArray[Any]:
        """alpyca's own download has no time-out, so a silent camera would keep the mount from parking."""
        with self._talking() as driver:
            accept = {"Accept": "application/imagebytes"}
            reply = driver.rqs.get(
                f"{driver.base_url}/imagearray", headers=accept, timeout=DOWNLOAD_SILENCE_S
            )
            reply.raise_for_status()
            if "imagebytes" not in reply.headers.get("Content-Type", ""):
                document = reply.json()
                if document.get("ErrorNumber"):
                    raise ValueError(document["ErrorMessage"])
                pixels = np.array(document["Value"])
                return pixels.astype(np.int32) if pixels.dtype.kind == "i" else pixels
            _, error, _, _, start, _, kind, rank, *shape = struct.unpack_from("<11i", reply.content)
            if error:
                raise ValueError(reply.content[start:].decode(errors="replace"))
            return np.frombuffer(reply.content, _PIXEL_TYPES[kind], offset=start).reshape(shape[:rank])
