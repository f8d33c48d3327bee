"""Altitudes and azimuths through a solved night, for whoever draws their own charts."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import Annotated

import numpy as np

from scheduler.next.night_cache import LoadedNight
from scheduler.results import Result, Results
from solver.arrays import Floats

STEP_S = 300.0
"""The sky turns by a degree and a quarter in this time, so straight lines between samples look smooth."""


@dataclass
class SkyTrack(Result):
    """Where a body is at each of the night's `times`."""

    name: str
    altitude_deg: list[float]
    azimuth_deg: Annotated[list[float], "From north through east."]
    ruled_out: Annotated[
        str | None, "Why it cannot be used as things now stand, in words that follow its name."
    ]


@dataclass
class NightTracks(Result):
    """The sky from a little before sunset to a little after sunrise."""

    night: date
    times: list[datetime]
    sun_altitude_deg: list[float]
    moon: SkyTrack
    moon_illumination: Annotated[float, "At the middle of the night."]
    lowest_deg: Annotated[float, "The site's limit for exposures, by altitude and airmass."]
    horizon: Annotated[list[tuple[float, float]], "The site's own, as azimuth and altitude in degrees."]
    targets: Annotated[Results[SkyTrack], "Those of the likely timeline and of the log."]


def night_tracks(loaded: LoadedNight, also: str | None = None) -> NightTracks:
    """`also` names one more target."""
    from scheduler.plan.plots.scene import Scene  # astropy

    plan, scene = loaded.plan, Scene(loaded.plan)
    sky, limits = scene.sky, plan.settings.limits
    first_s, last_s = scene.span_s
    times_s = np.arange(first_s, last_s + STEP_S, STEP_S, dtype=np.float64).clip(max=sky.duration_s)
    logged = [event.target_id for event in loaded.logbook.events if event.target_id is not None]
    asked = [] if also is None else [loaded.names.find(also)]
    tracks = Results[SkyTrack]()
    for candidate in map(plan.candidate, dict.fromkeys([*scene.planned, *logged, *asked])):
        if candidate.target.moves and not candidate.track.reachable_s:
            continue  # its path may be a mere placeholder
        altitude_deg, azimuth_deg = map(_rounded, scene.altaz_along_deg(candidate.track, times_s))
        ruled_out = None if candidate.windows_s else candidate.obstacle
        tracks.append(SkyTrack(candidate.target.name, altitude_deg, azimuth_deg, ruled_out))
    moon = sky.moon_position_deg(times_s)
    return NightTracks(
        night=plan.solved.night,
        times=[sky.instant(time_s) for time_s in times_s],
        sun_altitude_deg=_rounded(sky.sun_altitude_deg(times_s)),
        moon=SkyTrack(
            "Moon",
            _rounded(sky.altitude_deg(*moon, times_s)),
            _rounded(sky.azimuth_deg(*moon, times_s)),
            None,
        ),
        moon_illumination=round(float(sky.moon_illumination((first_s + last_s) / 2)), 2),
        lowest_deg=float(limits.lowest_exposure_deg),
        horizon=list(limits.horizon),
        targets=tracks,
    )


def _rounded(angles_deg: Floats) -> list[float]:
    return [round(angle_deg, 1) for angle_deg in angles_deg.tolist()]
