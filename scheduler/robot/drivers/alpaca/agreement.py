"""Whether a mount is of the kind, at the site and at the time that we plan for."""

from datetime import UTC, datetime, timedelta

from catalog.sky import separation_deg
from scheduler import times
from scheduler.config import Settings
from scheduler.robot.drivers.alpaca.client import Client
from scheduler.telescope import AltAzimuthMount, EquatorialMount, GermanMount

SITE_WITHIN_DEG = 0.05
"""Hand controllers keep whole minutes of arc, and this is three. It moves a flip by some 12 s."""
CLOCK_WITHIN = timedelta(seconds=10)
_KINDS = {AltAzimuthMount: "alt-azimuth", EquatorialMount: "equatorial", GermanMount: "german-equatorial"}
_ALIGNMENT_MODES = dict(enumerate(_KINDS.values()))


def disagreements(mount: Client, settings: Settings) -> list[str]:
    """A warning for each difference. What the driver does not report is not compared."""
    return list(
        filter(None, [_kind(mount, settings), _side(mount, settings), _site(mount, settings), _clock(mount)])
    )


def _kind(mount: Client, settings: Settings) -> str:
    ours = next(name for kind, name in _KINDS.items() if isinstance(settings.telescope.mount, kind))
    theirs = _ALIGNMENT_MODES.get(mount.optional("AlignmentMode", int), ours)
    if theirs == ours:
        return ""
    return (
        f"The mount says that it is {theirs}, but flips and wraps are planned and guarded as for {ours}. "
        f'If it is right, write mount = "{theirs}" under [telescope].'
    )


def _side(mount: Client, settings: Settings) -> str:
    if settings.limits.flip_hour_angle_h is None or mount.optional("SideOfPier", int) is not None:
        return ""
    return (
        "The mount does not report its side of the pier, so that cannot be checked. "
        "Make sure that it changes sides at flip_hour_angle_h."
    )


def _site(mount: Client, settings: Settings) -> str:
    site = settings.site
    latitude_deg, longitude_deg = (
        mount.optional("SiteLatitude", float),
        mount.optional("SiteLongitude", float),
    )
    if latitude_deg is None or longitude_deg is None:
        return ""
    if separation_deg(longitude_deg, latitude_deg, site.longitude_deg, site.latitude_deg) <= SITE_WITHIN_DEG:
        return ""
    return (
        f"The mount's site is latitude {latitude_deg:.2f}, longitude {longitude_deg:.2f}, but [site] has "
        f"{site.latitude_deg:.2f}, {site.longitude_deg:.2f}. Correct the one that is wrong; east is positive."
    )


def _clock(mount: Client) -> str:
    asked = times.now()
    theirs = mount.optional("UTCDate", datetime.fromisoformat)
    if theirs is None:
        return ""
    theirs = theirs.replace(tzinfo=theirs.tzinfo or UTC)
    ahead = theirs - min(max(theirs, asked), times.now())  # it was read at some time during the call
    if abs(ahead) <= CLOCK_WITHIN:
        return ""
    return (
        f"The mount's clock is {times.duration_in_words(abs(ahead).total_seconds())} "
        f"{'ahead of' if ahead > timedelta() else 'behind'} this computer's. Set the one that is wrong."
    )
