"""The sky according to Skyfield and DE421, which share no code with the product."""

from functools import cache
from pathlib import Path

import numpy as np
import skyfield_data
from skyfield.api import Star, load, load_file, wgs84


@cache
def bodies():
    return load_file(Path(skyfield_data.__file__).parent / "data" / "de421.bsp")


def star_of(target):
    return Star(
        ra_hours=target.ra_deg / 15,
        dec_degrees=target.dec_deg,
        ra_mas_per_year=target.pm_ra_mas_yr,
        dec_mas_per_year=target.pm_dec_mas_yr,
        epoch=2451545.0 + (target.epoch_year - 2000) * 365.25,
    )


class Truth:
    """A site's sky at the given seconds from the start of `sky`."""

    def __init__(self, sky, t_s):
        self.limits = sky.limits
        self.times = load.timescale().from_datetimes([sky.instant(t) for t in t_s])
        self.place = wgs84.latlon(sky.site.latitude_deg, sky.site.longitude_deg, sky.site.elevation_m)
        self.observer = (bodies()["earth"] + self.place).at(self.times)
        self.sun, self.moon = (self.observer.observe(bodies()[name]).apparent() for name in ("sun", "moon"))

    def star(self, target):
        return self.observer.observe(star_of(target)).apparent(deflectors=())

    def side(self, target):
        """A number that jumps by a half or more where a German mount flips or an alt-azimuth one unwinds."""
        star = self.star(target)
        if self.limits.wrap_azimuth_deg is not None:
            return (star.altaz()[1].degrees - self.limits.wrap_azimuth_deg) % 360 / 360
        return (star.hadec()[0].hours - self.limits.flip_hour_angle_h) % 12 / 12

    def since_epoch_s(self, target):
        """Barycentric time, less the target's epoch."""
        towards = self.observer.observe(star_of(target)).xyz.au
        light_s = (self.observer.xyz.km * towards / np.linalg.norm(towards, axis=0)).sum(axis=0) / 299792.458
        return (self.times.whole - target.epoch_bjd + self.times.tdb_fraction) * 86400 + light_s

    def reachable(self, target):
        star = self.star(target)
        altitude_deg, hour_angle_h = star.altaz()[0].degrees, star.hadec()[0].hours
        outline = np.array(self.limits.horizon or [(0, 0)], dtype=float)
        turns = np.concatenate([outline + np.array([turn_deg, 0]) for turn_deg in (-360, 0, 360)])
        east_h, west_h = self.limits.hour_angle_h or (-12, 12)
        return (
            (self.limits.min_altitude_deg <= altitude_deg)
            & (altitude_deg <= self.limits.max_altitude_deg)
            & (np.interp(star.altaz()[1].degrees, *turns.T) <= altitude_deg)
            & (east_h <= hour_angle_h)
            & (hour_angle_h <= west_h)
        )

    def usable(self, target):
        star = self.star(target)
        own_deg = target.min_moon_separation_deg
        least_deg = self.limits.min_moon_separation_deg if own_deg is None else own_deg
        far = star.separation_from(self.moon).degrees >= least_deg
        return (
            self.reachable(target)
            & (
                np.sin(star.altaz()[0].radians)
                >= 1 / (target.max_airmass or self.limits.max_airmass or np.inf)
            )
            & (self.sun.altaz()[0].degrees <= self.limits.sun_altitude_deg)
            & (far | (self.moon.altaz()[0].degrees < 0))
        )
