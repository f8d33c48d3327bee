import logging
import os
import signal
import subprocess
import sys
from datetime import timedelta

import pytest

from scheduler import times
from scheduler.errors import OperationError
from scheduler.service.auto_solve.timer import Timer
from scheduler.service.auto_solve.worker import Worker
from tests.scheduler.nightly import tasks
from tests.scheduler.nightly.processes import eventually, needs_proc, running

pytestmark = needs_proc


@pytest.fixture
def worker(monkeypatch, pytestconfig):
    monkeypatch.setenv("PYTHONPATH", str(pytestconfig.rootpath))
    worker = Worker(on_end=lambda: None)
    yield worker
    worker.stop()


def run(worker, task, allowed_s=60):
    worker.start(task, allowed_s)
    return eventually(worker.outcome)


def test_one_process_of_lower_priority_runs_task_after_task(worker):
    first, second = (run(worker, tasks.identify) for _ in range(2))
    assert first == second
    assert int(first.message.split()[1]) == min(os.nice(0) + 10, 19)


def test_each_kind_of_failure_is_explained_and_the_next_task_runs(worker):
    assert run(worker, tasks.refuse) == (False, "The disk is full.")
    assert run(worker, tasks.stumble) == (False, "Unexpected ZeroDivisionError: division by zero")
    assert "lack of memory" in run(worker, tasks.die).message
    assert run(worker, tasks.identify).succeeded


def test_a_task_never_waits_on_the_pipe_that_brought_it(worker):
    assert run(worker, tasks.touch_standard_input, allowed_s=20) == (True, "read 0 bytes")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_only_its_parent_stops_the_worker(worker, number):
    first = run(worker, tasks.identify)
    os.kill(int(first.message.split()[0]), number)
    assert run(worker, tasks.identify) == first


def test_a_task_that_hangs_is_killed_but_one_that_compiles_is_not(worker):
    pid = int(run(worker, tasks.identify).message.split()[0])
    assert run(worker, tasks.compile_slowly, allowed_s=0.7) == (True, "compiled")
    outcome = run(worker, tasks.hang, allowed_s=0.2)
    assert (outcome.succeeded, "solve_time_limit_s" in outcome.message) == (False, True)
    assert not running(pid)


def test_a_stuck_worker_dies_with_its_parent(worker):
    script = """
import time
from scheduler.service.auto_solve.worker import Worker
from tests.scheduler.nightly import tasks
worker = Worker(lambda: None)
worker.start(tasks.identify, 60)
while not (outcome := worker.outcome()):
    time.sleep(0.02)
worker.start(tasks.hang, 60)
time.sleep(0.2)
print(outcome.message, flush=True)
time.sleep(60)
"""
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as parent:
        pid = int(parent.stdout.readline().split()[0])
        assert running(pid)
        parent.kill()
    eventually(lambda: not running(pid), within_s=10)


def test_the_timer_outlives_faults_and_a_clock_that_is_set_back(monkeypatch, caplog):
    monkeypatch.setattr("scheduler.service.auto_solve.timer.INTERVAL_S", 0.02)
    runs, timer, now = [], Timer(), times.now

    def job():
        runs.append(None)
        if len(runs) < 4:
            raise OperationError("No database.")

    with monkeypatch.context() as patch:
        patch.setattr(times, "now", lambda: now() + timedelta(hours=1))
        timer.start(job)
    try:
        with caplog.at_level(logging.INFO, "scheduler"):
            eventually(lambda: timer.wake_if_stalled() or len(runs) > 4, within_s=10)
    finally:
        timer.stop()
    assert caplog.messages == ["Solves are held up: No database.", "Solves can go on again."]
