"""What the sky offers each target, in the form in which it is stored."""

from collections.abc import Mapping

from catalog.sky import Sky
from catalog.target import Target
from catalog.visibility import visibility
from scheduler.config import Settings
from scheduler.planning.solved import Clock, Sight


def clock_of(sky: Sky) -> Clock:
    return Clock(sky.start, float(sky.sidereal_deg(0.0)))


def look(sky: Sky, settings: Settings, targets: Mapping[int, Target]) -> dict[int, Sight]:
    """Disabled and finished targets too, since the telescope may turn out to be on one."""
    clock = clock_of(sky)
    views = visibility(sky, list(targets.values()), settings.scoring, settings.default_exposure_s)
    return {
        target_id: Sight(
            target.ra_deg,
            target.dec_deg,
            target.priority,
            settings.exposure_s(target),
            *clock.allowed_s(target),
            ra_of_date_deg=view.ra_of_date_deg,
            dec_of_date_deg=view.dec_of_date_deg,
            windows_s=view.windows_s,
            reachable_s=view.reachable_s,
            quality_edges_s=view.quality_edges_s,
            quality=view.quality,
            reason=view.reason or view.too_short or "",
        )
        for (target_id, target), view in zip(targets.items(), views, strict=True)
    }
