"""Solve one night. Nothing here touches the store."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from catalog.errors import InputError
from catalog.sky import Sky
from catalog.target import Target
from scheduler.config import Settings
from scheduler.planning.chances import chances
from scheduler.planning.deadline import TimeLimit
from scheduler.planning.problem import build_problem
from scheduler.planning.sights import clock_of
from scheduler.planning.solved import Sight, SolvedNight, Start, Step, fingerprint, settings_fingerprint
from scheduler.planning.turns import earliest_turns_s
from solver.night.planner import plan
from solver.night.play import likely_night

MAX_REQUESTS = 10_000  # their slew table takes 400 MB


def solve_night(
    settings: Settings,
    sky: Sky,
    targets: Mapping[int, Target],
    sights: Mapping[int, Sight],
    finished: frozenset[int],
    start: Start,
    *,
    previous_order: Sequence[int],
    seed: int,
    time_limit: TimeLimit | None,
    progress: Callable[[str, float], None] | None,
) -> SolvedNight:
    """`previous_order` lists targets as an earlier policy had them, for the search to start from."""
    clock = clock_of(sky)
    left_out = finished | {start.place.target_id} if start.place and start.exposure else finished
    wanted = {
        key: sights[key]
        for key, target in targets.items()
        if target.enabled and key not in left_out and not sights[key].reason
    }
    if len(wanted) > MAX_REQUESTS:
        raise InputError(
            f"{len(wanted):,} targets are usable on {sky.night}, and the limit is {MAX_REQUESTS:,}. "
            "Disable or remove the ones that matter least."
        )
    problem = build_problem(settings, clock, sky.dark_s, start, wanted)
    keys, requests = tuple(wanted), {key: request for request, key in enumerate(wanted)}
    result = plan(
        problem,
        seed=seed,
        time_limit_s=time_limit.left_to_plan_s(problem, len(targets)) if time_limit else None,
        previous_order=[requests[key] for key in previous_order if key in requests],
        progress=progress,
    )
    policy = result.policy
    chance = chances(problem, policy, seed)
    return SolvedNight(
        night=sky.night,
        site=settings.site,
        limits=settings.limits,
        clock=clock,
        dark_s=sky.dark_s,
        sights=sights,
        finished=finished,
        start=start,
        policy=policy,
        request_targets=keys,
        earliest_s=earliest_turns_s(policy),
        timeline=tuple(
            Step(keys[visit.request], visit.depart_s, visit.start_s, visit.end_s, visit.score)
            for visit in likely_night(problem, policy).visits
        ),
        chances={keys[i]: float(chance[i]) for i in np.argsort(-chance, kind="stable") if chance[i]},
        expected_score=float(result.expected_score),
        upper_bound=float(result.upper_bound),
        simplification_error=float(result.simplification_error),
        settings_fingerprint=settings_fingerprint(settings),
        fingerprint=fingerprint(settings, targets),
    )
