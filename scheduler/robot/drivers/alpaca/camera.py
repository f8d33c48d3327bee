"""An Alpaca camera."""

import struct
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scheduler import times
from scheduler.config.robot import Address
from scheduler.robot.devices import DeviceError, FrameRequest, Job, StepError
from scheduler.robot.drivers.alpaca.cards import camera_cards
from scheduler.robot.drivers.alpaca.client import INVALID_VALUE, AlpacaClient, AlpacaRefusedError
from scheduler.robot.drivers.device import Action
from scheduler.robot.drivers.kinds import Camera, FrameStore

_READING, _DOWNLOADING, _ERROR = 3, 4, 5  # values of CameraState
_PIXEL_TYPES = {1: "<i2", 2: "<i4", 3: "<f8", 4: "<f4", 5: "<u8", 6: "u1", 7: "<i8", 8: "<u2", 9: "<u4"}
_PREAMBLE = struct.Struct("<11i")


class AlpacaCamera(Camera):
    """Takes frames at the camera's present settings."""

    def __init__(self, address: Address, store: FrameStore) -> None:
        self.client, self.store = AlpacaClient("camera", "camera", address), store

    def connect(self) -> None:
        self.client.connect()

    def expose(self, request: FrameRequest) -> Job:
        return _Frame(self, request)


class _Frame(Action):
    def __init__(self, camera: AlpacaCamera, request: FrameRequest) -> None:
        self._camera, self._client, self._shot, self._shutter_closed = camera, camera.client, request, False
        super().__init__(camera, "The camera's frame", self._start, self._saved, self._abort)

    def needs_tracking(self) -> bool:
        return not self._shutter_closed

    def _start(self) -> None:
        self._began = times.now()
        try:
            self._client.put("StartExposure", Duration=self._shot.exposure_s, Light=True)
        except AlpacaRefusedError as error:
            if error.number == INVALID_VALUE:  # this target's exposure time
                raise StepError(str(error)) from error
            raise
        self._cards = camera_cards(self._client) | self._camera.store.other_cards()

    def _abort(self) -> None:
        self._client.put("AbortExposure")

    def _saved(self) -> bool:
        if not self._client.get("ImageReady"):
            state = self._client.optional("CameraState", int)
            if state == _ERROR:
                raise DeviceError(f"{self._client.label} reports an error.")
            self._shutter_closed = state in (_READING, _DOWNLOADING)
            return False
        self._shutter_closed = True
        pixels = _download(self._client)
        if not self._cancelled:
            self._camera.store.save(self._shot, self._began, pixels, self._cards)
        return True


def _download(camera: AlpacaClient) -> NDArray[Any]:
    name = "ImageArray"
    reply = camera.fetch(name, accept="application/imagebytes")
    with camera.parsing(name):
        if "imagebytes" in reply.headers.get("Content-Type", ""):
            if len(reply.content) < _PREAMBLE.size:
                raise ValueError("it is cut short")
            _, error, _, _, start, _, kind, rank, *shape = _PREAMBLE.unpack_from(reply.content)
            if error:
                raise camera.error(name, error, reply.content[start:].decode(errors="replace"))
            pixels = np.frombuffer(reply.content, _PIXEL_TYPES[kind], offset=start).reshape(shape[:rank])
        else:
            pixels = np.array(camera.document(name, reply)["Value"])
            pixels = pixels.astype(np.int32) if pixels.dtype.kind == "i" else pixels
        if not (pixels.size and pixels.ndim in (2, 3) and pixels.dtype.kind in "iuf"):
            raise ValueError("it holds no image")
        return pixels
