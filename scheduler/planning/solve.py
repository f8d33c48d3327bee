"""Solve one night. Nothing here touches the store."""

from collections import Counter
from collections.abc import Callable, Mapping
from datetime import date

from catalog.sky import Sky
from catalog.target import Target
from scheduler.config import Settings
from scheduler.planning.problem import build_problem, look
from scheduler.planning.solved import Clock, SolvedNight, Step, fingerprint, settings_fingerprint
from scheduler.planning.turns import earliest_turns_s
from solver.night.planner import plan
from solver.night.play import likely_night, play

NIGHTS_FOR_CHANCES = 400  # a chance is then good to 2.5%, at one standard error


def solve_night(
    settings: Settings,
    night: date,
    targets: Mapping[int, Target],
    finished: frozenset[int],
    *,
    seed: int,
    time_limit_s: float | None,
    progress: Callable[[str, float], None] | None,
) -> SolvedNight:
    sky = Sky(settings.site, night, settings.limits)
    clock = Clock(sky.start, float(sky.sidereal_deg(0.0)))
    sights = look(sky, clock, settings, targets)
    wanted = tuple(
        key
        for key, target in targets.items()
        if target.enabled and key not in finished and not sights[key].reason
    )
    problem = build_problem(sky, clock, settings, [(targets[key], sights[key]) for key in wanted])
    result = plan(problem, seed=seed, time_limit_s=time_limit_s, progress=progress)
    policy = result.policy

    nights = play(problem, policy, NIGHTS_FOR_CHANCES, seed)
    seen = Counter(request for played in nights for request in {visit.request for visit in played.visits})
    return SolvedNight(
        night=night,
        site=settings.site,
        limits=settings.limits,
        clock=clock,
        dark_s=sky.dark_s,
        sights=sights,
        finished=finished,
        policy=policy,
        request_targets=wanted,
        earliest_s=earliest_turns_s(policy),
        timeline=tuple(
            Step(wanted[visit.request], visit.depart_s, visit.start_s, visit.end_s, visit.score)
            for visit in likely_night(problem, policy).visits
        ),
        chances={wanted[request]: count / NIGHTS_FOR_CHANCES for request, count in seen.most_common()},
        expected_score=float(result.expected_score),
        upper_bound=float(result.upper_bound),
        settings_fingerprint=settings_fingerprint(settings),
        fingerprint=fingerprint(settings, targets),
    )
