"""An INDI camera."""

import io
import time
import warnings
import zlib
from typing import Any

import numpy as np
from astropy.io import fits
from numpy.typing import NDArray

from catalog.errors import quoted
from scheduler import times
from scheduler.config.robot import Server
from scheduler.robot.devices import DeviceError, FrameRequest, Job, StepError
from scheduler.robot.drivers.device import Action
from scheduler.robot.drivers.images import Cards
from scheduler.robot.drivers.indi.client import IndiClient, is_on
from scheduler.robot.drivers.kinds import Camera, FrameStore

EXPOSURE, SECONDS, IMAGE = "CCD_EXPOSURE", "CCD_EXPOSURE_VALUE", "CCD1"
_SETTINGS = {
    "CCD_FRAME_TYPE": "FRAME_LIGHT",
    "CCD_TRANSFER_FORMAT": "FORMAT_FITS",
    "CCD_FAST_TOGGLE": "INDI_DISABLED",
}
"""Another program may have left it taking darks, raw files or one frame after another."""
_TRUSTED_CARDS = (
    *("INSTRUME", "GAIN", "OFFSET", "EGAIN", "ISOSPEED", "CCD-TEMP", "SET-TEMP", "FOCALLEN", "APTDIA"),
    *("XBINNING", "YBINNING", "XPIXSZ", "YPIXSZ", "ROWORDER", "BAYERPAT", "XBAYROFF", "YBAYROFF"),
)
"""The driver's target, filter and position come from whichever devices it was told to listen to."""

# indiserver fills a compressed frame up to a whole megabyte.
warnings.filterwarnings("ignore", "Unexpected extra padding")


class IndiCamera(Camera):
    """Takes frames at the camera's present settings."""

    def __init__(self, server: Server, device: str, store: FrameStore) -> None:
        self.client, self.store = IndiClient("camera", server, device, blobs=True), store

    def connect(self) -> None:
        self.client.connect()
        self.client.read(EXPOSURE, IMAGE)

    def expose(self, request: FrameRequest) -> Job:
        return _Frame(self, request)


class _Frame(Action):
    def __init__(self, camera: IndiCamera, request: FrameRequest) -> None:
        self._client, self._store, self._shot = camera.client, camera.store, request
        self._shutter_closed = False
        super().__init__(camera, "The camera's frame", self._start, self._saved, self._abort)

    def needs_tracking(self) -> bool:
        return not self._shutter_closed

    def _start(self) -> None:
        client, exposure_s = self._client, self._shot.exposure_s
        properties = client.read(EXPOSURE, IMAGE)
        least_s, most_s = properties[EXPOSURE].ranges.get(SECONDS, (0, 0))
        if least_s < most_s and not least_s <= exposure_s <= most_s:
            raise StepError(f"{client.label} exposes for {least_s:g} to {most_s:g} s, not {exposure_s:g}.")
        for name, member in _SETTINGS.items():
            if name in properties and properties[name].values.get(member) is False:
                client.send(name, **{member: True})
        if is_on(properties, "UPLOAD_MODE", "UPLOAD_LOCAL"):  # it would say Ok, and send nothing
            client.send("UPLOAD_MODE", UPLOAD_BOTH=True)
        self._began, self._began_s = times.now(), time.monotonic()
        replies = client.send(EXPOSURE, **{SECONDS: exposure_s})
        # An image that comes ahead of the driver's "Busy" is that of an earlier frame.
        begun = (each.serial for each in replies if each.name == EXPOSURE and each.state == "Busy")
        self._serial = next(begun, properties["CONNECTION"].serial)
        corner = properties["CCD_FRAME"].values if "CCD_FRAME" in properties else {}
        self._cards = {f"{axis}ORGSUBF": round(corner[axis]) for axis in "XY" if axis in corner}
        self._cards |= self._store.other_cards()

    def _abort(self) -> None:
        self._client.send("CCD_ABORT_EXPOSURE", ABORT=True)

    def _saved(self) -> bool:
        client = self._client
        properties = client.read(EXPOSURE, IMAGE)
        exposure, image = properties[EXPOSURE], properties[IMAGE]
        if not (image.values and image.serial > self._serial and (image.updated_s or 0) >= self._began_s):
            if exposure.serial > self._serial and exposure.state in ("Alert", "Idle"):
                raise DeviceError(f"{client.label} gave up the frame{client.why()}.")
            over = time.monotonic() - self._began_s >= self._shot.exposure_s
            self._shutter_closed = over and not exposure.values.get(SECONDS)
            return False
        self._shutter_closed = True
        try:
            pixels, cards = _decoded(*next(iter(image.values.values())))
        except Exception as error:  # astropy has many kinds for a damaged file
            raise DeviceError(f"{client.label} garbled its frame: {quoted(str(error))}.") from error
        if not self._cancelled:
            known = {key: value for key, value in self._cards.items() if value is not None}
            self._store.save(self._shot, self._began, pixels, cards | known)
        return True


def _decoded(suffix: str, contents: bytes) -> tuple[NDArray[Any], Cards]:
    """The pixels by x, y and perhaps colour, and the cards that describe the camera."""
    if not suffix.startswith(".fits"):
        raise ValueError(f"it is {suffix}, not FITS")
    contents = zlib.decompress(contents) if suffix.endswith(".z") else contents
    with fits.open(io.BytesIO(contents)) as file:
        for part in file:
            if part.is_image and part.data is not None and part.data.size and part.data.ndim in (2, 3):
                cards = {key: part.header[key] for key in _TRUSTED_CARDS if key in part.header}
                return np.array(part.data).T, cards
    raise ValueError("it holds no image")
