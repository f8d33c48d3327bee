"""The solver that the service uses: `dawdle solve`, run in the worker process."""

import logging
import time
from collections.abc import Callable
from datetime import date, timedelta
from functools import partial
from pathlib import Path

from scheduler import times
from scheduler.config import Settings
from scheduler.service.auto_solve.auto_solver import SolveOutcome
from scheduler.service.auto_solve.worker import Worker
from scheduler.store.database import Database
from scheduler.store.workspace import Workspace


class WorkerSolver:
    """Solves with the service's last good settings and its own database, whatever the file now says."""

    def __init__(self, workspace: Workspace, worker: Worker, clock_shift: timedelta = timedelta()) -> None:
        self._workspace, self._worker, self._clock_shift = workspace, worker, clock_shift

    def start(self, night: date) -> None:
        path, settings = self._workspace.config_path, self._workspace.settings
        self._worker.start(
            partial(_solve, path, settings, self._workspace.database.address, night, self._clock_shift),
            settings.service.kill_after_s,
        )

    def outcome(self) -> SolveOutcome | None:
        return self._worker.outcome()


def _solve(
    config_path: Path,
    settings: Settings,
    address: tuple[str, Path],
    night: date,
    clock_shift: timedelta,
    compiling: Callable[[], None],
) -> str:
    began = time.monotonic()
    from numba.core import event

    from scheduler.solve import run

    class Compiling(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            compiling()

        def on_end(self, _: object) -> None:
            pass

    with (
        times.shifted_clock(clock_shift),
        Workspace(
            config_path, settings, Database(*address), logging.getLogger(__name__).warning
        ) as workspace,
        event.install_listener("numba:compile", Compiling()),
    ):
        solved, version = run.solve(workspace, night, time_limit_s=settings.service.solve_time_limit_s)
    return (
        f"version {version} in {times.duration_in_words(time.monotonic() - began)}, "
        f"expected score {solved.expected_score:.2f}, gap {solved.gap:.1%}"
    )
