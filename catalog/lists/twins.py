"""One object under two names, which would be observed twice."""

import math
from collections.abc import Sequence
from itertools import pairwise
from operator import attrgetter

from catalog.errors import quoted
from catalog.lists.repeats import separation_deg
from catalog.lists.table import some
from catalog.target import Target, stem_key

# Catalogues differ by a few arcseconds on the centre of a galaxy or a nebula.
_WITHIN_ARCSEC = 10
_WITHIN_DEG = _WITHIN_ARCSEC / 3600
_SAME_PERIOD = 0.01


def twin_warnings(fresh: Sequence[Target], others: Sequence[Target]) -> list[str]:
    """A warning of the fresh targets that stand where another one does, if any do."""
    fresh_names = {target.name for target in fresh}
    # An arc is taken where its science target is.
    wanted = (
        target for target in (*others, *fresh) if target.enabled and not (target.serves or target.moves)
    )
    targets = sorted(wanted, key=attrgetter("ra_deg"))
    pairs: dict[str, None] = {}
    # Twins share a band of declination in one of two staggered sets, and are neighbours there in RA.
    for stagger in (0.0, 0.5):
        banded = sorted(targets, key=lambda t: math.floor(t.coordinates[1] / (2 * _WITHIN_DEG) + stagger))
        for one, other in pairwise(banded):
            if _are_twins(one, other) and (one.name in fresh_names or other.name in fresh_names):
                pairs[f"{quoted(one.name)} = {quoted(other.name)}"] = None
    if not pairs:
        return []
    return [
        f"Warning: these are within {_WITHIN_ARCSEC} arcseconds, and may be one object under two names: "
        f"{some(list(pairs))}. If so, remove or disable one."
    ]


def _are_twins(one: Target, other: Target) -> bool:
    """Another filter, programme or planet, a part of one project and a numbered repeat are all meant."""
    if (
        abs(one.coordinates[1] - other.coordinates[1]) > _WITHIN_DEG
        or separation_deg(one, other) > _WITHIN_DEG
    ):
        return False
    if one.filter and other.filter and one.filter != other.filter:
        return False
    if one.programme and other.programme and one.programme != other.programme:
        return False
    if one.period_d and other.period_d and abs(one.period_d / other.period_d - 1) > _SAME_PERIOD:
        return False
    if one.is_goal and other.is_goal and one.exposure_s != other.exposure_s:
        return False
    if one.project and one.project == other.project:
        return False
    return stem_key(one.name) != stem_key(other.name)
