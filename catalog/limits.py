"""Where and when a telescope may observe, and what an hour of it is worth."""

import math
from dataclasses import dataclass

from catalog.errors import InputError, require_between
from catalog.horizon import check_horizon


@dataclass(frozen=True)
class Limits:
    """Altitude and hour angle bind every pointing; twilight, airmass and the Moon bind exposures.

    Altitude is geometric and airmass is sec z. `hour_angle_h` is (east, west), with east negative.
    The Moon is avoided only while its centre is above the horizon.
    """

    sun_altitude_deg: float = -18.0
    min_altitude_deg: float = 20.0
    max_altitude_deg: float = 90.0
    max_airmass: float | None = None
    min_moon_separation_deg: float = 0.0
    hour_angle_h: tuple[float, float] | None = None
    horizon: tuple[tuple[float, float], ...] = ()
    """(azimuth, altitude) in degrees, by rising azimuth from north through east. It binds every pointing.

    Two points at one azimuth make a vertical wall.
    """
    flip_hour_angle_h: float | None = None
    """A German mount cannot track through this hour angle: it must let go and change its side of the pier."""
    wrap_azimuth_deg: float | None = None
    """Nor can an alt-azimuth mount track through its cable wrap."""

    def __post_init__(self) -> None:
        if self.sun_altitude_deg > 0:
            raise InputError(
                f"sun_altitude_deg is {self.sun_altitude_deg:g}, which is daylight; "
                "give a negative number, such as -18 for astronomical twilight"
            )
        require_between("sun_altitude_deg", self.sun_altitude_deg, -90, 0)
        require_between("min_altitude_deg", self.min_altitude_deg, 0, 90)
        require_between("max_altitude_deg", self.max_altitude_deg, 0, 90)
        require_between("min_moon_separation_deg", self.min_moon_separation_deg, 0, 180)
        if self.max_airmass is not None:
            require_between("max_airmass", self.max_airmass, 1)
        if self.lowest_exposure_deg >= self.max_altitude_deg:
            raise InputError(
                f"no sky is left between {self.lowest_exposure_deg:g} degrees (from min_altitude_deg and "
                f"max_airmass) and max_altitude_deg, {self.max_altitude_deg:g}; loosen one of them"
            )
        if self.hour_angle_h is not None:
            east_h, west_h = self.hour_angle_h
            if not -12 <= east_h < west_h <= 12:
                raise InputError(
                    f"hour_angle_h is [{east_h:g}, {west_h:g}]; give [east, west] in hours from -12 to 12, "
                    "with east negative, such as [-5.5, 5.5]"
                )
        check_horizon(self.horizon)
        if self.horizon and min(altitude for _, altitude in self.horizon) >= self.max_altitude_deg:
            raise InputError(
                f"no sky is left between the horizon and max_altitude_deg, {self.max_altitude_deg:g}; "
                "check that the horizon gives altitudes, not zenith distances"
            )
        if self.flip_hour_angle_h is not None:
            require_between("flip_hour_angle_h", self.flip_hour_angle_h, -6, 6)
        if self.wrap_azimuth_deg is not None:
            require_between("wrap_azimuth_deg", self.wrap_azimuth_deg, 0, 360)
            if self.flip_hour_angle_h is not None:
                raise InputError(
                    "a meridian flip is for a German mount and a cable wrap for an alt-azimuth one; "
                    "drop flip_hour_angle_h or wrap_azimuth_deg"
                )

    @property
    def lowest_exposure_deg(self) -> float:
        """The altitude below which the altitude limit or the airmass limit forbids an exposure."""
        return self.lowest_exposure_for_deg(None)

    def lowest_exposure_for_deg(self, own_max_airmass: float | None) -> float:
        """The same for a target, whose own airmass limit replaces the site's but not the mount's limit."""
        max_airmass = own_max_airmass or self.max_airmass
        if max_airmass is None:
            return self.min_altitude_deg
        return max(self.min_altitude_deg, math.degrees(math.asin(1 / max_airmass)))

    def sun_altitude_for_deg(self, own_deg: float | None) -> float:
        """How low the Sun must be for a target: its own limit, brighter or darker, replaces the site's."""
        return self.sun_altitude_deg if own_deg is None else own_deg

    def moon_separation_for_deg(self, own_deg: float | None) -> float:
        """How far from the Moon a target must be: its own limit, even 0, replaces the site's."""
        return self.min_moon_separation_deg if own_deg is None else own_deg


@dataclass(frozen=True)
class Scoring:
    """Quality is `airmass ** -airmass_exponent`; with `moonlight`, times dark over moonlit sky brightness."""

    airmass_exponent: float = 1.0
    moonlight: bool = False

    def __post_init__(self) -> None:
        require_between("airmass_exponent", self.airmass_exponent, 0, 10)
