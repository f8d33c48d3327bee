"""What a moment on a target is worth, as steps over its windows."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from catalog.intervals import Floats, Indices, Intervals, slices_by_owner
from catalog.limits import Scoring
from catalog.path import Places
from catalog.sky import Sky
from catalog.visibility.moonlight import dark_over_moonlit

STEP_S = 300.0

_GAUSS_FRACTIONS = 0.5 + np.array([[-0.5], [0.5]]) / np.sqrt(3)


def quality_at(sky: Sky, scoring: Scoring, ra_deg: Floats, dec_deg: Floats, t_s: Floats) -> Floats:
    """The smooth quality, whatever the limits say, of places given in coordinates of date."""
    altitude_deg = sky.altitude_deg(ra_deg, dec_deg, t_s)
    quality: Floats = np.sin(np.radians(altitude_deg)).clip(min=0) ** scoring.airmass_exponent
    if not scoring.moonlight:
        return quality
    return quality * dark_over_moonlit(
        altitude_deg,
        sky.moon_altitude_deg(t_s),
        sky.moon_separation_deg(ra_deg, dec_deg, t_s),
        sky.moon_phase_angle_deg(t_s),
    )


def quality_steps(
    sky: Sky,
    scoring: Scoring,
    places: Places,
    windows: Intervals,
    moon_sensitive: NDArray[np.bool_],
    shutter_share: Floats,
) -> list[tuple[Floats, Floats]]:
    """Each target's edges, and its mean quality from each edge to the next: zero between windows."""
    # Moonlight jumps at the horizon, so no step may straddle moonrise or moonset.
    cuts_s = np.ravel(sky.moon_down_s if scoring.moonlight else ())
    varies = scoring.moonlight or scoring.airmass_exponent != 0
    owner, edge_s, usable = _edges(windows, cuts_s, STEP_S if varies else sky.duration_s)

    quality = np.zeros(len(edge_s))
    for chosen, rule in ((moon_sensitive, scoring), (~moon_sensitive, replace(scoring, moonlight=False))):
        step = np.flatnonzero(usable & chosen[owner])
        t_s = edge_s[step] + (edge_s[step + 1] - edge_s[step]) * _GAUSS_FRACTIONS
        quality[step] = quality_at(sky, rule, *places.at(owner[step], t_s), t_s).mean(axis=0)
    quality *= shutter_share[owner]
    return [(edge_s[part], quality[part][:-1]) for part in slices_by_owner(owner, windows.count)]


def _edges(windows: Intervals, cuts_s: Floats, longest_s: float) -> tuple[Indices, Floats, Indices]:
    """Cut the windows, then divide each piece evenly. Gives each edge's owner, its time, and 1 or 0 for
    whether the step that follows it is in a window."""
    cut_window, cut = np.nonzero((windows.start_s[:, None] < cuts_s) & (cuts_s < windows.end_s[:, None]))
    owner = np.concatenate([windows.owner, windows.owner[cut_window], windows.owner])
    time_s = np.concatenate([windows.start_s, cuts_s[cut], windows.end_s])
    usable = np.repeat([1, 1, 0], [len(windows.owner), len(cut), len(windows.owner)])
    order = np.lexsort((time_s, owner))
    owner, time_s, usable = owner[order], time_s[order], usable[order]

    length_s = np.diff(time_s, append=0) * usable
    steps = np.ceil(length_s / longest_s).astype(np.intp).clip(min=1)
    piece = np.repeat(np.arange(len(steps)), steps)
    place = np.arange(len(piece)) - (np.cumsum(steps) - steps)[piece]
    return owner[piece], time_s[piece] + place * (length_s / steps)[piece], usable[piece]
