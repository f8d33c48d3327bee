"""From what the sky offers to the numbers that the solver takes."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from catalog.errors import InputError
from catalog.sky import Sky
from catalog.target import Target
from catalog.visibility import visibility
from scheduler.config import Settings
from scheduler.planning import slews
from scheduler.planning.solved import Clock, Sight
from scheduler.telescope import Pointing
from solver.night.problem import Problem, Request

TWILIGHT_ACQUISITION_S = 3600.0
MAX_REQUESTS = 10_000  # their slew table takes 400 MB


def look(sky: Sky, clock: Clock, settings: Settings, targets: Mapping[int, Target]) -> dict[int, Sight]:
    """Disabled and finished targets too, since the telescope may turn out to be on one."""
    views = visibility(sky, list(targets.values()), settings.scoring, settings.default_exposure_s)
    return {
        target_id: Sight(
            target.ra_deg,
            target.dec_deg,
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


def build_problem(
    sky: Sky, clock: Clock, settings: Settings, wanted: Sequence[tuple[Target, Sight]]
) -> Problem:
    if len(wanted) > MAX_REQUESTS:
        raise InputError(
            f"{len(wanted):,} targets are usable on {sky.night}, and the limit is {MAX_REQUESTS:,}. "
            "Disable or remove the ones that matter least."
        )
    dark_s = sky.dark_s or ((0.0, 0.0),)
    span_s = (max(0.0, dark_s[0][0] - TWILIGHT_ACQUISITION_S), dark_s[-1][1])
    ra_deg = np.array([sight.ra_of_date_deg for _, sight in wanted])
    dec_deg = np.array([sight.dec_of_date_deg for _, sight in wanted])
    telescope, park = settings.telescope, Pointing.parked(settings.site.latitude_deg)
    return Problem(
        requests=tuple(_request(target, sight) for target, sight in wanted),
        slews=slews.between_targets(telescope.mount, ra_deg, dec_deg),
        approaches=slews.from_park(telescope.mount, park, clock, span_s, ra_deg, dec_deg),
        start_s=span_s[0],
        end_s=span_s[1],
        calibration_s=telescope.calibration_s,
        slew_factors=telescope.slew_factors,
    )


def _request(target: Target, sight: Sight) -> Request:
    sky = (sight.windows_s, sight.reachable_s, sight.quality_edges_s, target.priority * sight.quality / 3600)
    if math.isinf(sight.exposure_s):
        return Request(*sky)
    return Request(*sky, shortest_s=sight.exposure_s, longest_s=sight.exposure_s, visits=1)
