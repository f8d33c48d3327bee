"""One night's sky at one site."""

from collections.abc import Callable, Iterable, Sequence
from datetime import date, datetime, timedelta
from functools import cached_property

import numpy as np
from numpy.polynomial import chebyshev

from catalog import ephemeris
from catalog.errors import InputError
from catalog.intervals import Floats, Intervals
from catalog.limits import Limits
from catalog.roots import where_positive
from catalog.site import Site
from catalog.target import Target

Values = Floats | float

SIDEREAL_RATE_DEG_S = 360 / 86164.0905

# Every edge is moved inwards by both of these, so that what is left out of the model cannot break a limit.
MARGIN_S = 1.0  # UT1 - UTC, which is kept under 0.9 s, and the root finder's 0.01 s
MARGIN_DEG = 1 / 3600  # polar motion, diurnal aberration, and half a day's drift of an apparent place

_NODES = 7  # a polynomial through these follows the Moon for a day to far less than the margins


class Sky:
    """The sky from one local noon to the next. Times ending in `_s` are seconds from `start`.

    Coordinates are apparent and of date, as `of_date` gives them, and altitudes are geometric.
    The methods take numbers or arrays, and broadcast.

    `dark_s` is when anything may be observed: the site's dark time, and as much twilight as any of the
    enabled `targets` may use.
    """

    def __init__(self, site: Site, night: date, limits: Limits, targets: Iterable[Target] = ()) -> None:
        self.site, self.night, self.limits = site, night, limits
        self.start, end = site.night_span(night)
        self.duration_s = self.seconds(end)
        if self.duration_s <= 0:
            raise InputError(f"the calendar of {site.timezone} skips {night}; give the day before or after")

        self._middle_s = self.duration_s / 2
        self.middle = self.instant(self._middle_s)
        greenwich_deg = ephemeris.sidereal_angle_deg(self.middle)
        self._middle_sidereal_deg = (greenwich_deg + site.longitude_deg) % 360
        self._from_axis_km, self._from_equator_km = ephemeris.site_offsets_km(site)
        nodes = chebyshev.chebpts1(_NODES)
        sun_km, moon_km = ephemeris.sun_and_moon_km(self.start, (nodes + 1) * self._middle_s)
        self._sun = np.asarray(chebyshev.chebfit(nodes, sun_km, _NODES - 1), dtype=np.float64)
        self._moon = np.asarray(chebyshev.chebfit(nodes, moon_km, _NODES - 1), dtype=np.float64)

        own_deg = {limits.sun_altitude_for_deg(each.max_sun_altitude_deg) for each in targets if each.enabled}
        [self.dark_s] = self.sun_below([max({limits.sun_altitude_deg, *own_deg})]).spans()
        [self.moon_down_s] = self._below(self.moon_altitude_deg, [0.0]).spans()

    def instant(self, t_s: float) -> datetime:
        return self.start + timedelta(seconds=float(t_s))

    def seconds(self, instant: datetime) -> float:
        return (instant - self.start).total_seconds()

    def sidereal_deg(self, t_s: Values) -> Floats:
        """Local apparent sidereal angle. It is linear in time, and so not wrapped at 360."""
        return np.add(self._middle_sidereal_deg, (t_s - self._middle_s) * SIDEREAL_RATE_DEG_S)

    def of_date(self, targets: Sequence[Target]) -> tuple[Floats, Floats]:
        """Apparent right ascension and declination at the middle of the night, with proper motion.

        These must be fixed targets. `catalog.visibility.paths.follow` serves moving ones too.
        """
        ra_deg, dec_deg = np.reshape([target.position_at(self.middle) for target in targets], (-1, 2)).T
        return ephemeris.apparent_deg(ra_deg, dec_deg, self.middle)

    def altitude_deg(self, ra_deg: Values, dec_deg: Values, t_s: Values) -> Floats:
        return 90 - separation_deg(ra_deg, dec_deg, self.sidereal_deg(t_s), self.site.latitude_deg)

    def azimuth_deg(self, ra_deg: Values, dec_deg: Values, t_s: Values) -> Floats:
        """From north through east."""
        hour_angle = np.radians(self.sidereal_deg(t_s) - ra_deg)
        dec, latitude = np.radians(dec_deg), np.radians(self.site.latitude_deg)
        east = -np.cos(dec) * np.sin(hour_angle)
        north = np.sin(dec) * np.cos(latitude) - np.cos(dec) * np.cos(hour_angle) * np.sin(latitude)
        return np.asarray(np.degrees(np.arctan2(east, north)) % 360)

    def sun_altitude_deg(self, t_s: Values) -> Floats:
        return self.altitude_deg(*self._seen_from_site(self._sun, t_s), t_s)

    @cached_property
    def lowest_sun_deg(self) -> float:
        return float(self.sun_altitude_deg(np.arange(0, self.duration_s, 60.0)).min())

    def sun_below(self, altitudes_deg: Sequence[float]) -> Intervals:
        """When the Sun is below each of these altitudes."""
        return self._below(self.sun_altitude_deg, altitudes_deg)

    def moon_altitude_deg(self, t_s: Values) -> Floats:
        return self.altitude_deg(*self.moon_position_deg(t_s), t_s)

    def moon_position_deg(self, t_s: Values) -> tuple[Floats, Floats]:
        """Right ascension and declination as seen from the site, up to a degree from the geocentric ones."""
        return self._seen_from_site(self._moon, t_s)

    def moon_separation_deg(self, ra_deg: Values, dec_deg: Values, t_s: Values) -> Floats:
        return separation_deg(ra_deg, dec_deg, *self.moon_position_deg(t_s))

    def moon_phase_angle_deg(self, t_s: Values) -> Floats:
        """The angle at the Moon between the Sun and the Earth: 0 when full, 180 when new."""
        sun_km, moon_km = self._geocentric_km(self._sun, t_s), self._geocentric_km(self._moon, t_s)
        return separation_deg(*_direction_deg(*(sun_km - moon_km)), *_direction_deg(*-moon_km))

    def moon_illumination(self, t_s: Values) -> Floats:
        """The lit fraction of the disc."""
        return np.asarray((1 + np.cos(np.radians(self.moon_phase_angle_deg(t_s)))) / 2)

    def _geocentric_km(self, body: Floats, t_s: Values) -> Floats:
        return np.asarray(chebyshev.chebval(np.asarray(t_s) / self._middle_s - 1, body))

    def _seen_from_site(self, body: Floats, t_s: Values) -> tuple[Floats, Floats]:
        x, y, z = self._geocentric_km(body, t_s)
        turn = np.radians(self.sidereal_deg(t_s))
        site_x, site_y = self._from_axis_km * np.cos(turn), self._from_axis_km * np.sin(turn)
        return _direction_deg(x - site_x, y - site_y, z - self._from_equator_km)

    def _below(self, altitude_deg: Callable[[Floats], Floats], limits_deg: Sequence[float]) -> Intervals:
        most_deg = np.array(limits_deg)
        found = where_positive(
            lambda index, t_s: most_deg[index] - altitude_deg(t_s) - MARGIN_DEG,
            len(most_deg),
            self.duration_s,
        )
        return found.narrowed(MARGIN_S, self.duration_s)


def separation_deg(ra_deg: Values, dec_deg: Values, other_ra_deg: Values, other_dec_deg: Values) -> Floats:
    """The angle between two places on the sky; good to 0.01" even where they nearly coincide."""
    dec, other, apart = np.radians(dec_deg), np.radians(other_dec_deg), np.radians(ra_deg - other_ra_deg)
    cosine = np.sin(dec) * np.sin(other) + np.cos(dec) * np.cos(other) * np.cos(apart)
    return np.asarray(np.degrees(np.arccos(np.clip(cosine, -1, 1))))


def _direction_deg(x: Floats, y: Floats, z: Floats) -> tuple[Floats, Floats]:
    return np.degrees(np.arctan2(y, x)) % 360, np.degrees(np.arctan2(z, np.hypot(x, y)))
