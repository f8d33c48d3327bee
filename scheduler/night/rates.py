"""The rates on which a target is planned: what it earns, less its price, times the chance of a good sky."""

from scheduler.night.conditions import ANY_SKY, SkyReadings
from scheduler.night.visibility import StoredVisibility
from solver.arrays import Floats
from solver.season.conditions import SiteSky, discounted
from solver.season.night_rates import NightTerms, planned_rates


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
    changes_s, chances = usual.exposure_chances(
        visibility.shortest_s,
        max_seeing_arcsec=visibility.max_seeing_arcsec,
        min_transparency=visibility.min_transparency,
        seeing_arcsec=sky.seeing_arcsec,
        transparency=sky.transparency,
        seeing_at_s=now_s,
        transparency_at_s=now_s,
    )
    return discounted(edges_s, rates_per_s, changes_s, chances)
