"""What an observer wants to see beside a visit: where its target is, and what its list says of it."""

from dataclasses import dataclass, field
from math import acos, asin, cos, degrees, radians, sin
from typing import Annotated, Literal

from catalog.target import Target
from scheduler.next.current_plan import CurrentPlan
from scheduler.next.moon import moon_at
from scheduler.results import Result
from scheduler.telescope.numbers import wrapped_deg
from scheduler.telescope.track import Track

_INSIDE = 1 - 1e-12  # keeps a rounded cosine within the range of acos


@dataclass(slots=True)
class Geometry(Result):
    """A target and the Moon at the start of an exposure."""

    airmass: Annotated[float | None, "This and the next five are for the start of the exposure."] = None
    hour_angle_h: Annotated[float | None, "East is negative."] = None
    moon_separation_deg: float | None = None
    moon_altitude_deg: float | None = None
    moon_illumination: float | None = None
    pier_side: Annotated[
        Literal["east", "west"] | None, "A German mount's tube, as in ASCOM: west before the flip."
    ] = None

    @property
    def words(self) -> str:
        """Such as "Airmass 1.21, hour angle -1:30, pier west. Moon 63 deg away, 45% lit"."""
        if self.airmass is None or self.hour_angle_h is None:
            return ""
        pier = f", pier {self.pier_side}" if self.pier_side else ""
        moon = (
            f"{self.moon_separation_deg:.0f} deg away, {self.moon_illumination:.0%} lit"
            if self.moon_is_up
            else "down"
        )
        return (
            f"Airmass {self.airmass:.2f}, hour angle {hours_in_words(self.hour_angle_h)}{pier}. Moon {moon}."
        )

    @property
    def moon_is_up(self) -> bool:
        return (self.moon_altitude_deg or 0.0) > 0


@dataclass(slots=True)
class Remarks(Result):
    """What a list says of a target for people to read."""

    notes: str | None = None
    magnitude: float | None = None
    position_angle_deg: float | None = None
    other_columns: Annotated[dict[str, str], "Text, by its header."] = field(default_factory=dict)

    @property
    def words(self) -> str:
        """On one line, such as "mag 12.1; PA 45; z: 0.3; use the narrow slit"."""
        numbers = {"mag": self.magnitude, "PA": self.position_angle_deg}
        parts = [f"{word} {value:g}" for word, value in numbers.items() if value is not None]
        parts += [f"{column}: {text}" for column, text in self.other_columns.items()]
        return " ".join("; ".join(filter(None, [*parts, self.notes])).split())


def hours_in_words(hour_angle_h: float) -> str:
    """Such as `-1:30`."""
    hours, minutes = divmod(round(abs(hour_angle_h) * 60), 60)
    return f"{'-' if hour_angle_h < 0 and hours + minutes else '+'}{hours}:{minutes:02}"


def rates_in_words(ra_rate_arcsec_s: float | None, dec_rate_arcsec_s: float | None) -> str:
    """Empty for a fixed target."""
    if ra_rate_arcsec_s is None or dec_rate_arcsec_s is None:
        return ""
    return (
        f"Moves {ra_rate_arcsec_s:+.4f} arcsec/s in RA (times cos Dec) and {dec_rate_arcsec_s:+.4f} in Dec."
    )


def remarks_of(target: Target) -> Remarks:
    return Remarks(target.notes, target.magnitude, target.position_angle_deg, dict(target.other_columns))


def geometry_at(plan: CurrentPlan, track: Track, time_s: float) -> Geometry:
    clock, latitude_deg = plan.solved.clock, plan.solved.site.latitude_deg
    sidereal_deg = float(clock.hour_angle_deg(0.0, time_s))
    ra_deg, dec_deg = track.of_date_deg(time_s)
    hour_angle_deg = wrapped_deg(sidereal_deg - ra_deg)
    latitude, dec = radians(latitude_deg), radians(dec_deg)
    sin_latitude, cos_latitude, sin_dec, cos_dec = sin(latitude), cos(latitude), sin(dec), cos(dec)
    height = sin_latitude * sin_dec + cos_latitude * cos_dec * cos(radians(hour_angle_deg))

    moon = moon_at(clock, latitude_deg, time_s)
    nearness = moon.sin_dec * sin_dec + moon.cos_dec * cos_dec * cos(moon.ra - radians(ra_deg))
    moon_height = sin_latitude * moon.sin_dec + cos_latitude * moon.cos_dec * cos(
        radians(sidereal_deg) - moon.ra
    )
    # Rounded to what the formulae are good for. `round` with no digits is several times quicker.
    geometry = Geometry(
        round(1000 / height) / 1000 if height > 0 else None,
        round(hour_angle_deg / 15 * 1000) / 1000,
        round(10 * degrees(acos(nearness * _INSIDE))) / 10,
        round(10 * degrees(asin(moon_height * _INSIDE))) / 10,
        moon.illumination,
    )
    if (flip_h := plan.settings.limits.flip_hour_angle_h) is not None:
        geometry.pier_side = "west" if wrapped_deg(hour_angle_deg - 15 * flip_h) < 0 else "east"
    return geometry
