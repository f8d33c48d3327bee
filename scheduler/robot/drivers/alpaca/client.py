"""Alpaca's HTTP protocol, for one device.

alpyca is not used: it gives up on a call after 5 s, and holds one lock over the calls to all devices, so
that a slow camera would keep the mount from parking.
"""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from typing import Any

import requests

from catalog.errors import quoted
from scheduler.config.robot import Address
from scheduler.robot.devices import POLL_S, DeviceError
from scheduler.robot.drivers.device import REACH_S, REPLY_S

INVALID_VALUE, NOT_CONNECTED = 0x401, 0x407
_FIRST_WITH_CONNECT = {
    "telescope": 4,
    "camera": 4,
    "filterwheel": 3,
    "safetymonitor": 3,
    "observingconditions": 2,
}
_transactions = count(1)


class AlpacaRefusedError(DeviceError):
    """The device is there and connected, and answered with an error."""

    def __init__(self, message: str, number: int) -> None:
        super().__init__(message)
        self.number = number


class AlpacaClient:
    """Blocking calls to one device. Threads may share it."""

    def __init__(self, label: str, kind: str, address: Address, reply_s: float = REPLY_S) -> None:
        self.label, self._kind, self._reply_s = f"The {label} at {address.server}", kind, reply_s
        host, _, port = address.server.rpartition(":")
        host = "127.0.0.1" if host == "localhost" else host  # Windows would first spend 2 s on IPv6
        self._url = f"http://{host}:{port}/api/v1/{kind}/{address.number}"
        self._session = requests.Session()
        self._session.trust_env = False  # a proxy has no business inside the dome

    def get(self, name: str, kind: Any = bool) -> Any:
        """A property, converted by `kind`."""
        with self.parsing(name):
            value = self.document(name, self.fetch(name))["Value"]
            return value is True if kind is bool else kind(value)

    def optional(self, name: str, kind: Any) -> Any:
        """A property, or None if the driver does not have it or cannot give it."""
        with suppress(AlpacaRefusedError):
            return self.get(name, kind)
        return None

    def put(self, name: str, **values: Any) -> None:
        with self.parsing(name):
            self.document(name, self._send("PUT", name, data=values | _identity()))

    def fetch(self, name: str, accept: str = "application/json") -> Any:
        """The HTTP reply to a read."""
        return self._send("GET", name, params=_identity(), headers={"Accept": accept})

    def connect(self) -> None:
        if self.optional("Connected", bool):
            return
        if (self.optional("InterfaceVersion", int) or 1) < _FIRST_WITH_CONNECT[self._kind]:
            self.put("Connected", Connected=True)
        else:
            self.put("Connect")
            deadline_s = time.monotonic() + REPLY_S
            while self.get("Connecting") and time.monotonic() < deadline_s:
                time.sleep(POLL_S)
        if not self.get("Connected"):
            raise DeviceError(f"{self.label} did not connect.")

    def document(self, name: str, reply: Any) -> Any:
        """The JSON of a reply that reports no error."""
        if not reply.ok:
            raise self.error(name, reply.status_code, reply.text)
        document = reply.json()
        if number := document.get("ErrorNumber"):
            raise self.error(name, number, str(document.get("ErrorMessage")))
        return document

    def error(self, name: str, number: int, text: str) -> DeviceError:
        if number == NOT_CONNECTED:
            return DeviceError(f"{self.label} is not connected.")
        return AlpacaRefusedError(f"{self.label} refused {name}: {quoted(text)}.", number)

    @contextmanager
    def parsing(self, name: str) -> Iterator[None]:
        """Turns a reply that makes no sense into a fault of the device."""
        try:
            yield
        except (ValueError, TypeError, LookupError, AttributeError, OverflowError) as error:
            raise AlpacaRefusedError(f"{self.label} garbled {name}: {quoted(str(error))}.", 0) from error

    def _send(self, method: str, name: str, **parts: Any) -> Any:
        def once() -> Any:
            url, timeout = f"{self._url}/{name.lower()}", (REACH_S, self._reply_s)
            return self._session.request(method, url, timeout=timeout, allow_redirects=False, **parts)

        try:
            if method == "GET":  # a server may drop an idle connection, and reading twice does no harm
                with suppress(requests.ConnectionError):
                    return once()
            return once()
        except requests.RequestException as error:
            raise DeviceError(f"{self.label} does not answer ({type(error).__name__}).") from error


def _identity() -> dict[str, int]:
    return {"ClientID": os.getpid(), "ClientTransactionID": next(_transactions)}
