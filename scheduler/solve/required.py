"""Required targets: a bonus that outweighs what they displace, and words for those that still miss out."""

import math
from collections.abc import Mapping, Sequence

from catalog.target import Target
from scheduler.night.solved import PlannedVisit
from scheduler.solve.wanted import Wanted
from solver.night.problem import Problem
from solver.night.request import Request
from solver.night.slots import Slot, windows_s

VISITS_OUTWEIGHED = 40
"""A bonus is worth this many of the night's best visits, so that no plan gambles with it."""
RATES_OUTWEIGHED = 3
LONG_VISIT_S = 3600.0
SURE, LIKELY = 0.98, 0.5


def bonuses_per_s(problem: Problem, keys: Sequence[int], targets: Mapping[int, Target]) -> dict[int, float]:
    """For each required target, by id. All earn about the same for a visit, so the most of them are made."""
    required = {key: each for key, each in zip(keys, problem.requests, strict=True) if targets[key].required}
    if not required:
        return {}
    best_rate = max(float(each.rates_per_s.max()) for each in problem.requests) or 1 / LONG_VISIT_S
    stake = max(float(each.rates_per_s.max()) * _visit_s(each) for each in problem.requests) or 1.0
    return {
        key: RATES_OUTWEIGHED * best_rate + VISITS_OUTWEIGHED * stake / _visit_s(each)
        for key, each in required.items()
    }


def unmet(
    problem: Problem,
    keys: Sequence[int],
    targets: Mapping[int, Target],
    wanted: Wanted,
    timeline: Sequence[PlannedVisit],
    chances: Mapping[int, float],
) -> dict[int, str]:
    """Why each required target that is owed tonight may not be observed, as words that follow its name."""
    found, numbers = {}, {key: number for number, key in enumerate(keys)}
    for key, target in targets.items():
        owed = target.enabled and key not in wanted.finished and key not in wanted.resting
        if not (target.required and owed) or target.serves or (chance := chances.get(key, 0.0)) >= SURE:
            continue
        windows = windows_s(problem.merged, Slot(numbers[key])) if key in numbers else []
        rivals = {
            targets[visit.target_id].name: None
            for visit in timeline
            if targets[visit.target_id].required
            and visit.target_id != key
            and any(
                visit.depart_s < w.closes_s and w.opens_s - problem.longest_calibration_s < visit.end_s
                for w in windows
            )
        }
        odds = f"has only a {chance:.0%} chance" if chance else ""
        if rivals and chance < LIKELY:
            found[key] = f"clashes with {', '.join(rivals)}{f', and {odds}' * bool(odds)}"
        elif windows:
            found[key] = f"{odds}, as its time is tight" if odds else "cannot be acquired in time"
        else:
            found[key] = wanted.obstacles.get(key, "has no time left tonight")
    return found


def _visit_s(request: Request) -> float:
    divisible = request.frame_s or request.longest_s == math.inf
    return max(request.shortest_s, min(request.longest_s, LONG_VISIT_S)) if divisible else request.longest_s
