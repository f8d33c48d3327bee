"""A steward on a real store, with a clock that the test winds and a solver that takes no time."""

from dataclasses import replace
from datetime import timedelta
from itertools import pairwise

from scheduler.service.auto_solve.auto_solver import AutoSolver, SolveOutcome
from scheduler.store import policies


class Rig:
    def __init__(self, observatory, solved, now):
        self.observatory, self.solved, self.now = observatory, solved, now
        self.started, self.stale = [], ""
        self._stored = set()
        self.ending = SolveOutcome(True, "done")

    def auto_solver(self, scheduling=True):
        return AutoSolver(
            self.observatory,
            _Solver(self),
            self.needs_solve,
            lambda: self.now,
            url="url",
            scheduling=scheduling,
        )

    def needs_solve(self, night, now):
        return self.stale if night in self._stored else "none yet"

    def store(self, night, **changes):
        self._stored.add(night)
        with self.observatory.database.writing() as connection:
            return policies.save(connection, replace(self.solved, night=night, **changes))

    def run(self, *stewards, seconds, step_s=1):
        for _ in range(seconds // step_s):
            for auto_solver in stewards:
                auto_solver.tick()
            self.now += timedelta(seconds=step_s)

    def gaps_s(self):
        starts = [at for _, at in self.started]
        return [(later - earlier).total_seconds() for earlier, later in pairwise(starts)]


class _Solver:
    def __init__(self, rig):
        self._rig = rig

    def start(self, night):
        self._night = night
        self._rig.started.append((night, self._rig.now))

    def outcome(self):
        if self._rig.ending and self._rig.ending.succeeded:
            self._rig.store(self._night)
        return self._rig.ending
