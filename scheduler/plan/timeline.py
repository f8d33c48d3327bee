"""A stored night as JSON, for the command line and the API alike. This needs neither astropy nor numba."""

import math
from datetime import datetime
from typing import TYPE_CHECKING, Any

from scheduler import times

if TYPE_CHECKING:
    from scheduler.next.current_plan import CurrentPlan
    from scheduler.next.night_cache import LoadedNight
    from scheduler.next.query import NightReader
    from scheduler.night.solved import SolvedNight


def night_asked(desk: "NightReader", text: str | None, now: datetime) -> "LoadedNight":
    return desk.coming_night(now) if text is None else desk.night(times.parse_night(text))


def whole_json(loaded: "LoadedNight") -> dict[str, Any]:
    summary = summary_json(loaded.plan.solved, loaded.version)
    return summary | plan_json(loaded.plan) | {"done": done_tonight(loaded)}


def summary_json(solved: "SolvedNight", version: int) -> dict[str, Any]:
    return {
        "night": solved.night.isoformat(),
        "expected_score": solved.expected_score,
        "upper_bound": solved.upper_bound,
        "simplification_error": solved.simplification_error,
        "version": version,
        "from": times.stamp(solved.clock.instant(solved.start.time_s)),
        "from_target": solved.start.place and solved.start.place.name,
        "dark": [[times.stamp(solved.clock.instant(edge_s)) for edge_s in span] for span in solved.dark_s],
    }


def plan_json(plan: "CurrentPlan") -> dict[str, Any]:
    solved = plan.solved
    chances = dict.fromkeys(solved.request_targets, 0.0) | dict(solved.chances)
    timeline = [
        {
            "target": plan.candidate(step.target_id).target.name,
            "visit": number,
            "filter": solved.visibilities[step.target_id].filter,
            "slew": times.stamp(solved.clock.instant(step.depart_s)),
            "start": times.stamp(solved.clock.instant(step.start_s)),
            "end": times.stamp(solved.clock.instant(step.end_s)),
            "score": step.score,
            "chance": chances[step.target_id],
        }
        for step, number in zip(solved.timeline, visit_numbers(solved), strict=True)
    ]
    by_name = {plan.candidate(key).target.name: chance for key, chance in chances.items()}
    return {"stale": plan.outdated, "timeline": timeline, "chances": by_name}


def visit_numbers(solved: "SolvedNight") -> list[int]:
    """Which of its target's visits each step is, counting from the first night."""
    counts = {key: due.done for key, due in zip(solved.request_targets, solved.dues, strict=True)}
    numbers = []
    for step in solved.timeline:
        counts[step.target_id] += 1
        numbers.append(counts[step.target_id])
    return numbers


def done_tonight(loaded: "LoadedNight") -> dict[str, int]:
    ends_s = loaded.logbook.state(math.inf).progress.ends_s
    return {loaded.plan.candidate(key).target.name: len(each) for key, each in ends_s.items()}
