"""The main job on the shipped site and catalogue, in a folder that is thrown away."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path
from shutil import copyfile
from tempfile import TemporaryDirectory
from typing import NamedTuple

from scheduler.answers.answer import Answer
from scheduler.answers.tonight import Tonight
from scheduler.operations.desk import Desk
from scheduler.operations.observatory import Observatory
from scheduler.operations.targets import import_list
from scheduler.shipped import shipped_file

LONGEST_DELAY_MIN = 60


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


def find_fork(desk: Desk, tonight: Tonight) -> Fork | None:
    """The earliest point of the likely night at which a few minutes' delay changes the next target."""
    solved = tonight.solved
    questions = [
        (tonight.prospect(step.target_id).target.name, solved.clock.instant(step.end_s))
        for step in solved.timeline
    ]
    on_time = [(name, desk.next(end, after=name)) for name, end in questions]
    for delay_min in range(5, LONGEST_DELAY_MIN + 1, 5):
        for name, planned in on_time:
            late = desk.next(planned.at + timedelta(minutes=delay_min), after=name)
            if planned.target and late.target and late.target != planned.target:
                return Fork(name, planned, late)
    return None
