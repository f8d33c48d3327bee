"""An INDI mount's tracking rates."""

import time
from collections.abc import Generator
from contextlib import suppress

from scheduler.robot.devices import StepError
from scheduler.robot.drivers.indi.client import IndiClient, IndiRefusedError, is_on

PLACE, MODE, RATE = "EQUATORIAL_EOD_COORD", "TELESCOPE_TRACK_MODE", "TELESCOPE_TRACK_RATE"
SIDEREAL_ARCSEC_S = 360 * 3600 / 86164.0905
TRIAL_ARCSEC_S, TRIAL_ARCSEC, TRIAL_S = 10.0, 10.0, 10.0
"""A trial drives north until the mount has plainly moved. Some report whole arcseconds, once a second."""


class Rates:
    """Sets and clears rates. INDI's are those of the axes, so the sky's turning is part of the first."""

    def __init__(self, client: IndiClient) -> None:
        self._client = client
        self.changed = False
        """Whether the mount may have other rates than its driver shows: one that is idle is not told."""

    def require(self) -> None:
        properties = self._client.read()
        modes = properties[MODE].values.keys() if MODE in properties else set()
        if not (RATE in properties and {"TRACK_SIDEREAL", "TRACK_CUSTOM"} <= modes):
            raise StepError(f"{self._client.label} cannot track at other rates.")

    def set(self, ra_arcsec_s: float, axis_arcsec_s: float) -> None:
        client, self.changed = self._client, True
        rates = {"TRACK_RATE_RA": SIDEREAL_ARCSEC_S - ra_arcsec_s, "TRACK_RATE_DE": axis_arcsec_s}
        client.send(MODE, TRACK_SIDEREAL=True)  # a rate that is in use may not change its sign
        client.send(RATE, **rates)
        client.send(MODE, TRACK_CUSTOM=True)
        client.send(RATE, **rates)  # for drivers that pass on only a rate that is in use
        if not is_on(client.read(), MODE, "TRACK_CUSTOM"):
            raise IndiRefusedError(f"{client.label} refused {MODE}{client.why()}.")

    def clear(self) -> None:
        """Back to the stars' rate, also if a run that was killed left another."""
        properties = self._client.read(PLACE)
        if self.changed or is_on(properties, MODE, "TRACK_CUSTOM"):
            with suppress(IndiRefusedError):
                self.set(0.0, 0.0)
            self._client.send(MODE, TRACK_SIDEREAL=True)
            self.changed = properties[PLACE].state != "Ok"

    def trial(self) -> Generator[None, None, int]:
        """Yields until it can return which way a positive rate moves the declination: 1, -1, or 0 for none.

        Drivers differ in whether they allow for the side of the pier and the hemisphere.
        """
        self.set(0.0, TRIAL_ARCSEC_S)
        first_deg, deadline_s, north_arcsec = self._declination_deg(), time.monotonic() + TRIAL_S, 0.0
        while abs(north_arcsec) < TRIAL_ARCSEC and time.monotonic() < deadline_s:
            yield
            north_arcsec = 3600 * (self._declination_deg() - first_deg)
        self.clear()
        return 0 if abs(north_arcsec) < TRIAL_ARCSEC else 1 if north_arcsec > 0 else -1

    def _declination_deg(self) -> float:
        return float(self._client.read(PLACE)[PLACE].values["DEC"])
