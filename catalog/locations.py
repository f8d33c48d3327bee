"""A site from astropy's `EarthLocation`, or from astroplan's `Observer`."""

from datetime import tzinfo
from typing import Any

from catalog.errors import InputError
from catalog.site import Site


def site_at(place: Any, timezone: str | tzinfo | None = None) -> Site:
    """With no time zone, or only an `Observer`'s default of UTC, clocks keep to the nearest solar hour."""
    location = getattr(place, "location", place)
    if not (hasattr(location, "to_geodetic") and location.isscalar):
        raise InputError(f"The site is {place!r}. Give one astropy EarthLocation, or an astroplan Observer.")
    longitude, latitude, height = location.to_geodetic()
    zone = timezone or getattr(place, "timezone", "UTC")
    if not timezone and str(zone) == "UTC":
        zone = f"Etc/GMT{-round(longitude.deg / 15):+d}"  # these names count westwards
    name = (location is not place and getattr(place, "name", None)) or "My observatory"
    degrees = (round(float(angle.deg), 9) for angle in (latitude, longitude))
    return Site(name, next(degrees), next(degrees), round(float(height.to_value("m")), 3), str(zone))
