"""What a target asks for, and where from."""

from catalog.site import Site
from catalog.target import Target
from scheduler.config import Settings
from solver.arrays import Interval


def visit_s(settings: Settings, target: Target) -> Interval:
    """The shortest and the longest visit, readouts included."""
    return target.visit_s(settings.default_exposure_s, settings.telescope.readout_s)


def place_of(site: Site) -> tuple[float, float, str]:
    return site.latitude_deg, site.longitude_deg, site.timezone
