"""Signs that a source was misread: what it says could not have happened at this site."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from catalog.site import Site
from scheduler import times
from scheduler.log.imports.repeats import ROUNDING_S
from scheduler.night.twilight import is_dark, sidereal_deg
from scheduler.store.exposures import PastExposure
from scheduler.telescope import Pointing

MOST_CHECKED = 2000
"""Spread over the source. A misreading touches many."""


def doubts(site: Site, exposures: Sequence[PastExposure]) -> Iterator[str]:
    """Warnings about exposures that are in order of time."""
    on_sky = [each for each in exposures if each.on_sky]
    sample, now = on_sky[:: len(on_sky) // MOST_CHECKED + 1], times.now()
    signs = {
        "began before the last had ended. Check --times, and the unit of the length": [
            after
            for before, after in pairwise(on_sky)
            if (before.end - after.start).total_seconds() > ROUNDING_S
        ],
        "fell in daylight. Check --timezone, and the configuration's site": [
            each for each in sample if not is_dark(site, 0.0, each.middle)
        ],
        "pointed below the horizon. Check --timezone, the unit of RA, and the configuration's site": [
            each for each in sample if _is_below(site, each)
        ],
        "lie in the future. Check the dates": [
            each for each in on_sky if each.start > now + times.CLOCK_SKEW
        ],
    }
    for words, found in signs.items():
        if found:
            count = f"{'at least ' * (len(sample) < len(on_sky))}{len(found):,} of {len(on_sky):,}"
            yield f"Warning: {count} exposures, the first at {found[0].start:%Y-%m-%d %H:%M:%S} UTC, {words}."


def _is_below(site: Site, exposure: PastExposure) -> bool:
    if not (place := exposure.position):
        return False
    pointing = Pointing(sidereal_deg(site, exposure.middle) - place[0], place[1])
    return bool(pointing.horizontal_deg(site.latitude_deg)[1] < 0)
