"""Keeping a whole solve within its time limit."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numba.core import event

from solver.distributions import Discrete
from solver.night.planner import plan
from solver.night.problem import Problem, Slews
from solver.night.request import Request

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
            _load_solver(all(request.open_ended for request in problem.requests) and problem.is_plain)
        spent_s, finishing_s = time.monotonic() - self.began, FINISHING_S + FINISHING_S_PER_TARGET * targets
        return max(self.seconds - spent_s - finishing_s, LEAST_SHARE * self.seconds)


@cache
def _load_solver(open_ended: bool) -> None:
    """Plan a night that is just large enough to need every part of the solver."""
    count, night_s = 16, ((0.0, 3600.0),)
    edges_s = np.array([0.0, 1800, 3600])
    requests = [Request(night_s, night_s, edges_s, np.array([1.0 + i, count - i])) for i in range(count)]
    if not open_ended:
        requests[1:] = [replace(each, shortest_s=200.0, longest_s=200.0, visits=1) for each in requests[1:]]
    slews_s = np.full((1, count, count), 20, dtype=np.float32)
    either = Discrete([(1.0, 0.5), (2.0, 0.5)])
    plan(
        Problem(tuple(requests), Slews(slews_s), Slews(slews_s[:, :1].copy()), *night_s[0], either, either),
        effort=0.01,
    )
