"""Whether it is dark at one instant, by the Astronomical Almanac's low-precision formulae for the Sun."""

from datetime import UTC, datetime, timedelta
from math import asin, atan2, cos, radians, sin

from catalog.site import Site

MARGIN_DEG = 0.03  # the formulae are good to 0.01 degrees, so true dark is never missed
_J2000 = datetime(2000, 1, 1, 12, tzinfo=UTC)


def is_dark(site: Site, sun_altitude_deg: float, instant: datetime) -> bool:
    """Whether the Sun is below this altitude."""
    days = (instant - _J2000) / timedelta(days=1)
    anomaly = radians(357.528 + 0.9856003 * days)
    longitude = radians(280.460 + 0.9856474 * days + 1.915 * sin(anomaly) + 0.020 * sin(2 * anomaly))
    obliquity = radians(23.439 - 4e-7 * days)
    ra, dec = atan2(cos(obliquity) * sin(longitude), cos(longitude)), asin(sin(obliquity) * sin(longitude))
    hour_angle = radians(280.46062 + 360.98564737 * days + site.longitude_deg) - ra
    latitude = radians(site.latitude_deg)
    sine = sin(dec) * sin(latitude) + cos(dec) * cos(latitude) * cos(hour_angle)
    return sine < sin(radians(sun_altitude_deg + MARGIN_DEG))
