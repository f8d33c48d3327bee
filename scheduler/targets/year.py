"""When in the coming year a target is in the night sky."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Annotated

import numpy as np

from catalog.limits import Scoring
from catalog.target import Target
from scheduler.config import Settings
from scheduler.results import Result
from solver.arrays import Floats

WEEKS = 53
CELL_S = 600.0


@dataclass
class TargetYear(Result):
    """A target's season to the week, by twilight and pointing limits. The Moon and its times do not count."""

    weekly_h: Annotated[list[float], "Usable hours on the night given, and on every seventh after it."]
    usable_from: Annotated[date | None, "The first of those nights that holds a visit. Null if none does."]
    usable_until: Annotated[date | None, "The last of that run of nights. Null if the year ends first."]
    doubt: Annotated[str | None, "Why a moving target's position is not known for the whole year."]


def years_of(settings: Settings, targets: Sequence[Target], night: date) -> list[TargetYear]:
    if not targets:
        return []
    from catalog.visibility.season import SeasonSky  # astropy

    nights = [night + timedelta(weeks=week) for week in range(WEEKS)]
    limits, unbound = replace(settings.limits, min_moon_separation_deg=0.0), list(map(_unbound, targets))
    sky = SeasonSky(settings.site, limits, nights, CELL_S, unbound)
    qualities = sky.qualities(unbound, Scoring(airmass_exponent=0.0))
    usable_s = np.transpose(
        [(quality > 0) @ dark_s for quality, dark_s in zip(qualities, sky.dark_s, strict=True)]
    )
    return [
        _year(nights, own_s, settings.visit_s(target)[0], sky.doubt_about(target) if target.moves else None)
        for target, own_s in zip(targets, usable_s, strict=True)
    ]


def _unbound(target: Target) -> Target:
    """Without the limits that come and go within a month, which one night in seven would meet by chance."""
    return replace(
        target,
        min_moon_separation_deg=None,
        max_moon_illumination=None,
        not_before=None,
        not_after=None,
        time_windows=(),
        phases=None,
        transit_s=None,
    )


def _year(nights: Sequence[date], usable_s: Floats, visit_s: float, doubt: str | None) -> TargetYear:
    # A cell is judged at its middle, so a window may be one cell longer than it seems.
    fits = (usable_s > max(0.0, visit_s - CELL_S)).tolist()
    weekly_h = (usable_s / 3600).round(1).tolist()
    if True not in fits:
        return TargetYear(weekly_h, None, None, doubt)
    first = fits.index(True)
    last = nights[fits.index(False, first) - 1] if False in fits[first:] else None
    return TargetYear(weekly_h, nights[first], last, doubt)
