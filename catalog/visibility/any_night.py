"""The longest that a target stays up in the dark on any night of the year."""

import math

import numpy as np

from catalog.intervals import Floats
from catalog.sky import Sky
from catalog.target import Target

_LONGITUDES = np.radians(np.arange(0, 360, 3))  # of the Sun, through a year
_OBLIQUITY = math.radians(23.44)
_SUN_RA = np.arctan2(math.cos(_OBLIQUITY) * np.sin(_LONGITUDES), np.cos(_LONGITUDES))
_SUN_DEC = np.arcsin(math.sin(_OBLIQUITY) * np.sin(_LONGITUDES))
_SPARE_S = 600.0
"""Covers the days between the samples, and precession, so that the figure is never too small."""


def most_on_any_night_s(sky: Sky, target: Target) -> float:
    """By altitude, airmass, hour angle and twilight alone. The other limits can only shorten it."""
    limits, latitude = sky.limits, math.radians(sky.site.latitude_deg)
    lowest_deg = limits.lowest_exposure_for_deg(target.max_airmass)
    dark = math.pi - _hour_angle(latitude, _SUN_DEC, limits.sun_altitude_for_deg(target.max_sun_altitude_deg))
    if target.moves:
        return float(dark.max()) / math.pi * 86400 + _SPARE_S
    ra_deg, dec_deg = target.coordinates
    reach = float(_hour_angle(latitude, np.radians([dec_deg]), lowest_deg)[0])
    east, west = np.clip(np.multiply(limits.hour_angle_h or (-12, 12), math.pi / 12), -reach, reach)
    # The target's hour angle at midnight, and on the turns of the sky before and after.
    midnight = (_SUN_RA - math.radians(ra_deg)) % math.tau + math.pi * np.array([[-3], [-1], [1]])
    overlaps = (np.minimum(midnight + dark, west) - np.maximum(midnight - dark, east)).clip(min=0)
    return float(overlaps.sum(axis=0).max()) / math.tau * 86400 + _SPARE_S


def _hour_angle(latitude: float, dec: Floats, altitude_deg: float) -> Floats:
    wanted = math.sin(math.radians(altitude_deg)) - math.sin(latitude) * np.sin(dec)
    return np.asarray(np.arccos(np.clip(wanted / (math.cos(latitude) * np.cos(dec)), -1, 1)))
