"""What the demo shows beyond a plan: a delay's effect, targets left out, and a night for the console."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta

import tomlkit

from scheduler.config import load_settings
from scheduler.next.answer import Answer
from scheduler.observatory import Observatory
from scheduler.plan.timeline import Plan
from scheduler.results import Result
from solver.night.budget import OnProgress

LONGEST_DELAY_MIN = 60
MOST_LEFT_OUT = 2
SIMULATED_NIGHTS = 100
CONSOLE_SOLVE_S = 10
CONSOLE_VISITS_DONE = 2


@dataclass
class Fork(Result):
    """The same question, asked on time and late."""

    after: str
    on_time: Answer
    late: Answer


def solve_for_console(observatory: Observatory, night: date, progress: OnProgress) -> datetime:
    """Solve the night and log its first visits. Gives the time at which they end. Later solves are brief."""
    path = observatory.config_path
    config = tomlkit.parse(path.read_text(encoding="utf-8"))
    config.setdefault("service", {})["solve_time_limit_s"] = CONSOLE_SOLVE_S
    path.write_text(tomlkit.dumps(config), encoding="utf-8")
    observatory.settings = load_settings(path)
    at, _ = observatory.settings.site.night_span(night)
    plan = observatory.solve(at=at, time_limit=CONSOLE_SOLVE_S, progress=progress)
    for visit in plan.timeline[:CONSOLE_VISITS_DONE]:
        observatory.log("exposing", visit.target, at=visit.start)
        at = observatory.log("done", visit.target, at=visit.end).at
    return at


def find_fork(observatory: Observatory, plan: Plan) -> Fork | None:
    """The earliest point of the likely night at which a few minutes' delay changes the next target."""
    on_time = [(visit.target, observatory.next(visit.end, after=visit.target)) for visit in plan.timeline]
    for delay_min in range(5, LONGEST_DELAY_MIN + 1, 5):
        for name, planned in on_time:
            late = observatory.next(planned.at + timedelta(minutes=delay_min), after=name)
            if planned.target and late.target and late.target != planned.target:
                return Fork(name, planned, late)
    return None


def left_out(observatory: Observatory, plan: Plan) -> list[str]:
    """Why a few targets cannot be observed, each for a reason of another kind."""
    by_kind: dict[str, str] = {}
    for each in observatory.targets.windows(plan.night):
        if each.reason:
            by_kind.setdefault(each.reason.partition(":")[0], f"{each.name} {each.reason}.")
    return sorted(by_kind.values(), key=len, reverse=True)[:MOST_LEFT_OUT]
