"""The time limit, Ctrl-C, and what a solve reports."""

import re
import signal
import subprocess
import sys
from datetime import date
from types import SimpleNamespace

import numpy as np
import pytest
from numba.core import event

from scheduler.observatory import Observatory
from scheduler.solve import run, time_limit
from scheduler.solve.problem import problem_of
from solver.night import planner
from solver.night.play import play
from tests.scheduler.dome import M3, M13, M42, NIGHT

# The command, except that it says when the search's threads are at work and reports no other progress.
ANNOUNCING = """
import threading
from scheduler.cli import main
from scheduler.cli import solve
solve._occasional_lines = lambda: lambda *_: threading.active_count() > 1 and print(flush=True)
main()
"""


def crowd(count, exposure="1500"):
    return [f"T{n},{100 + n * 37 % 160},{n * 17 % 60},{1 + n % 3},{exposure},," for n in range(count)]


def test_ctrl_c_leaves_the_stored_policy(dome):
    dome.solve(M13)
    dome.load(*crowd(500))
    before = dome.json("plan", "--night", NIGHT)
    command = [sys.executable, "-c", ANNOUNCING, "solve", "--night", NIGHT]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout.readline() == "\n"
            process.send_signal(signal.SIGINT)
            _, err = process.communicate(timeout=10)
        finally:
            process.kill()
    assert (process.returncode, err) == (130, "Interrupted. Any plan already stored stays in force.\n")
    assert dome.json("plan", "--night", NIGHT) == before


@pytest.mark.parametrize(("sky_s", "left_s"), [(3, 7), (12, 2)])
def test_the_limit_counts_the_sky_but_not_the_compiler(monkeypatch, sky_s, left_s):
    clock = SimpleNamespace(now=100.0 + sky_s)

    def compile_slowly(_):
        with event.trigger_event("numba:compile"):
            clock.now += 40

    monkeypatch.setattr(time_limit, "time", SimpleNamespace(monotonic=lambda: clock.now))
    monkeypatch.setattr(event, "timer", lambda: clock.now)
    monkeypatch.setattr(time_limit, "load_planner", compile_slowly)
    found_s = time_limit.TimeLimit(10, began=100.0).left_to_plan_s(
        SimpleNamespace(requests=(), is_plain=True), 100
    )
    assert left_s - 0.2 < found_s <= left_s


def test_the_certificate_is_shown(dome):
    solved = dome.solve(M42, M13, M3)
    shown = re.search(r"Expected score (\S+); no plan can beat (\S+) ", dome.ok("plan", "--night", NIGHT))
    assert float(shown[1]) == pytest.approx(solved["expected_score"], rel=1e-3)
    assert 0 <= float(shown[2]) - solved["upper_bound"] < 0.01
    assert 0 <= solved["simplification_error"] < 1e-5


@pytest.mark.parametrize("exposure", ["1500", "open"])
def test_chances_agree_with_nights_played_one_by_one(dome, exposure):
    dome.reconfigure(
        "[[30, 0.7], [200, 0.3]]", "[[30, 0.7], [900, 0.3]]\nslew_factors = [[1, 0.5], [3, 0.5]]"
    )
    dome.load(*crowd(25, exposure))
    with Observatory(dome.config) as observatory:
        solved, _ = run.solve(observatory, date.fromisoformat(NIGHT), time_limit_s=0.5)
    played = play(problem_of(solved, observatory.settings), solved.policy, 1000)
    seen = [{solved.request_targets[visit.request] for visit in night.visits} for night in played]
    assert len(solved.chances) > 1
    for key in solved.request_targets:
        assert solved.chances.get(key, 0) == pytest.approx(
            np.mean([key in night for night in seen]), abs=0.07
        )


def test_a_wide_gap_is_explained(dome, monkeypatch):
    dome.load("M13,250.42,36.46,1,1200,,")
    assert "gap is wide" not in dome.run("solve", "--night", NIGHT).err
    monkeypatch.setattr(planner, "bound_of", lambda *_: 1000.0)
    warning = dome.run("solve", "--night", NIGHT, "--time-limit", "5").err
    assert "gap is wide" in warning
    assert "A longer --time-limit" in warning
