"""Keeping a whole solve within its time limit."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from numba.core import event

from solver.night.problem import Problem
from solver.night.warm_up import load_planner

FINISHING_S = 0.05
FINISHING_S_PER_TARGET = 1e-4
"""These two are kept back for the chances and for storing."""
LEAST_SHARE = 0.2
"""The planner gets this much of the limit even if the rest has been used up."""


@dataclass
class TimeLimit:
    """How long a whole solve may take, apart from compiling."""

    seconds: float
    began: float
    """By `time.monotonic`."""

    @contextmanager
    def not_counting_compiler(self) -> Iterator[None]:
        compiling_s: list[float] = []
        with event.install_timer("numba:compile", compiling_s.append):
            yield
        self.began += sum(compiling_s)

    def left_to_plan_s(self, problem: Problem, targets: int) -> float:
        """The planner's time. The solver is compiled or loaded first, so that neither falls within it."""
        with self.not_counting_compiler():
            load_planner(all(request.open_ended for request in problem.requests) and problem.is_plain)
        spent_s, finishing_s = time.monotonic() - self.began, FINISHING_S + FINISHING_S_PER_TARGET * targets
        return max(self.seconds - spent_s - finishing_s, LEAST_SHARE * self.seconds)
