"""The main job on the shipped site and catalogue, in a folder that is thrown away."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date, datetime, timedelta
from pathlib import Path
from shutil import copyfile
from tempfile import TemporaryDirectory
from typing import NamedTuple

import tomlkit

from scheduler.config import load_settings
from scheduler.log import visits
from scheduler.next.answer import Answer
from scheduler.next.current_plan import CurrentPlan
from scheduler.next.query import NightReader
from scheduler.night.events import EventKind
from scheduler.observatory import Observatory
from scheduler.shipped import shipped_file
from scheduler.solve import run
from scheduler.targets.editing import import_list

LONGEST_DELAY_MIN = 60
CONSOLE_SOLVE_S = 10
CONSOLE_VISITS_DONE = 2


class Fork(NamedTuple):
    """The same question, asked on time and late."""

    after: str
    on_time: Answer
    late: Answer


@contextmanager
def demo_observatory() -> Iterator[Observatory]:
    with TemporaryDirectory(prefix="dawdle-demo-") as folder:
        config_path = copyfile(shipped_file("example.toml"), Path(folder) / "dawdle.toml")
        with Observatory(config_path) as observatory:
            import_list(observatory, shipped_file("messier.csv"))
            yield observatory


def solve_for_console(
    observatory: Observatory, night: date, progress: Callable[[str, float], None] | None
) -> datetime:
    """Solve the night and log its first visits. Gives the time at which they end. Later solves are brief."""
    path = observatory.config_path
    config = tomlkit.parse(path.read_text(encoding="utf-8"))
    config.setdefault("service", {})["solve_time_limit_s"] = CONSOLE_SOLVE_S
    path.write_text(tomlkit.dumps(config), encoding="utf-8")
    observatory.settings = load_settings(path)
    noon, _ = observatory.settings.site.night_span(night)
    solved, _ = run.solve(observatory, night, at=noon, time_limit_s=CONSOLE_SOLVE_S, progress=progress)
    plan, at = NightReader(observatory).night(night).plan, noon
    for step in solved.timeline[:CONSOLE_VISITS_DONE]:
        for kind, time_s in ((EventKind.EXPOSING, step.start_s), (EventKind.DONE, step.end_s)):
            at = solved.clock.instant(time_s)
            visits.record(observatory, kind, plan.candidate(step.target_id).target.name, at)
    return at


def find_fork(desk: NightReader, plan: CurrentPlan) -> Fork | None:
    """The earliest point of the likely night at which a few minutes' delay changes the next target."""
    solved = plan.solved
    questions = [
        (plan.candidate(step.target_id).target.name, solved.clock.instant(step.end_s))
        for step in solved.timeline
    ]
    on_time = [(name, desk.next(end, after=name)) for name, end in questions]
    for delay_min in range(5, LONGEST_DELAY_MIN + 1, 5):
        for name, planned in on_time:
            late = desk.next(planned.at + timedelta(minutes=delay_min), after=name)
            if planned.target and late.target and late.target != planned.target:
                return Fork(name, planned, late)
    return None
