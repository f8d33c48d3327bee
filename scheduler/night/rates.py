"""The rates on which a target is planned: what it earns, less its price, times the chance of a good sky."""

import math

from scheduler.night.conditions import ANY_SKY, SkyLimits, SkyReadings
from scheduler.night.visibility import StoredVisibility
from solver.arrays import Floats
from solver.distributions import Discrete
from solver.season.conditions import SiteSky, discounted
from solver.season.night_rates import NightTerms, planned_rates

LOST_BY_WAITING = 0.35
"""The share of a visit's worth that is lost if the sky fails before it begins. Another takes its time."""


def net_rates(
    visibility: StoredVisibility,
    priority: float,
    terms: NightTerms | None,
    usual: SiteSky,
    sky: SkyReadings,
    now_s: float,
) -> tuple[Floats, Floats]:
    """Edges, and the rate from each to the next. The readings are known to hold at `now_s`."""
    edges_s, rates_per_s = visibility.quality_edges_s, priority * visibility.quality / 3600
    if terms:
        rates_per_s = planned_rates(rates_per_s, terms)
    if visibility.sky_limits == ANY_SKY or not rates_per_s.size:
        return edges_s, rates_per_s
    changes_s, chances = _assumed(usual, visibility.sky_limits, sky).exposure_chances(
        visibility.shortest_s,
        max_seeing_arcsec=visibility.max_seeing_arcsec,
        min_transparency=visibility.min_transparency,
        seeing_arcsec=sky.seeing_arcsec,
        transparency=sky.transparency,
        seeing_at_s=now_s,
        transparency_at_s=now_s,
    )
    return discounted(edges_s, rates_per_s, changes_s, chances[0] + LOST_BY_WAITING * (chances - chances[0]))


def _assumed(usual: SiteSky, limits: SkyLimits, sky: SkyReadings) -> SiteSky:
    """Where the site gives readings but no distribution, a limit is taken to be met half of the time."""
    seeing, transparency = usual.seeing_arcsec, usual.transparency
    if seeing is None and sky.seeing_arcsec is not None and limits.max_seeing_arcsec < math.inf:
        seeing = Discrete([(limits.max_seeing_arcsec, 0.5), (2 * limits.max_seeing_arcsec, 0.5)])
    if transparency is None and sky.transparency is not None and limits.min_transparency:
        transparency = Discrete([(limits.min_transparency, 0.5), (0.0, 0.5)])
    return SiteSky(seeing, transparency)
