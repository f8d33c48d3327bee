"""Solve one night. Nothing here touches the store."""

import math
from collections.abc import Callable, Mapping, Sequence
from types import MappingProxyType

import numpy as np

from catalog.errors import InputError
from catalog.sky import Sky
from catalog.target import Target
from scheduler.config import Settings
from scheduler.night.blockers import TargetStatus, blocker
from scheduler.night.fingerprints import fingerprint, settings_fingerprint
from scheduler.night.progress import LogProgress
from scheduler.night.solved import PlannedVisit, SolvedNight, StartState, VisitPrice
from scheduler.night.visibility import StoredVisibility
from scheduler.solve.problem import at_net_rates, build_problem
from scheduler.solve.time_limit import TimeLimit
from scheduler.solve.visibility import clock_of
from solver.night.planner import plan
from solver.night.true_score import at_true_rates

MAX_REQUESTS = 10_000  # their slew table takes 400 MB
SCORING_SHARE = 0.15
"""Of a time limit, for finding what a plan on net rates really earns."""


def solve_night(
    settings: Settings,
    sky: Sky,
    targets: Mapping[int, Target],
    visibilities: Mapping[int, StoredVisibility],
    so_far: LogProgress,
    start: StartState,
    *,
    prices: Mapping[int, VisitPrice] = MappingProxyType({}),
    previous_order: Sequence[int] = (),
    seed: int,
    time_limit: TimeLimit | None,
    progress: Callable[[str, float], None] | None = None,
) -> SolvedNight:
    """`previous_order` lists targets as an earlier policy had them, for the search to start from."""
    clock = clock_of(sky)
    visibilities = {key: start.applied_to(each, settings.telescope) for key, each in visibilities.items()}
    if start.place and start.exposure:
        so_far = so_far.with_visit(start.place.target_id, start.exposure.end_s)
    wanted, dues, done, resting = {}, [], set(), set()
    for key, target in targets.items():
        visibility = visibilities[key]
        open_ended = visibility.longest_s == math.inf
        due = so_far.due(key, target, open_ended)
        if so_far.is_finished(key, target, open_ended):
            done.add(key)
        elif blocked := blocker(so_far, key, target, open_ended, visibility.reason):
            if blocked.status is TargetStatus.RESTING:
                resting.add(key)
        elif due.from_s > max(start.time_s, visibility.windows_s[-1][1] - visibility.shortest_s + 1e-6):
            resting.add(key)
        elif not start.sky.objection(visibility.sky_limits):
            wanted[key] = visibility
            dues.append(due)
    if len(wanted) > MAX_REQUESTS:
        raise InputError(
            f"{len(wanted):,} targets are usable on {sky.night}, and the limit is {MAX_REQUESTS:,}. "
            "Disable or remove the ones that matter least."
        )
    problem = build_problem(settings, clock, sky.dark_s, start, wanted, dues)
    keys, requests = tuple(wanted), {key: request for request, key in enumerate(wanted)}
    planned = at_net_rates(problem, settings, start, wanted, prices)
    limit_s = time_limit.left_to_plan_s(problem, len(targets)) if time_limit else None
    scoring_s = limit_s and limit_s * SCORING_SHARE * (planned is not problem)
    result = net = plan(
        planned,
        seed=seed,
        time_limit_s=limit_s and limit_s - (scoring_s or 0.0),
        previous_order=[requests[key] for key in previous_order if key in requests],
        progress=progress,
    )
    if planned is not problem:
        result = at_true_rates(net, planned, problem.requests, seed, scoring_s)
    policy, chance = result.policy, result.chances
    return SolvedNight(
        night=sky.night,
        site=settings.site,
        limits=settings.limits,
        clock=clock,
        dark_s=sky.dark_s,
        visibilities=visibilities,
        finished=frozenset(done),
        resting=frozenset(resting),
        start=start,
        policy=policy,
        request_targets=keys,
        dues=tuple(dues),
        earliest_s=policy.earliest_times(),
        timeline=tuple(
            PlannedVisit(keys[visit.request], visit.depart_s, visit.start_s, visit.end_s, visit.score)
            for visit in result.likely.visits
        ),
        chances={keys[i]: float(chance[i]) for i in np.argsort(-chance, kind="stable") if chance[i]},
        expected_score=float(result.expected_score),
        upper_bound=float(result.upper_bound),
        simplification_error=float(result.simplification_error),
        settings_fingerprint=settings_fingerprint(settings),
        fingerprint=fingerprint(settings, targets),
        net_score=float(net.expected_score),
        net_upper_bound=float(net.upper_bound),
        prices=prices,
    )
