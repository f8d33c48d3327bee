"""What the sky offers each target, in the form in which it is stored."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from catalog.sky import Sky
from catalog.target import Target
from catalog.visibility import Visibility, visibility
from scheduler.clock import NightClock
from scheduler.config import Settings
from scheduler.night.calibrations import kept_free_s
from scheduler.night.conditions import SkyLimits
from scheduler.night.fingerprints import periodic_window_hash, request_hash
from scheduler.night.spans import division_of, spans_of
from scheduler.night.visibility import StoredVisibility, holding, intersect
from scheduler.telescope.track import Track, after_flip_delay

TURNING = "has no window that is long enough, once the mount has had time to change sides"


def clock_of(sky: Sky) -> NightClock:
    return NightClock(sky.start, float(sky.sidereal_deg(0.0)))


def views_of(sky: Sky, settings: Settings, targets: Sequence[Target]) -> list[Visibility]:
    """A visit that can span a flip or an unwrap is not too long for its windows."""
    views = visibility(
        sky,
        targets,
        settings.scoring,
        settings.default_exposure_s,
        settings.telescope.readout_s,
        settings.allocated_s(sky.night),
        kept_free_s(settings, sky.night),
    )
    clock = clock_of(sky)
    return [
        replace(view, too_short=None)
        if view.too_short and len(view.windows_s) > 1 and not _stored(clock, settings, target, view).reason
        else view
        for target, view in zip(targets, views, strict=True)
    ]


def compute_visibility(
    sky: Sky, settings: Settings, targets: Mapping[int, Target]
) -> dict[int, StoredVisibility]:
    """Disabled and finished targets too, since the telescope may turn out to be on one."""
    clock = clock_of(sky)
    views = views_of(sky, settings, list(targets.values()))
    return {
        key: _stored(clock, settings, target, view)
        for (key, target), view in zip(targets.items(), views, strict=True)
    }


def _stored(clock: NightClock, settings: Settings, target: Target, view: Visibility) -> StoredVisibility:
    shortest_s, longest_s = settings.visit_s(target)
    track = Track(view.ra_of_date_deg, view.dec_of_date_deg, target.filter, view.reachable_s, view.path)
    reachable_s = after_flip_delay(settings.telescope, clock, track)
    windows_s = view.windows_s if reachable_s == view.reachable_s else intersect(view.windows_s, reachable_s)
    division, frame_s = division_of(settings, target)
    spans = spans_of(settings.telescope, clock, track, windows_s, shortest_s, division, frame_s)
    too_short = "" if spans else view.too_short or ("" if holding(windows_s, shortest_s) else TURNING)
    return StoredVisibility(
        *clock.position(target),
        priority=target.priority,
        shortest_s=shortest_s,
        longest_s=longest_s,
        gap_s=target.gap_s,
        moon_separation_deg=settings.limits.moon_separation_for_deg(target.min_moon_separation_deg),
        filter=target.filter,
        terms=request_hash(settings, target),
        ephemeris=periodic_window_hash(target),
        ra_of_date_deg=view.ra_of_date_deg,
        dec_of_date_deg=view.dec_of_date_deg,
        windows_s=windows_s,
        reachable_s=reachable_s,
        quality_edges_s=view.quality_edges_s,
        quality=view.quality,
        reason=view.reason or too_short,
        division=float(division),
        frame_s=frame_s,
        calibrations=target.calibrations or "",
        path=view.path,
        **SkyLimits.of(target)._asdict(),
    )
