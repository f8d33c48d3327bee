"""An Alpaca ObservingConditions device."""

import logging

from scheduler.config.robot import Address
from scheduler.night.conditions import NO_READINGS, SEEING_RANGE_ARCSEC, SkyReadings
from scheduler.robot.background import Poller
from scheduler.robot.devices import DeviceError
from scheduler.robot.drivers.alpaca.client import AlpacaClient

logger = logging.getLogger(__name__)


class WeatherStation:
    """Reads the seeing, and the clear share of the sky as its transparency. Its faults stop nothing."""

    def __init__(self, address: Address) -> None:
        self._client, self._trouble = AlpacaClient("weather station", "observingconditions", address), ""
        self.read = Poller(self._read, NO_READINGS).refresh

    def _read(self) -> SkyReadings:
        try:
            self._client.connect()
            # Sensors with nothing to measure give 0, -1 or NaN.
            seeing_arcsec, cloud = (
                self._sensor("StarFWHM", *SEEING_RANGE_ARCSEC),
                self._sensor("CloudCover", 0, 100),
            )
            sky = SkyReadings(seeing_arcsec, None if cloud is None else 1 - cloud / 100)
            trouble = f"{self._client.label} gives neither StarFWHM nor CloudCover." * (sky == NO_READINGS)
        except DeviceError as error:
            sky, trouble = NO_READINGS, str(error)
        if trouble and trouble != self._trouble:
            logger.warning("%s The last reading stands.", trouble)
        self._trouble = trouble
        return sky

    def _sensor(self, name: str, lowest: float, highest: float) -> float | None:
        value: float | None = self._client.optional(name, float)
        return value if value is not None and lowest <= value <= highest else None
