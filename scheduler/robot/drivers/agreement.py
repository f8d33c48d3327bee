"""Whether a mount is of the kind, at the site and at the time that we plan for."""

from datetime import timedelta
from typing import NamedTuple

from catalog.sky import separation_deg
from scheduler import times
from scheduler.config import Settings
from scheduler.telescope import AltAzimuthMount, EquatorialMount, GermanMount

SITE_WITHIN_DEG = 0.05
"""Hand controllers keep whole minutes of arc, and this is three. It moves a flip by some 12 s."""
CLOCK_WITHIN = timedelta(seconds=10)
_KINDS = {AltAzimuthMount: "alt-azimuth", EquatorialMount: "equatorial", GermanMount: "german-equatorial"}
KINDS = tuple(_KINDS.values())
"""In the order of ASCOM's AlignmentMode."""


class MountReport(NamedTuple):
    """What a mount says of its setting up, with None for what it does not say."""

    kind: str | None
    gives_side: bool
    latitude_deg: float | None
    longitude_deg: float | None
    clock_ahead: timedelta | None


def disagreements(mount: MountReport, settings: Settings) -> list[str]:
    """A warning for each difference. What the driver does not report is not compared."""
    return list(
        filter(None, [_kind(mount, settings), _side(mount, settings), _site(mount, settings), _clock(mount)])
    )


def _kind(mount: MountReport, settings: Settings) -> str:
    ours = next(name for kind, name in _KINDS.items() if isinstance(settings.telescope.mount, kind))
    theirs = mount.kind or ours
    if theirs == ours:
        return ""
    return (
        f"The mount says that it is {theirs}, but flips and wraps are planned and guarded as for {ours}. "
        f'If it is right, write mount = "{theirs}" under [telescope].'
    )


def _side(mount: MountReport, settings: Settings) -> str:
    if settings.limits.flip_hour_angle_h is None or mount.gives_side:
        return ""
    return (
        "The mount does not report its side of the pier, so that cannot be checked. "
        "Make sure that it changes sides at flip_hour_angle_h."
    )


def _site(mount: MountReport, settings: Settings) -> str:
    site, latitude_deg, longitude_deg = settings.site, mount.latitude_deg, mount.longitude_deg
    if latitude_deg is None or longitude_deg is None:
        return ""
    if separation_deg(longitude_deg, latitude_deg, site.longitude_deg, site.latitude_deg) <= SITE_WITHIN_DEG:
        return ""
    return (
        f"The mount's site is latitude {latitude_deg:.2f}, longitude {longitude_deg:.2f}, but [site] has "
        f"{site.latitude_deg:.2f}, {site.longitude_deg:.2f}. Correct the one that is wrong; east is positive."
    )


def _clock(mount: MountReport) -> str:
    ahead = mount.clock_ahead
    if ahead is None or abs(ahead) <= CLOCK_WITHIN:
        return ""
    return (
        f"The mount's clock is {times.duration_in_words(abs(ahead).total_seconds())} "
        f"{'ahead of' if ahead > timedelta() else 'behind'} this computer's. Set the one that is wrong."
    )
