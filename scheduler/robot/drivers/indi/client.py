"""Blocking calls to one INDI device.

INDI has no replies as such: a driver announces changes, drops what it does not know, and says nothing when
it hangs. But it reads in order, so every call here ends with a question that it must answer. By then all
that it had to say about the call has come.

Each device has a connection to itself, so that a frame on its way cannot delay the mount or the weather.
"""

import socket
import time
from collections.abc import Callable
from threading import RLock
from typing import Any

from catalog.errors import quoted
from scheduler.config.robot import Server
from scheduler.robot.devices import POLL_S, DeviceError
from scheduler.robot.drivers.device import REACH_S, REPLY_S
from scheduler.robot.drivers.indi.connection import Connection, Property

Properties = dict[str, Property]


class IndiRefusedError(DeviceError):
    """The device is there and connected, and would not do it."""


class IndiClient:
    """Calls to one device, of which threads make one at a time."""

    def __init__(
        self, kind: str, server: Server, device: str, *, blobs: bool = False, reply_s: float = REPLY_S
    ) -> None:
        self.label = f"The {kind} {quoted(device)} at {server.host}:{server.port}"
        self._server, self._device, self._blobs, self._reply_s = server, device, blobs, reply_s
        self._turn = RLock()
        self.connection: Connection | None = None

    def connect(self) -> None:
        """Reach the server, and have the driver connect to its hardware."""
        with self._turn:
            deadline_s = time.monotonic() + self._reply_s
            switch = self._call()["CONNECTION"]
            if not _is_connected(switch) and switch.state != "Busy":
                switch = self._call("CONNECTION", {"CONNECT": "On"})["CONNECTION"]
            while switch.state == "Busy" and time.monotonic() < deadline_s:
                time.sleep(POLL_S)
                switch = self._call()["CONNECTION"]
            if not _is_connected(switch):
                raise DeviceError(f"{self.label} did not connect{self.why()}.")

    def read(self, *needed: str) -> Properties:
        """All its properties, as they are now."""
        return self._checked(self._call(), needed)

    def send(self, name: str, **values: float | bool) -> list[Property]:
        """Set members of a property, and return the updates that this brought, to it and to others."""
        members = {key: "On" if value is True else f"{value:.12f}" for key, value in values.items()}
        with self._turn:
            if not values.keys() <= self.read(name)[name].values.keys():
                raise IndiRefusedError(f"{self.label} has no {name}.{next(iter(values))}.")
            assert self.connection
            connection = self.connection
            with connection.changed:
                replies = connection.replies = list[Property]()
                connection.complaint = ""
            try:
                self._checked(self._call(name, members), ())
            finally:
                connection.replies = None
            if any(each.name == name and each.state == "Alert" for each in replies):
                raise IndiRefusedError(f"{self.label} refused {name}{self.why()}.")
            return replies

    def why(self) -> str:
        """The driver's last complaint, to end a sentence with."""
        complaint = self.connection and self.connection.complaint
        return f": {quoted(complaint.split('] ', 1)[-1])}" if complaint else ""

    def _checked(self, properties: Properties, needed: tuple[str, ...]) -> Properties:
        if not _is_connected(properties["CONNECTION"]):
            raise DeviceError(f"{self.label} is not connected.")
        for name in needed:
            if name not in properties:
                raise IndiRefusedError(f"{self.label} cannot be driven, since it lacks {name}.")
        return properties

    def _call(self, name: str | None = None, members: dict[str, Any] | None = None) -> Properties:
        with self._turn:
            if self.connection is None or (self.connection.lost and not name):
                self.connection = self._open()
            connection = self.connection
            with connection.changed:
                asked = connection.answers
                connection.submit(name, members or {})
                self._await(connection, lambda: connection.answers > asked, self._reply_s, "does not answer")
                return dict(connection.properties)

    def _open(self) -> Connection:
        try:  # indipyclient would go on trying, and not say why
            socket.create_connection(self._server, REACH_S).close()
        except (OSError, UnicodeError) as error:
            raise DeviceError(f"{self.label} does not answer ({type(error).__name__}).") from error
        connection = Connection(self._server, self._device, blobs=self._blobs)
        missing = "is not on that server, or does not answer. `indi_getprop '*.CONNECTION.*'` lists the names"
        with connection.changed:
            self._await(connection, lambda: "CONNECTION" in connection.properties, REACH_S, missing)
        return connection

    def _await(self, connection: Connection, ready: Callable[[], bool], wait_s: float, why: str) -> None:
        connection.changed.wait_for(lambda: connection.lost or ready(), wait_s)
        if connection.lost:
            raise DeviceError(f"{self.label} has lost its server or its driver.")
        if not ready():
            connection.drop()  # or the late answer would pass for that of the next call
            raise DeviceError(f"{self.label} {why}.")


def is_on(properties: Properties, name: str, member: str) -> bool:
    return name in properties and properties[name].values.get(member) is True


def _is_connected(switch: Property) -> bool:
    return switch.values.get("CONNECT") is True and switch.state not in ("Busy", "Alert")
