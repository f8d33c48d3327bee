"""The solver that the service uses: `dawdle solve`, run in the worker process."""

import time
from collections.abc import Callable
from datetime import date, timedelta
from functools import partial
from pathlib import Path

from scheduler import times
from scheduler.config import Settings
from scheduler.observatory import Observatory
from scheduler.service.auto_solve.auto_solver import SolveOutcome
from scheduler.service.auto_solve.worker import Worker
from scheduler.store.database import Database


class WorkerSolver:
    """`database_url` is the override that the observatory was opened with."""

    def __init__(
        self,
        observatory: Observatory,
        database_url: str | None,
        worker: Worker,
        clock_shift: timedelta = timedelta(),
    ) -> None:
        self._observatory, self._worker, self._clock_shift = observatory, worker, clock_shift
        # Fixed now, because the service keeps its database when the configuration names another.
        self._address = (
            (database_url, Path.cwd())
            if database_url
            else (observatory.settings.database_url, observatory.config_path.absolute().parent)
        )

    def start(self, night: date) -> None:
        path, settings = self._observatory.config_path, self._observatory.settings
        self._worker.start(
            partial(_solve, path, settings, self._address, night, self._clock_shift),
            settings.service.kill_after_s,
        )

    def outcome(self) -> SolveOutcome | None:
        return self._worker.outcome()


class _SameObservatory(Observatory):
    """Has the service's last good settings, whatever state the file is in."""

    def __init__(self, config_path: Path, settings: Settings, database: Database) -> None:
        self.config_path, self.settings, self.database = config_path, settings, database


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
        _SameObservatory(config_path, settings, Database(*address)) as observatory,
        event.install_listener("numba:compile", Compiling()),
    ):
        solved, version = run.solve(observatory, night, time_limit_s=settings.service.solve_time_limit_s)
    return (
        f"version {version} in {times.duration_in_words(time.monotonic() - began)}, "
        f"expected score {solved.expected_score:.2f} of at most {solved.upper_bound:.2f}"
    )
