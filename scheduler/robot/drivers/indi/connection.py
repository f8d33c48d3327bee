"""One connection to an INDI server, on a thread of its own, and what one device has said over it."""

import asyncio
import logging
import time
from datetime import UTC, timedelta
from itertools import count
from threading import Condition, Thread
from typing import Any, NamedTuple

from indipyclient import IPyClient, getfloat

from scheduler import times
from scheduler.config.robot import Server

PROBE_S = 0.5
"""indipyclient notices that a server has gone only when it writes, so something is written this often."""

_serials = count()
logging.getLogger("indipyclient").setLevel(logging.CRITICAL)  # we say what went wrong, and once


class Property(NamedTuple):
    """A property as the driver last gave it. indipyclient's own copy also shows what was only asked for."""

    name: str
    state: str
    values: dict[str, Any]
    """Switches are True or False, numbers are floats, and a BLOB is its format and its bytes."""
    ranges: dict[str, tuple[float, float]]
    serial: int
    """Counts messages, so it tells which of two came later."""
    updated_s: float | None
    """When the driver last sent it unasked. A definition repeats old values, and does not count."""


class Connection(IPyClient):  # type: ignore[misc]
    """Once lost it stays lost, so that nothing from before the loss is believed. Read it under `changed`."""

    def __init__(self, server: Server, device: str, *, blobs: bool) -> None:
        super().__init__(server.host, server.port)
        self.enableBLOBdefault = "Also" if blobs else "Never"
        self.timeout_enable = False
        self.changed, self.lost = Condition(), False
        self.properties: dict[str, Property] = {}
        self.replies: list[Property] | None = None
        """Collects updates, while it is a list."""
        self.complaint = ""
        self.answers = 0
        """How often CONNECTION has been defined."""
        self.clock_ahead: timedelta | None = None
        """Of the driver's computer."""
        self._device, self._loop = device, asyncio.new_event_loop()
        Thread(target=self._serve, daemon=True).start()

    def submit(self, name: str | None, members: dict[str, Any]) -> None:
        """Send any new values, and then ask for CONNECTION, whose answer follows the driver's replies."""

        async def send() -> None:
            if name:
                await self.send_newVector(self._device, name, members=members)
            await self.send_getProperties(self._device, "CONNECTION")

        with self.changed:
            if not self.lost:
                asyncio.run_coroutine_threadsafe(send(), self._loop)

    def drop(self) -> None:
        with self.changed:
            self.lost = True
            self.changed.notify_all()
        self.shutdown()

    async def send_getProperties(self, devicename: str | None = None, vectorname: str | None = None) -> None:  # noqa: N802
        await super().send_getProperties(self._device, vectorname)  # other devices' traffic is not wanted

    async def hardware(self) -> None:
        while not self.stop:
            await self.resend_enableBLOB(self._device)  # which has no answer
            await asyncio.sleep(PROBE_S)

    async def rxevent(self, event: Any) -> None:
        if event.eventtype == "ConnectionLost":
            self.drop()
        elif event.devicename == self._device:
            with self.changed:
                self._note(event)
                self.changed.notify_all()

    def _note(self, event: Any) -> None:
        message, name = getattr(event, "message", ""), event.vectorname
        if message and not message.startswith(("[INFO]", "[DEBUG]")):
            self.complaint = message
        if event.eventtype == "Delete":
            self.properties.pop(name, None)
            if name in (None, "CONNECTION"):  # the driver has died
                self.drop()
        elif event.eventtype.startswith(("Define", "Set")):
            self.properties[name] = new = self._property(event, self.properties.get(name))
            if self.replies is not None and event.eventtype.startswith("Set"):
                self.replies.append(new)
            if name == "CONNECTION" and event.eventtype == "Define":
                self.answers += 1
                if event.root.get("timestamp") and event.timestamp:
                    self.clock_ahead = event.timestamp.replace(tzinfo=UTC) - times.now()

    def _property(self, event: Any, old: Property | None) -> Property:
        kind, values, ranges = event.vector.vectortype, dict(old.values if old else {}), {}
        for member, value in event.items() if event.eventtype != "DefineBLOB" else ():
            if kind == "NumberVector":
                number = event.vector.member(member)
                value, ranges[member] = getfloat(value), (getfloat(number.min), getfloat(number.max))
            elif kind == "SwitchVector":
                value = value == "On"
            elif kind == "BLOBVector":
                value = event.sizeformat[member][1], value
            values[member] = value
        updated_s = time.monotonic() if event.eventtype.startswith("Set") else old.updated_s if old else None
        state = event.state or (old.state if old else "Idle")
        return Property(event.vectorname, state, values, ranges, next(_serials), updated_s)

    def _serve(self) -> None:
        try:
            with asyncio.Runner(loop_factory=lambda: self._loop) as runner:
                try:
                    runner.run(self.asyncrun())
                finally:
                    self.drop()
        except OSError:  # whoever next calls is told that the connection is lost
            pass
