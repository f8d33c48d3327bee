"""The sky according to Skyfield and DE421, which share no code with the product."""

from functools import cache
from pathlib import Path

import numpy as np
import skyfield_data
from skyfield.api import Star, load, load_file, wgs84


@cache
def bodies():
    return load_file(Path(skyfield_data.__file__).parent / "data" / "de421.bsp")


class Truth:
    """A site's sky at the given seconds from the start of `sky`."""

    def __init__(self, sky, t_s):
        self.limits = sky.limits
        self.times = load.timescale().from_datetimes([sky.instant(t) for t in t_s])
        self.place = wgs84.latlon(sky.site.latitude_deg, sky.site.longitude_deg, sky.site.elevation_m)
        self.observer = (bodies()["earth"] + self.place).at(self.times)
        self.sun, self.moon = (self.observer.observe(bodies()[name]).apparent() for name in ("sun", "moon"))

    def star(self, target):
        star = Star(ra_hours=target.ra_deg / 15, dec_degrees=target.dec_deg)
        return self.observer.observe(star).apparent(deflectors=())

    def reachable(self, target):
        star = self.star(target)
        altitude_deg, hour_angle_h = star.altaz()[0].degrees, star.hadec()[0].hours
        east_h, west_h = self.limits.hour_angle_h or (-12, 12)
        return (
            (self.limits.min_altitude_deg <= altitude_deg)
            & (altitude_deg <= self.limits.max_altitude_deg)
            & (east_h <= hour_angle_h)
            & (hour_angle_h <= west_h)
        )

    def usable(self, target):
        star = self.star(target)
        far = star.separation_from(self.moon).degrees >= self.limits.min_moon_separation_deg
        return (
            self.reachable(target)
            & (np.sin(star.altaz()[0].radians) >= 1 / (self.limits.max_airmass or np.inf))
            & (self.sun.altaz()[0].degrees <= self.limits.sun_altitude_deg)
            & (far | (self.moon.altaz()[0].degrees < 0))
        )
