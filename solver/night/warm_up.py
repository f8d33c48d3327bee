"""Compiling or loading the planner before it is needed. Run as a program, this fills the cache."""

import subprocess
import sys
import threading
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from solver.distributions import Discrete
from solver.jit import claim_compiling, is_cached
from solver.night.ordered import solve_in_order
from solver.night.planner import plan
from solver.night.play import play
from solver.night.playing import play_nights
from solver.night.problem import Problem, Slews
from solver.night.request import Request


def is_compiled() -> bool:
    """False if the first plan may have to wait for the compiler."""
    return is_cached(play_nights)


def compile_in_background() -> None:
    """Start a process that compiles the planner, unless one ever has. It may outlive this one."""
    if is_compiled() or not claim_compiling(play_nights):
        return
    nothing = subprocess.DEVNULL
    with suppress(OSError):  # then each plan compiles what it needs
        process = subprocess.Popen(
            [sys.executable, "-m", __name__],
            cwd=Path(__file__).parents[2],
            stdin=nothing,
            stdout=nothing,
            stderr=nothing,
        )
        threading.Thread(target=process.wait, daemon=True).start()


@cache
def load_planner(open_ended: bool) -> None:
    plan(_small_night(open_ended), effort=0.001, time_limit_s=0)


def _small_night(open_ended: bool) -> Problem:
    """Just large enough to need every part of the planner."""
    count, night_s = 16, ((0.0, 3600.0),)
    edges_s = np.array([0.0, 1800, 3600])
    requests = [Request(night_s, night_s, edges_s, np.array([1.0 + i, count - i])) for i in range(count)]
    if not open_ended:
        requests = [replace(each, shortest_s=200.0, longest_s=200.0, visits=1) for each in requests]
    slews_s = np.full((1, count, count), 20, dtype=np.float32)
    either = Discrete([(1.0, 0.5), (2.0, 0.5)])
    return Problem(tuple(requests), Slews(slews_s), Slews(slews_s[:, :1].copy()), *night_s[0], either, either)


if __name__ == "__main__":
    # Play is half of the work, and a solve that is compiling beside this one needs it last.
    play(_small_night(False), solve_in_order(_small_night(False), [])[0], 1)
    load_planner(False)
    load_planner(True)
