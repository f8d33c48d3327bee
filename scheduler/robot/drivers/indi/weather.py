"""An INDI weather device, as a safety monitor."""

import math
import time

from scheduler.config.robot import Server
from scheduler.robot.background import Poller
from scheduler.robot.devices import POLL_S, DeviceError
from scheduler.robot.drivers.device import SILENCE_S
from scheduler.robot.drivers.indi.client import IndiClient, Properties

STATUS, READINGS, REFRESH = "WEATHER_STATUS", "WEATHER_PARAMETERS", "WEATHER_REFRESH"
REFRESH_S = 30.0
"""An older reading is renewed on request. Left alone, drivers read once a minute, or never."""
STALE_S = 150.0
"""A driver whose sensor has died goes on saying that all is well. This is over two of its usual periods."""


class IndiWeather:
    """Says why it is unsafe to observe. A device that cannot be read, or has no new reading, is a reason."""

    def __init__(self, server: Server, device: str, *, connecting: bool) -> None:
        self._client = IndiClient("weather device", server, device, reply_s=SILENCE_S)
        self._connecting, self._asked_s, self._read_s = connecting, -math.inf, -math.inf
        self._reading = Poller(self._read, self._read(first=True))

    def danger(self) -> str:
        return self._reading.refresh()

    def _read(self, *, first: bool = False) -> str:
        try:
            if not self._connecting:
                return self._verdict(self._client.read(STATUS))
            if first or self._reading.value:  # it may have been restarted
                self._client.connect()
            properties, deadline_s = self._renewed(), time.monotonic() + SILENCE_S
            while first and self._read_s == -math.inf and time.monotonic() < deadline_s:
                time.sleep(POLL_S)
                properties = self._renewed()
            stale = time.monotonic() - self._read_s > STALE_S
            return self._verdict(properties) or f"{self._client.label} has no recent reading." * stale
        except DeviceError as error:
            return str(error)

    def _renewed(self) -> Properties:
        properties, now_s = self._noted(), time.monotonic()
        if REFRESH in properties and now_s - max(self._read_s, self._asked_s) >= REFRESH_S:
            self._asked_s = now_s
            self._client.send(REFRESH, REFRESH=True)
            return self._noted()
        return properties

    def _noted(self) -> Properties:
        properties = self._client.read(STATUS)
        readings = properties.get(READINGS, properties[STATUS])  # the status is sent only when it changes
        if readings.updated_s is not None and (readings.state == "Ok" or readings.name == STATUS):
            self._read_s = readings.updated_s
        return properties

    def _verdict(self, properties: Properties) -> str:
        """Busy is the driver's warning that a limit is near, and still safe."""
        status = properties[STATUS]
        alerts = [name for name, light in status.values.items() if light == "Alert"]
        if alerts or status.state == "Alert":
            return f"The weather device says unsafe: {', '.join(alerts) or STATUS}."
        if READINGS in properties and properties[READINGS].state == "Alert":
            return f"{self._client.label} cannot read its sensors."
        if {status.state, *status.values.values()} == {"Idle"}:
            return f"{self._client.label} has not judged the weather."
        return ""
