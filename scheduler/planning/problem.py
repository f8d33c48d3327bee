"""From what the sky offers to the numbers that the solver takes."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from catalog.errors import InputError
from scheduler.config import Settings
from scheduler.planning import slews
from scheduler.planning.solved import Clock, Sight, SolvedNight, Start, settings_fingerprint
from scheduler.telescope import Pointing
from solver.arrays import Interval
from solver.night.problem import Problem, Request


def problem_of(solved: SolvedNight, settings: Settings) -> Problem:
    """The problem that a policy was solved for, whatever has happened to the targets or the log since."""
    if solved.settings_fingerprint != settings_fingerprint(settings):
        raise InputError(
            f"The configuration has changed since the night of {solved.night} was solved. "
            f"Run `dawdle solve --night {solved.night}`."
        )
    wanted = {key: solved.sights[key] for key in solved.request_targets}
    return build_problem(settings, solved.clock, solved.dark_s, solved.start, wanted)


def build_problem(
    settings: Settings, clock: Clock, dark_s: Sequence[Interval], start: Start, wanted: Mapping[int, Sight]
) -> Problem:
    """Place 0 is where the telescope starts, and the last place is the park position. They may be one."""
    span_s = (start.time_s, max(start.time_s, dark_s[-1][1] if dark_s else 0.0))
    ra_deg = np.array([sight.ra_of_date_deg for sight in wanted.values()])
    dec_deg = np.array([sight.dec_of_date_deg for sight in wanted.values()])
    telescope, park = settings.telescope, Pointing.parked(settings.site.latitude_deg)
    between = slews.between_targets(telescope.mount, ra_deg, dec_deg)
    approaches = slews.from_park(telescope.mount, park, clock, span_s, ra_deg, dec_deg)
    if start.place:
        approaches = slews.with_first_place(approaches, telescope.mount, start.place, ra_deg, dec_deg)

    requests = [_request(sight) for sight in wanted.values()]
    for index, key in enumerate(wanted):
        if (retry_s := start.retry_s.get(key, -math.inf)) > start.time_s:
            # A request can limit only arrivals. Nobody who arrives this late has left during the rest.
            longest_s = float(max(table.seconds[:, :, index].max() for table in (between, approaches)))
            arrival_s = retry_s + (longest_s + 1) * telescope.slew_factors.values[0]
            requests[index] = _closed_until(requests[index], arrival_s)
    return Problem(
        requests=tuple(requests),
        slews=between,
        approaches=approaches,
        start_s=span_s[0],
        end_s=span_s[1],
        calibration_s=telescope.calibration_s,
        slew_factors=telescope.slew_factors,
    )


def _request(sight: Sight) -> Request:
    sky = (sight.windows_s, sight.reachable_s, sight.quality_edges_s, sight.priority * sight.quality / 3600)
    if math.isinf(sight.exposure_s):
        return Request(*sky)
    return Request(*sky, shortest_s=sight.exposure_s, longest_s=sight.exposure_s, visits=1)


def _closed_until(request: Request, time_s: float) -> Request:
    def later(intervals: Sequence[Interval]) -> tuple[Interval, ...]:
        return tuple((max(opens_s, time_s), closes_s) for opens_s, closes_s in intervals if closes_s > time_s)

    return replace(request, windows_s=later(request.windows_s), reachable_s=later(request.reachable_s))
