"""From what the sky offers to the numbers that the solver takes."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from catalog.errors import InputError
from scheduler.clock import NightClock
from scheduler.config import Settings
from scheduler.night.conditions import ANY_SKY, NO_READINGS
from scheduler.night.fingerprints import same_settings
from scheduler.night.progress import VisitsAllowed
from scheduler.night.rates import net_rates
from scheduler.night.solved import SolvedNight, StartState, StartTarget, VisitPrice
from scheduler.night.visibility import StoredVisibility, from_time
from scheduler.telescope import slew_tables
from scheduler.telescope.track import Track
from solver.arrays import Interval
from solver.night.problem import Problem
from solver.night.request import Request
from solver.season.conditions import SiteSky


def problem_of(solved: SolvedNight, settings: Settings) -> Problem:
    """The problem that a policy was solved for, whatever has happened to the targets or the log since."""
    if not same_settings(solved.settings_fingerprint, settings):
        raise InputError(
            f"The configuration has changed since the night of {solved.night} was solved. "
            f"Run `dawdle solve --night {solved.night}`."
        )
    wanted = {key: solved.visibilities[key] for key in solved.request_targets}
    problem = build_problem(settings, solved.clock, solved.dark_s, solved.start, wanted, solved.dues)
    return at_net_rates(problem, settings, solved.start, wanted, solved.prices)


def at_net_rates(
    problem: Problem,
    settings: Settings,
    start: StartState,
    wanted: Mapping[int, StoredVisibility],
    prices: Mapping[int, VisitPrice],
) -> Problem:
    """The problem that is optimised. It is the same object if nothing is priced or limited by conditions."""
    sky_known = settings.conditions != SiteSky() or start.sky != NO_READINGS
    if not (prices or (sky_known and any(each.sky_limits != ANY_SKY for each in wanted.values()))):
        return problem
    requests = []
    for request, (key, visibility) in zip(problem.requests, wanted.items(), strict=True):
        terms = prices[key].terms if prices else None
        edges_s, rates = net_rates(
            visibility, visibility.priority, terms, settings.conditions, start.sky, start.time_s
        )
        requests.append(replace(request, rate_edges_s=edges_s, rates_per_s=rates))
    return replace(problem, requests=tuple(requests))


def build_problem(
    settings: Settings,
    clock: NightClock,
    dark_s: Sequence[Interval],
    start: StartState,
    wanted: Mapping[int, StoredVisibility],
    dues: Sequence[VisitsAllowed],
) -> Problem:
    """Place 0 is where the telescope starts, and the last place is the park position. They may be one."""
    span_s = (start.time_s, max(start.time_s, dark_s[-1][1] if dark_s else 0.0))
    telescope, tracks, place = settings.telescope, [track_of(s) for s in wanted.values()], start.place
    between = slew_tables.between_targets(telescope, clock, span_s, tracks)
    origin = (track_of(place), place.since_s) if place else (None, 0.0)
    approaches = slew_tables.approaches(telescope, clock, span_s, tracks, *origin)

    requests = [_request(visibility, due) for visibility, due in zip(wanted.values(), dues, strict=True)]
    for index, key in enumerate(wanted):
        if (retry_s := start.retry_s.get(key, -math.inf)) > start.time_s:
            # A request can limit only arrivals. Nobody who arrives this late has left during the rest.
            longest_s = float(max(table.seconds[:, :, index].max() for table in (between, approaches)))
            arrival_s = retry_s + (longest_s + 1) * telescope.slew_factors.values[0]
            asked = requests[index]
            requests[index] = replace(
                asked,
                windows_s=from_time(asked.windows_s, arrival_s),
                reachable_s=from_time(asked.reachable_s, arrival_s),
            )
    return Problem(
        requests=tuple(requests),
        slews=between,
        approaches=approaches,
        start_s=span_s[0],
        end_s=span_s[1],
        calibration_s=telescope.calibration_s,
        slew_factors=telescope.slew_factors,
    )


def track_of(seen: StoredVisibility | StartTarget) -> Track:
    return Track(seen.ra_of_date_deg, seen.dec_of_date_deg, seen.filter, seen.reachable_s)


def _request(visibility: StoredVisibility, due: VisitsAllowed) -> Request:
    return Request(
        from_time(visibility.windows_s, due.from_s),
        visibility.reachable_s,
        visibility.quality_edges_s,
        visibility.priority * visibility.quality / 3600,
        shortest_s=visibility.shortest_s,
        longest_s=visibility.longest_s,
        visits=None if due.visits == math.inf else int(due.visits),
        gap_s=visibility.gap_s,
    )
