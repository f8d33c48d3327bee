"""The brightness of the moonlit sky in V, after Krisciunas and Schaefer 1991, PASP 103, 1033."""

import numpy as np

from catalog.intervals import Floats

# Their values for Mauna Kea, which stand for any good dark site.
_EXTINCTION_MAG = 0.172
_DARK_ZENITH_NANOLAMBERTS = 79.0


def dark_over_moonlit(
    altitude_deg: Floats, moon_altitude_deg: Floats, separation_deg: Floats, phase_angle_deg: Floats
) -> Floats:
    """The dark sky's share of the sky's brightness at a target: 1 once the Moon has set."""
    airmass = _scattering_airmass(altitude_deg)
    dark = _DARK_ZENITH_NANOLAMBERTS * _transmission(airmass - 1) * airmass

    illuminance = 10 ** (-0.4 * (3.84 + 0.026 * phase_angle_deg + 4e-9 * phase_angle_deg**4))
    rayleigh = 10**5.36 * (1.06 + np.cos(np.radians(separation_deg)) ** 2)
    mie = 10 ** (6.15 - separation_deg / 40)
    arriving = illuminance * _transmission(_scattering_airmass(moon_altitude_deg))
    moonlight = (rayleigh + mie) * arriving * (1 - _transmission(airmass))
    return np.where(moon_altitude_deg > 0, dark / (dark + moonlight), 1.0)


def _scattering_airmass(altitude_deg: Floats) -> Floats:
    return np.asarray((1 - 0.96 * np.cos(np.radians(altitude_deg)) ** 2) ** -0.5)


def _transmission(airmass: Floats) -> Floats:
    return 10 ** (-0.4 * _EXTINCTION_MAG * airmass)
